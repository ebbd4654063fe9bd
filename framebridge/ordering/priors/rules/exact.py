"""Exact rules, whose one parameter fixes every frame's place: sorting as text, strides, and a
counter that rolled over.

Each family has a closed form for the input position of the frame at any time. So every parameter
can be tried on a sample of the steps, and only the best few on all of them.
"""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from framebridge.graphs.pairs import Indices, path_edges
from framebridge.ordering import settings
from framebridge.ordering.priors.likelihood import StepLikelihood
from framebridge.ordering.priors.rules.hypothesis import Hypothesis
from framebridge.results import Rule

IN_ORDER = Rule("in-order", "The frames were in order already.")
_ROLLOVER = Rule(
    "rollover", "The video's end came before its start, as when a counter goes from 9999 to 0000."
)
_MAX_DIGITS = 7
_Positions = Callable[[Indices, Indices, int], Indices]
"""From times, parameters and the number of frames to those frames' places in the input."""


def text_rule(start: int, count: int) -> Rule:
    numbers = sorted(map(str, range(start, start + count)))
    # Enough numbers to show where a short one follows a long one.
    turn = next((k for k in range(1, count) if len(numbers[k]) < len(numbers[k - 1])), count - 1)
    shown = numbers[: turn + 1] if turn < 6 else [*numbers[:3], "…", *numbers[turn - 1 : turn + 1]]
    return Rule("text", f"The frames were sorted by number as text ({', '.join(shown)}, …).")


def stride_rule(workers: int, count: int) -> Rule:
    return Rule(
        "stride",
        f"The frames were in the order 0, {workers}, …, 1, {workers + 1}, …, as when {workers:,}"
        " workers take one frame each in turn and their outputs are joined.",
    )


def inverse_stride_rule(shares: int, count: int) -> Rule:
    length = -(-count // shares)
    return Rule(
        "inverse-stride",
        f"The video was cut into {shares:,} parts, and one frame was taken from each part in turn"
        f" (0, {length}, …, 1, {length + 1}, …).",
    )


def _text_positions(times: Indices, start: Indices, count: int) -> Indices:
    """How many of the numbers sort before `start + times`, counted for each length of number."""
    number = start + times
    digits = np.searchsorted(10 ** np.arange(1, _MAX_DIGITS + 1), number, "right") + 1
    positions = np.zeros_like(number)
    for length in range(1, int(digits.max()) + 1):
        # A longer number must be below this one padded with zeros; a shorter may be its prefix.
        shift = 10 ** abs(length - digits)
        end = np.where(length >= digits, number * shift, number // shift + 1)
        low = np.maximum(start, 10 ** (length - 1) * (length > 1))
        positions += (np.minimum(end, np.minimum(start + count, 10**length)) - low).clip(0)
    return positions


def _stride_positions(times: Indices, workers: Indices, count: int) -> Indices:
    turn, share = np.divmod(times, workers)
    return share * (count // workers) + np.minimum(share, count % workers) + turn


def _inverse_stride_positions(times: Indices, shares: Indices, count: int) -> Indices:
    length, longer = np.divmod(count, shares)
    is_in_longer = times < longer * (length + 1)
    share = np.where(is_in_longer, times // (length + 1), (times - longer) // length)
    positions: Indices = (times - share * length - np.minimum(share, longer)) * shares + share
    return positions


def input_order_hypotheses(likelihood: StepLikelihood) -> Iterator[Hypothesis]:
    """The input's order as it stands, and rolled over so as to start at each of its worst jumps."""
    frames, no_step_costs = np.arange(likelihood.count), np.zeros(likelihood.count - 1)
    loop = _loop_evidence(likelihood)
    prior = settings.INPUT_PRIOR.chronological_log_odds
    yield Hypothesis(IN_ORDER, frames, no_step_costs, -prior - loop)
    seams = np.log(likelihood.end_rate[path_edges(frames)]).sum(axis=1)
    seams -= likelihood.of_input
    cost = settings.ROLLOVER_COST + np.log(len(frames)) - loop
    # A film that ends on the picture with which it began, such as black, is no sign of a rollover.
    if likelihood.pictures[0] != likelihood.pictures[-1]:
        for seam in np.argsort(-seams, kind="stable")[: settings.PARAMETERS_KEPT].tolist():
            yield Hypothesis(_ROLLOVER, np.roll(frames, -seam - 1), no_step_costs, cost)


def exact_hypotheses(likelihood: StepLikelihood, span: range) -> Iterator[Hypothesis]:
    """The best exact rules that permute the frames in `span` and leave the others in place."""
    count, no_step_costs = len(span), np.zeros(likelihood.count - 1)
    # Sorting as text moves frames only if the numbers pass a power of ten.
    powers = 10 ** np.arange(1, _MAX_DIGITS)
    starts = np.unique((powers[:, None] - np.arange(1, count)).clip(0))
    strides = np.arange(2, count // 2 + 1)
    families = (
        (text_rule, _text_positions, starts[starts < 10 * count]),
        (stride_rule, _stride_positions, strides),
        (inverse_stride_rule, _inverse_stride_positions, strides),
    )
    for rule_of, positions, parameters in families:
        is_text = rule_of is text_rule
        likeliest = _best_parameters(positions, parameters, likelihood, span)
        # The two commonest parameters, such as numbering from 0 or from 1, are always tried in
        # full, so that they cannot be lost by bad luck in the sample.
        tried = np.union1d(likeliest, parameters[:2]).tolist()
        # A later program, such as one that changes the frame rate, often loses the last frame.
        for parameter, lost in product(tried, (0, 1)):
            places = positions(np.arange(count + lost), np.array(parameter), count + lost)
            order = np.arange(likelihood.count)
            order[span] = span.start + places[places < count]
            # Nearly all programs count from 0 or 1.
            irregularities = lost + (is_text and parameter > 1)
            cost = settings.RULE_COST * (1 + irregularities) + 1.5 * np.log(parameter + 1)
            yield Hypothesis(rule_of(parameter, count), order, no_step_costs, cost, not is_text)


def _loop_evidence(likelihood: StepLikelihood) -> float:
    """The nats to credit to the input's order if it plays the same pictures several times.

    The likelihood treats duplicates as one held picture, and so expects each link to be used once.
    A loop uses it on every repeat. Without this credit, a loop would look like held pictures that a
    stride had scrambled.
    """
    pictures = path_edges(likelihood.pictures)
    is_link = np.not_equal(*pictures.T) & (likelihood.of_input > np.log(settings.CUT_RATE) + 1)
    turns = np.unique(pictures[is_link], axis=0, return_counts=True)[1]
    return float(turns @ np.log(2 * turns - 1))


def _best_parameters(
    positions: _Positions, parameters: Indices, likelihood: StepLikelihood, span: range
) -> Indices:
    """Search by successive halving: each round keeps the best eighth of the parameters, and scores
    those on four times as many steps."""
    count, steps = len(span), settings.FIRST_ROUND_STEPS
    while len(parameters) > settings.PARAMETERS_KEPT:
        times = np.linspace(0, count - 2, min(steps, count - 1)).astype(np.intp)
        column = parameters[:, None]
        if positions is _text_positions:
            # Steps such as 13 to 14 are adjacent in the input whatever the first number is, so
            # sample those such as 19 to 20, which tell the parameters apart.
            times = np.minimum(times + (9 - column - times) % 10, count - 2)
        ends = [span.start + positions(times + k, column, count) for k in (0, 1)]
        # Links alone are quicker to look up, but say little where the picture stands still.
        score = likelihood if ends[0].size <= settings.MAX_FULLY_SCORED_STEPS else likelihood.linked
        ranked = np.argsort(-score(*ends).sum(axis=1), kind="stable")
        parameters = parameters[ranked[: max(settings.PARAMETERS_KEPT, len(ranked) // 8)]]
        steps *= 4
    return parameters
