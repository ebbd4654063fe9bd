"""Rules that leave each step a few choices, which a beam search makes by the pictures."""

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
    """Frames that moved only a little. `gaps` are those of the likely links, in the input."""
    count = likelihood.count
    reach = int(np.clip(np.quantile(gaps, 0.98) + 2, 3, min(settings.MOST_JITTER, count - 1)))
    moves = np.arange(-reach, reach + 1)
    spread = max(0.15, float(gaps.clip(None, reach).mean()) - 1)
    rates = np.exp(-abs(moves) / spread)
    rates = rates / rates.sum() + np.clip((gaps > 1).mean() / 4, 0.005, 0.1) / len(moves)

    def costs(time: int, last: Indices, waiting: Indices) -> Floats:
        found: Floats = -np.log(rates)[(waiting - time).clip(-reach, reach) + reach]
        found[waiting[:, 0] <= time - reach, 1:] = np.inf  # The oldest can wait no longer.
        return found

    def refilled(time: int, waiting: Indices, choice: Indices) -> Indices:
        rest = waiting[np.arange(reach + 1) != choice[:, None]].reshape(len(waiting), reach)
        return np.column_stack([rest, np.full(len(rest), min(count, time + reach + 1))])

    order, choices = _search(likelihood, np.arange(reach + 1), costs, refilled, progress)
    step_costs, model_cost = code_lengths(choices)
    furthest = int(abs(order - np.arange(count)).max())
    rule = Rule(
        "jitter",
        f"Frames had moved by up to {furthest} places, as when workers finish out of turn.",
    )
    return Hypothesis(rule, order, step_costs[1:], settings.RULE_COST + model_cost)


def dealt_hypothesis(likelihood: StepLikelihood, starts: Indices, progress: Progress) -> Hypothesis:
    """Shares that are each in order and lie end to end, from these `starts`, merged in time."""
    count, shares = likelihood.count, len(starts)
    share = starts.searchsorted(np.arange(count + 1), "right") - 1
    following = np.where(np.diff(share) == 0, np.arange(1, count + 1), count)
    in_turn = np.roll(np.eye(shares), 1, axis=1)
    counts = 1 / shares + in_turn

    def costs(time: int, last: Indices, heads: Indices) -> Floats:
        found: Floats = -np.log(counts / counts.sum(axis=1, keepdims=True))[share[last]]
        return found

    def refilled(time: int, heads: Indices, choice: Indices) -> Indices:
        rows = np.arange(len(heads))
        heads[rows, choice] = following[heads[rows, choice]]
        return heads

    for _ in range(2):
        order, choices = _search(likelihood, starts, costs, refilled, progress)
        counts = np.full((shares, shares), 0.3 / shares)
        np.add.at(counts, (choices[:-1], choices[1:]), 1)
    step_costs, model_cost = code_lengths(choices[1:], choices[:-1])
    description = f"The frames were dealt out into {shares} shares, which were put end to end."
    is_regular = in_turn[choices[:-1], choices[1:]].mean() > 0.9
    rule = stride_rule(shares, count) if is_regular else Rule("dealt", description)
    cost = settings.RULE_COST + model_cost + (shares - 1) * np.log(count / shares)
    return Hypothesis(rule, order, step_costs, cost)


def share_starts(likelihood: StepLikelihood, points: Floats, order: Indices) -> Iterator[Indices]:
    """Guesses at where shares start: where `order` goes back in time, and where the pictures do."""
    times = np.argsort(order)
    to_first, to_last = (np.linalg.norm(points - points[end], axis=1) for end in (0, -1))
    progress = (to_first - to_last) / (to_first[-1] + 1e-6)
    falls = np.diff(times) < -settings.FEWEST_FOR_A_RULE, np.diff(progress) < -1
    for starts in {(0, *(np.flatnonzero(fall) + 1).tolist()) for fall in falls}:
        if (
            1
            < len(starts)
            <= min(settings.MOST_JITTER, likelihood.count // settings.FEWEST_FOR_A_RULE)
        ):
            yield np.array(starts)


def _search(
    likelihood: StepLikelihood,
    first_offers: Indices,
    costs: Callable[[int, Indices, Indices], Floats],
    refilled: Callable[[int, Indices, Indices], Indices],
    progress: Progress,
) -> tuple[Indices, Indices]:
    """The best order, and which of the frames on offer was taken at each time.

    A state has its last frame and a row of offers, in which the number of frames means none.
    """
    count = likelihood.count
    hashes = np.random.PCG64(0).random_raw((2, count + 1))
    # States have used different frames, so each is charged for what it falls short of its best.
    ideal = np.append(likelihood.best, np.inf)
    offers, last = first_offers[None], np.array([count - 1])
    scores, used = np.zeros(1), np.zeros(1, np.uint64)
    history = []
    for time in range(count):
        progress(STAGE, time, count)
        fit = likelihood(last[:, None], offers.clip(None, count - 1))
        fit = np.where(time, fit, likelihood.best[offers.clip(None, count - 1)])
        totals = (scores[:, None] + fit - ideal[offers] - costs(time, last, offers)).ravel()
        kept = np.flatnonzero(totals >= totals.max() - settings.BEAM_MARGIN)
        kept = kept[np.argsort(-totals[kept], kind="stable")[: 3 * settings.BEAM_WIDTH]]
        frames = offers.ravel()[kept]
        states = used[kept // offers.shape[1]] + hashes[0, frames]
        best = np.sort(np.unique(states + hashes[1, frames], return_index=True)[1])
        best = best[: settings.BEAM_WIDTH]
        parents, choices = np.divmod(kept[best], offers.shape[1])
        last, scores, used = frames[best], totals[kept[best]], states[best]
        offers = refilled(time, offers[parents], choices)
        history.append(np.array([parents, last, choices], np.int32))
    path, state = [], 0
    for step in reversed(history):
        state, frame, choice = step[:, state]
        path.append((frame, choice))
    order, taken = np.array(path[::-1], np.intp).T
    return order, taken
