"""Loose rules that permute frames only within successive groups, each by one of a few patterns.

A pattern lists the places of a group's frames in the input, in the order of time. The sequence of
the groups' patterns is a hidden Markov model, which is fitted by Viterbi training.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering import settings
from framebridge.ordering.priors.likelihood import StepLikelihood
from framebridge.ordering.priors.rules.hypothesis import Hypothesis, code_lengths
from framebridge.ordering.priors.rules.swaps import SWAPPED
from framebridge.results import Rule

Pattern = tuple[int, ...]


def decode_hypotheses(likelihood: StepLikelihood, gaps: Indices) -> Iterator[Hypothesis]:
    """Orders in which an encoder stores frames: each reference frame before the B-frames that are
    shown ahead of it.

    An encoder keeps to one style of B-frame pyramid, so the commonest style is found first. Many
    also keep to one length of group, so the search runs both with and without expecting that.
    """
    longest = int(min(np.quantile(gaps, 0.99) + 2, settings.MAX_MINI_GOP_SIZE))
    styles = [
        [_inverse((last, *_b_frames(0, last, levels, round_down))) for last in range(longest)]
        for levels, round_down in ((1, 1), (0, 0), (1, 0), (9, 1), (9, 0))
    ]
    _, found = _fit_patterns(likelihood, sorted(set().union(*styles)), key_frame_first=True)
    style = max(styles, key=lambda style: sum(found[pattern] for pattern in style))
    usual = max(style[1:], key=lambda pattern: len(pattern) * found[pattern])
    for expected in ((), usual):
        fitted, groups = _fit_patterns(likelihood, style, expected, key_frame_first=True)
        # Many mistakes swap pairs of frames, so only longer groups point to an encoder.
        if sum(groups[pattern] for pattern in style[2:]) > max(2, groups[style[1]] / 8):
            usual = max(style[1:], key=groups.__getitem__)
            example = ", ".join(map(str, [0, *(time + 1 for time in _inverse(usual))]))
            text = f"The frames were in the order in which an encoder stores them ({example}, …)."
            fitted = fitted._replace(rule=Rule("decode", text), is_reversible=False)
        yield fitted


def _b_frames(start: int, stop: int, levels: int, round_down: int) -> Iterator[int]:
    """The stored order of the B-frames from `start` to `stop`, in a pyramid of `levels` levels.

    The middle frame is stored first, and then each half in the same way. Of two middle frames, the
    earlier is taken if `round_down` is 1.
    """
    if not levels or stop - start < 2:
        yield from range(start, stop)
        return
    yield (middle := (start + stop - round_down) // 2)
    yield from _b_frames(start, middle, levels - 1, round_down)
    yield from _b_frames(middle + 1, stop, levels - 1, round_down)


def repeating_hypotheses(likelihood: StepLikelihood, approximate: Indices) -> Iterator[Hypothesis]:
    """The order in which one pattern repeats throughout, if the `approximate` order shows one.

    A group may lack a frame, repeat one, or be cut short.
    """
    moves = approximate - np.arange(len(approximate))
    periods = range(2, min(settings.MAX_DISPLACEMENT, len(approximate) // 3) + 1)
    moved = moves != 0
    repeats = [(moves[p:] == moves[:-p])[moved[p:]].sum() / max(1, moved.sum()) for p in periods]
    if max(repeats, default=0) < settings.MIN_PERIODIC_SHARE:
        return
    period = periods[int(np.argmax(np.array(repeats) > 0.85 * max(repeats)))]
    windows = np.lib.stride_tricks.sliding_window_view(moves, period) + np.arange(period)
    closed = windows[(windows.min(axis=1) == 0) & (windows.max(axis=1) == period - 1)]
    if not len(closed):
        return
    [(pattern, _)] = Counter(map(tuple, closed.tolist())).most_common(1)
    without_one = (pattern[:k] + pattern[k + 1 :] for k in range(period))
    with_a_repeat = (pattern[: k + 1] + pattern[k:] for k in range(period))
    cut_short = (part for k in range(1, period) for part in (pattern[:k], pattern[k:]))
    variants = {_inverse(_inverse(p)) for p in (pattern, *without_one, *with_a_repeat, *cut_short)}
    fitted, _ = _fit_patterns(likelihood, sorted(variants), pattern)
    example = ", ".join(map(str, _inverse(pattern)))
    text = f"Every group of {period} frames was rearranged in the same way ({example}, …)."
    pattern_cost = np.log(np.arange(1, period + 1)).sum()
    yield fitted._replace(rule=Rule("repeating", text)).with_extra_cost(pattern_cost)


def _inverse(pattern: Pattern) -> Pattern:
    """The inverse permutation. Applied twice, it replaces any numbers by their ranks."""
    return tuple(np.argsort(pattern, kind="stable").tolist())


def _fit_patterns(
    likelihood: StepLikelihood,
    patterns: list[Pattern],
    expected: Pattern = (),
    *,
    key_frame_first: bool = False,
) -> tuple[Hypothesis, Counter[Pattern]]:
    """Split the input into groups, and choose one of `patterns` for each.

    The fit starts by assuming that nearly all groups have the `expected` pattern, if one is given.
    It gives a hypothesis, whose rule is `SWAPPED` until the caller names a better one, and how many
    groups have each pattern.
    """
    count, patterns = likelihood.count, [p for p in patterns if len(p) <= likelihood.count]
    reach = 2 * max(map(len, patterns))
    frames = np.arange(count + reach)[:, None]
    band = likelihood(frames.clip(0, count - 1), (frames + np.arange(reach)).clip(0, count - 1))
    inside = np.zeros((count, len(patterns)))
    for column, pattern in zip(inside.T, patterns, strict=True):
        for a, b in pairwise(pattern):
            column += band[min(a, b) :, abs(a - b)][:count]
    if key_frame_first:
        inside[0, [len(pattern) > 1 for pattern in patterns]] -= settings.KEY_FRAME_FIRST_LOG_ODDS
    counts = np.ones((len(patterns), len(patterns)))
    counts[:, [p == expected for p in patterns]] += settings.EXPECTED_PATTERN_PSEUDOCOUNT
    for _ in range(3):
        groups = _viterbi(band, inside, patterns, np.log(counts / counts.sum(axis=1)[:, None]))
        # Smooth the transition counts towards each pattern's overall frequency, so that a
        # transition which was not seen stays possible.
        rates = np.bincount(groups, minlength=len(patterns)) + 0.5 / len(patterns)
        counts = np.tile(3 * rates / rates.sum(), (len(patterns), 1))
        np.add.at(counts, (groups[:-1], groups[1:]), 1)
    lengths = np.array([len(patterns[group]) for group in groups])
    starts = lengths.cumsum() - lengths
    order = np.concatenate([patterns[group] for group in groups]) + starts.repeat(lengths)
    codes = code_lengths(groups), code_lengths(groups, np.append(len(patterns), groups[:-1]))
    costs, model_cost = min(codes, key=lambda code: code[0].sum() + code[1])
    used = Counter(patterns[group] for group in groups.tolist())
    step_costs = (costs / lengths).repeat(lengths)[1:]
    return Hypothesis(SWAPPED, order, step_costs, settings.RULE_COST + model_cost), used


def _viterbi(band: Floats, inside: Floats, patterns: list[Pattern], log_rates: Floats) -> Indices:
    """The number of each group's pattern, on the likeliest path.

    `band[a, gap]` scores the step from frame `a` to `a + gap`, `inside[start, pattern]` scores the
    steps within a group, and `log_rates` has the transitions between patterns.
    """
    count, numbers = len(inside), np.arange(len(patterns))
    lengths = np.array([len(pattern) for pattern in patterns])
    first, last = (np.array([pattern[end] for pattern in patterns]) for end in (0, -1))
    back = (lengths - last)[:, None]
    scores = np.full((count + lengths.max() + 1, len(patterns)), -np.inf)
    before = np.zeros(scores.shape, np.int16)
    scores[lengths, numbers] = inside[0] + log_rates.mean(axis=0)
    for start in range(1, count):
        joined = scores[start, :, None] + log_rates + band[(start - back).clip(0), back + first]
        before[start + lengths, numbers] = joined.argmax(axis=0)
        scores[start + lengths, numbers] = joined.max(axis=0) + inside[start]
    groups, end = [int(scores[count].argmax())], count
    while (start := end - lengths[groups[-1]]) > 0:
        groups.append(int(before[end, groups[-1]]))
        end = start
    return np.array(groups[::-1])
