"""Loose rules that leave a few choices at each step, which a beam search makes by the pictures.

They are "jitter" (each frame moved a little), "ties" (frames are shuffled within groups), and
frames that were handed to workers in turn.
"""

from collections.abc import Callable, Iterator

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering import settings
from framebridge.ordering.priors.likelihood import StepLikelihood
from framebridge.ordering.priors.rules.exact import stride_rule
from framebridge.ordering.priors.rules.hypothesis import Hypothesis, code_lengths
from framebridge.progress import Progress
from framebridge.results import Rule

STAGE = "Looking for a rule"


def jitter_hypothesis(likelihood: StepLikelihood, gaps: Indices, progress: Progress) -> Hypothesis:
    """The best order in which each frame is only a few places from where it is in the input.

    `gaps` has the distance in the input between the two frames of each likely link.
    """
    count = likelihood.count
    reach = int(np.clip(np.quantile(gaps, 0.98) + 2, 3, min(settings.MAX_DISPLACEMENT, count - 1)))
    spread = max(0.15, float(gaps.clip(None, reach).mean()) - 1)
    rates = np.exp(-abs(np.arange(-reach, reach + 1)) / spread)
    rates = rates / rates.sum() + np.clip((gaps > 1).mean() / 4, 0.005, 0.1) / len(rates)
    moved = abs(_search_displacements(rates, likelihood, progress)[0] - np.arange(count))
    # Search again with the displacements of that first order, which estimate their distribution
    # better than the links did.
    reach = int(np.clip(np.quantile(moved, 0.97) + 4, 3, reach))
    counts = np.bincount(moved.clip(None, reach), minlength=reach + 1)
    rates = np.r_[counts[:0:-1], 2 * counts[0], counts[1:]] + 0.03
    rates = np.convolve(rates, [0.1, 0.8, 0.1], "same")
    order, choices = _search_displacements(rates, likelihood, progress)
    step_costs, model_cost = code_lengths(choices)
    furthest = int(abs(order - np.arange(count)).max())
    text = f"Frames were up to {furthest} places early or late, as when workers finish out of turn."
    return Hypothesis(Rule("jitter", text), order, step_costs[1:], settings.RULE_COST + model_cost)


def _search_displacements(
    rates: Floats, likelihood: StepLikelihood, progress: Progress
) -> tuple[Indices, Indices]:
    """Search with `rates` as the prior of each displacement, from the most negative upwards."""
    reach, move_costs = len(rates) // 2, -np.log(rates)

    def costs(time: int, last: Indices, waiting: Indices) -> Floats:
        found: Floats = move_costs[(waiting - time).clip(-reach, reach) + reach]
        # A frame that has reached the largest displacement must be taken now.
        found[waiting[:, 0] <= time - reach, 1:] = np.inf
        return found

    return _search_window(reach, likelihood, costs, progress)


def ties_hypotheses(
    likelihood: StepLikelihood, approximate: Indices, progress: Progress
) -> Iterator[Hypothesis]:
    """The best order that only permutes frames within consecutive groups of one size.

    The size, and the length of the first group, are those whose boundaries the `approximate` order
    crosses least. Nothing is yielded if it crosses too many.
    """
    count = likelihood.count
    is_closed = np.maximum.accumulate(approximate)[:-1] == np.arange(count - 1)
    sizes = range(2, min(settings.MAX_DISPLACEMENT // 2, count // 2) + 1)
    grids = [(size, first) for size in sizes for first in range(1, size + 1)]
    ends = [is_closed[first - 1 :: size] for size, first in grids]
    scores = [closed.sum() - settings.CROSSED_BOUNDARY_PENALTY * (~closed).sum() for closed in ends]
    if max(scores, default=0) <= 0:
        return
    size, first = grids[int(np.argmax(scores))]
    groups = (np.arange(count + 1) + size - first) // size

    def costs(time: int, last: Indices, waiting: Indices) -> Floats:
        return np.where(groups[waiting] == groups[time], 0, np.inf)

    order = _search_window(size, likelihood, costs, progress)[0]
    left = groups[:-1].searchsorted(groups[:-1], "right") - np.arange(count)
    text = f"Each group of {size} frames was shuffled, as when frames with equal times are sorted."
    cost = settings.RULE_COST + np.log(size * left[0]) * 2
    yield Hypothesis(Rule("ties", text), order, np.log(left[1:]), cost)


def _search_window(
    reach: int,
    likelihood: StepLikelihood,
    costs: Callable[[int, Indices, Indices], Floats],
    progress: Progress,
) -> tuple[Indices, Indices]:
    """A beam search whose candidates are the `reach` + 1 earliest unused frames of the input."""

    def next_candidates(time: int, waiting: Indices, choice: Indices) -> Indices:
        rest = waiting[np.arange(reach + 1) != choice[:, None]].reshape(len(waiting), reach)
        return np.column_stack([rest, np.full(len(rest), min(likelihood.count, time + reach + 1))])

    return _beam_search(likelihood, np.arange(reach + 1), costs, next_candidates, progress)


def round_robin_hypothesis(
    likelihood: StepLikelihood, starts: Indices, progress: Progress
) -> Hypothesis:
    """The best order if frames were handed to workers, whose outputs were then concatenated.

    Each worker's share is in order and begins at one of `starts`, so the search merges the shares.
    It runs twice, and learns from the first run which worker tends to follow which.
    """
    count, shares = likelihood.count, len(starts)
    share = starts.searchsorted(np.arange(count + 1), "right") - 1
    following = np.where(np.diff(share) == 0, np.arange(1, count + 1), count)
    in_turn = np.roll(np.eye(shares), 1, axis=1)
    counts = 1 / shares + in_turn

    def costs(time: int, last: Indices, heads: Indices) -> Floats:
        found: Floats = -np.log(counts / counts.sum(axis=1, keepdims=True))[share[last]]
        return found

    def next_candidates(time: int, heads: Indices, choice: Indices) -> Indices:
        rows = np.arange(len(heads))
        heads[rows, choice] = following[heads[rows, choice]]
        return heads

    for _ in range(2):
        order, choices = _beam_search(likelihood, starts, costs, next_candidates, progress)
        counts = np.full((shares, shares), 0.3 / shares)
        np.add.at(counts, (choices[:-1], choices[1:]), 1)
    step_costs, model_cost = code_lengths(choices[1:], choices[:-1])
    text = f"The frames were split among {shares} workers, whose outputs were then joined."
    is_regular = in_turn[choices[:-1], choices[1:]].mean() > 0.9
    rule = stride_rule(shares, count) if is_regular else Rule("dealt", text)
    cost = settings.RULE_COST + model_cost + (shares - 1) * np.log(count / shares)
    return Hypothesis(rule, order, step_costs, cost)


def worker_starts(likelihood: StepLikelihood, order: Indices) -> Iterator[Indices]:
    """Up to two guesses at the places in the input where the workers' shares start.

    A new share goes back in time. One guess finds that in `order`, and the other where the picture
    jumps from near the input's last frame to near its first.
    """
    times, points = np.argsort(order), likelihood.points
    to_first, to_last = (np.linalg.norm(points - points[end], axis=1) for end in (0, -1))
    progress = (to_first - to_last) / (to_first[-1] + 1e-6)
    falls = np.diff(times) < -settings.MIN_RULE_SAMPLES, np.diff(progress) < -1
    max_workers = min(settings.MAX_DISPLACEMENT, likelihood.count // settings.MIN_RULE_SAMPLES)
    for starts in {(0, *(np.flatnonzero(fall) + 1).tolist()) for fall in falls}:
        if 1 < len(starts) <= max_workers:
            yield np.array(starts)


def _beam_search(
    likelihood: StepLikelihood,
    first_candidates: Indices,
    costs: Callable[[int, Indices, Indices], Floats],
    next_candidates: Callable[[int, Indices, Indices], Indices],
    progress: Progress,
) -> tuple[Indices, Indices]:
    """The best order, and the column of the candidate that was taken at each time.

    A state is a partial order. It has a last frame and a row of candidates for the next, in which
    the value `likelihood.count` marks an empty slot. `costs(time, last, candidates)` gives the nats
    that the rule charges for each candidate, and `next_candidates(time, candidates, choice)` gives
    the rows once a choice is made.
    """
    count = likelihood.count
    # States with the same set of used frames and the same last frame are merged by hashing.
    hashes = np.random.PCG64(0).random_raw((2, count + 1))
    # States have used different frames, so their plain scores cannot be compared. Each step is
    # scored relative to the best step that its frame could have.
    upper_bound = np.append(likelihood.best, np.inf)
    candidates, last = first_candidates[None], np.array([count - 1])
    scores, used = np.zeros(1), np.zeros(1, np.uint64)
    history = []
    for time in range(count):
        progress(STAGE, time, count)
        fit = likelihood(last[:, None], candidates.clip(None, count - 1))
        fit = np.where(time, fit, likelihood.best[candidates.clip(None, count - 1)])
        charges = costs(time, last, candidates)
        totals = (scores[:, None] + fit - upper_bound[candidates] - charges).ravel()
        kept = np.flatnonzero(totals >= totals.max() - settings.BEAM_MARGIN)
        kept = kept[np.argsort(-totals[kept], kind="stable")[: 3 * settings.BEAM_WIDTH]]
        frames = candidates.ravel()[kept]
        states = used[kept // candidates.shape[1]] + hashes[0, frames]
        best = np.sort(np.unique(states + hashes[1, frames], return_index=True)[1])
        best = best[: settings.BEAM_WIDTH]
        parents, choices = np.divmod(kept[best], candidates.shape[1])
        last, scores, used = frames[best], totals[kept[best]], states[best]
        candidates = next_candidates(time, candidates[parents], choices)
        history.append(np.array([parents, last, choices], np.int32))
    path, state = [], 0
    for step in reversed(history):
        state, frame, choice = step[:, state]
        path.append((frame, choice))
    order, taken = np.array(path[::-1], np.intp).T
    return order, taken
