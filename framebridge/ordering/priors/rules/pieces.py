"""Loose rules for a video that was cut into pieces, each of which is still in order.

In the input, the pieces either follow each other or are interleaved. Steps that both the pictures
and the input's order support are joined into chains. Putting the chains in order is then an
asymmetric travelling-salesman problem.
"""

from collections.abc import Iterator

import numpy as np

from framebridge.graphs.chains import greedy_chains
from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering import settings
from framebridge.ordering.priors.likelihood import StepLikelihood
from framebridge.ordering.priors.rules.exact import inverse_stride_rule, text_rule
from framebridge.ordering.priors.rules.hypothesis import Hypothesis
from framebridge.results import Rule


def pieces_hypotheses(
    likelihood: StepLikelihood, gaps: Indices, reach: int
) -> Iterator[Hypothesis]:
    """The best order of pieces in which each next frame is at most `reach` places on in the input.

    A `reach` above 1 allows interleaved pieces. `gaps` has the distance in the input between the
    two frames of each likely link.
    """
    costs = _gap_costs(gaps, reach, likelihood.count)
    chains = _chains(likelihood, costs)
    if len(chains) > settings.MAX_PIECES:
        return

    def classes(steps: Indices) -> Indices:
        return np.where((steps > 0) & (steps <= reach), steps, 0)

    starts, ends = (np.array([chain[end] for chain in chains]) for end in (0, -1))
    fit = likelihood(ends[:, None], starts)
    # A jump between chains is penalised at frames that have two sure links, because a shot seldom
    # starts or stops in the middle of a motion.
    penalties = -settings.MID_SHOT_BREAK_WEIGHT * np.log(likelihood.end_rate)
    leaving, entering = penalties[ends], penalties[starts]
    between = costs[classes(starts - ends[:, None])] - fit
    between += (fit < 0) * (leaving[:, None] + entering)
    order = np.concatenate([chains[k] for k in _cheapest_directed_path(between, entering, leaving)])
    steps = classes(np.diff(order))
    pieces = int((steps != 1).sum()) + 1
    rule = _interleaved_rule(order, reach) if reach > 1 else _pieces_rule(pieces)
    # Each distinct gap, and the break, has a rate that costs one nat to state.
    cost = settings.RULE_COST + settings.UNEQUAL_PIECES_COST + len(np.unique(steps))
    yield Hypothesis(rule, order, _gap_costs(steps, reach, likelihood.count)[steps], cost)


def equal_pieces_hypotheses(likelihood: StepLikelihood) -> Iterator[Hypothesis]:
    """The best orders of pieces that have one length, apart from a shorter last piece.

    The regular spacing shows where the pieces end even in a still scene.
    """
    count = likelihood.count
    # How far each step of the input falls short of the best step at its frames. A large loss
    # suggests that a piece starts there.
    losses = np.pad(np.minimum(likelihood.best[:-1], likelihood.best[1:]) - likelihood.of_input, 1)
    grids = []
    # Only more than three pieces are tried, since an editor may well make three shots of one
    # length.
    for length in range(max(2, count // settings.MAX_PIECES), (count + 2) // 3):
        whole, rest = divmod(count, length)
        early = np.arange(whole + 1) * length
        gains = (losses[starts] - np.log(whole) / 2 for starts in (early, early + rest))
        before, after = next(gains).cumsum(), next(gains)[::-1].cumsum()[::-1]
        short = int((before + after).argmax())
        starts = np.unique(np.r_[early[: short + 1], early[short:] + rest])
        grids.append(((before + after)[short], starts, short, rest))
    for _, starts, short, rest in sorted(grids, key=lambda grid: -grid[0])[:2]:
        heads, tails = starts[:-1], starts[1:] - 1
        entering, leaving = (-np.log(likelihood.end_rate[ends]) for ends in (heads, tails))
        # The short piece, if there is one, must come last in time.
        leaving[short] -= 1e3 * (rest > 0)
        path = _cheapest_directed_path(-likelihood(tails[:, None], heads), entering, leaving)
        order = np.concatenate([np.arange(heads[k], tails[k] + 1) for k in path])
        choices = np.zeros(count)
        choices[heads[path]] = np.log(len(path) - np.arange(len(path)) + 0.5)
        cost = settings.RULE_COST + np.log(count * len(path))
        yield Hypothesis(_pieces_rule(len(path)), order, choices[order[1:]], cost)


def _gap_costs(gaps: Indices, reach: int, count: int) -> Floats:
    """The nats of a step, indexed by its gap in the input, from the frequencies in `gaps`.

    Index 0 stands for a break between pieces, which costs as much as naming any of `count` frames.
    """
    rates = np.bincount(gaps[gaps <= reach], minlength=reach + 1)[1:] + 1 / reach
    costs: Floats = np.log(np.append(count, rates.sum() / rates).clip(None, count))
    return costs


def _pieces_rule(pieces: int) -> Rule:
    return Rule("pieces", f"The video was cut into {pieces:,} pieces, which had changed places.")


def _interleaved_rule(order: Indices, reach: int) -> Rule:
    """Name the rule behind an order of interleaved pieces.

    An inverse stride and sorting as text also interleave pieces. If frames were dropped or
    repeated, their exact forms no longer fit, and so they are recognised here.
    """
    steps = np.diff(order)
    lengths = np.diff([-1, *np.flatnonzero(steps < -reach), len(steps)])
    parts = len(lengths)
    if (steps == parts).mean() > 0.6:
        return inverse_stride_rule(parts, len(order))
    if parts > 1 and abs(lengths[:-1] / 10.0 ** np.arange(parts - 1) - 9).max() < 2:
        return text_rule(int(lengths[0] < 10), len(order))
    text = f"The video was cut into {parts} parts that were interleaved, each in its own order."
    return Rule("woven", text)


def _chains(likelihood: StepLikelihood, costs: Floats) -> list[list[int]]:
    """Join frames greedily, by steps forward in the input that are nearly the best at both ends."""
    count = likelihood.count
    candidates: list[tuple[float, int, int]] = []
    for gap in np.flatnonzero(costs < costs[0]).tolist():
        a, b = np.arange(count - gap), np.arange(gap, count)
        fit, best = likelihood(a, b), np.maximum(likelihood.best[a], likelihood.best[b])
        is_good = (fit > 0) & (fit > best - settings.CHAIN_MARGIN)
        candidates += zip((costs[gap] - fit)[is_good], a[is_good], b[is_good], strict=True)
    return greedy_chains(count, ((one, other) for _, one, other in sorted(candidates)))


def _cheapest_directed_path(costs: Floats, as_first: Floats, as_last: Floats) -> list[int]:
    """A cheap path through all nodes, by Karp's patching heuristic.

    It finds the cheapest cover by cycles, and merges those two at a time. `as_first` and `as_last`
    are the costs of starting and of ending at each node.
    """
    from scipy.optimize import linear_sum_assignment

    count = len(costs)
    closed = np.pad(costs, (0, 1))  # One more node closes the path into a tour.
    closed[count, :count], closed[:count, count] = as_first, as_last
    np.fill_diagonal(closed, 1e6)
    after = linear_sum_assignment(closed)[1]
    while True:
        tour = [after[count]]
        while tour[-1] != count:
            tour.append(after[tour[-1]])
        if len(tour) > count:
            return tour[:-1]
        a, b = np.array(tour)[:, None], np.setdiff1d(np.arange(count), tour)
        new = closed[a, after[b]] + closed[b, after[a]]
        added = new - closed[a, after[a]] - closed[b, after[b]]
        row, column = np.unravel_index(added.argmin(), added.shape)
        after[[a[row, 0], b[column]]] = after[[b[column], a[row, 0]]]
