"""The likeliest path through each shot, and the cuts that only show once it is known."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from framebridge.graphs.pairs import Floats, Indices, pair_distances, steps_of
from framebridge.graphs.path import cheapest_path
from framebridge.ordering.log_odds import ANSWERED, UNLIKELY, Links, chance, surprise
from framebridge.ordering.priors import Run
from framebridge.ordering.solver.confidence import join_confidence
from framebridge.progress import Progress
from framebridge.workers import Workers

_LENGTH_WEIGHT = 0.2
"""Among joins that are all unlikely, the shorter keeps the story in its larger order."""
_ODDS_WEIGHT = 0.03
"""Among joins that are all sure, as round a loop, the least sure is the one to leave out."""
_SIDE = 10
"""The frames that it takes to show a shot of its own."""
_UNRELATED = 1.0
"""The squared distance between scene sketches past which two frames have little in common."""
_CUT_CONFIDENCE, _SIDE_CONFIDENCE = 0.3, 0.75


def likeliest_runs(
    shots: list[Indices],
    links: Links,
    scenes: Floats,
    first: int | None,
    workers: Workers,
    progress: Progress,
) -> Iterator[Run]:
    tasks = ((shot, _within(shot, links), scenes[shot], first) for shot in shots)
    for done, run in enumerate(workers.map(_likeliest_run, tasks), 1):
        yield run
        progress("Finding the path", done, len(shots))


def _within(shot: Indices, links: Links) -> Links:
    """The links of one shot, numbered within it, at a cost that does not grow with the pile."""
    starts, stops = (links.pairs[:, 0].searchsorted(shot, side) for side in ("left", "right"))
    rows = np.concatenate([np.arange(*span) for span in zip(starts, stops, strict=True)])
    rows = rows[np.isin(links.pairs[rows, 1], shot)]
    return Links(shot.searchsorted(links.pairs[rows]), links.odds[rows])


def _likeliest_run(shot: Indices, links: Links, points: Floats, first: int | None) -> Run:
    if len(shot) == 1:
        return Run(shot, np.empty(0))
    lengths = pair_distances(points, links.pairs)
    usual = float(np.median(lengths)) + 1e-12 if len(lengths) else 1.0
    is_answer = abs(links.odds) > ANSWERED
    costs = np.where(is_answer, -links.odds, surprise(links.odds) - _ODDS_WEIGHT * links.odds)
    unlisted_cost = costs[~is_answer].max(initial=-UNLIKELY)

    def jump_cost(a: int, b: int) -> float:
        gap = points[a] - points[b]
        return float(unlisted_cost + _LENGTH_WEIGHT * np.log1p(gap @ gap / usual))

    costs += _LENGTH_WEIGHT * np.log1p(lengths / usual)
    start = int(shot.searchsorted(first)) if first is not None and first in shot else None
    path = cheapest_path(points, links.pairs, costs, jump_cost, start)
    closing = float(chance(links.odds_of(path[None, [0, -1]]))[0]) if len(path) > 3 else 0.0
    return Run(shot[path], join_confidence(path, links), closing)


def split_at_cuts(run: Run, scenes: Floats) -> Iterator[Run]:
    """Part shots that were too alike to tell apart before, and frames that the user parted."""
    # Only the odds of an answer make a confidence exactly zero.
    parted = np.flatnonzero(run.confidence == 0).tolist()
    cuts = sorted({*_late_cuts(run, scenes), *parted})
    for start, stop in pairwise([0, *(join + 1 for join in cuts), len(run.path)]):
        yield Run(
            run.path[start:stop], run.confidence[start : stop - 1], 0 if cuts else run.closing
        )


def _late_cuts(run: Run, scenes: Floats) -> list[int]:
    """Unlikely joins of unrelated pictures, with a fairly sure stretch on both sides."""
    confidence = run.confidence
    unrelated = pair_distances(scenes, steps_of(run.path)) > _UNRELATED
    suspect = unrelated & (confidence < _CUT_CONFIDENCE)
    cuts = [-1]
    for join in np.flatnonzero(suspect[: 1 - _SIDE]).tolist():
        before, after = confidence[join + 1 - _SIDE : join], confidence[join + 1 : join + _SIDE]
        if join - cuts[-1] >= _SIDE and min(before.mean(), after.mean()) >= _SIDE_CONFIDENCE:
            cuts.append(join)
    return cuts[1:]
