"""Add up the evidence, and turn it into sequences: the path, its direction, its confidence."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from framebridge.errors import ArgumentError
from framebridge.graphs.pairs import Floats, members_by_label, pair_keys, steps_of, unique_pairs
from framebridge.ordering.grouping import Groups, Wishes
from framebridge.ordering.log_odds import ANSWERED, UNLIKELY, Links, balanced, chance
from framebridge.ordering.priors import Run, Source, input_order
from framebridge.ordering.solver.confidence import exact_probability
from framebridge.ordering.solver.copies import keep_repeats, merge_alternating_scenes, with_copies
from framebridge.ordering.solver.paths import likeliest_runs, split_at_cuts
from framebridge.progress import Progress
from framebridge.results import FrameSequence, direction_of
from framebridge.workers import Workers

_MOST_GAIN_BY_DEFAULT = 2.0
"""Log-odds that a join may gain because its rivals lost. The last one left need not be true."""
_TELLING_JOIN, _TELLING_DIRECTION = 1.0, 2.0
"""A source that gives these log-odds has had a say."""
_DIGITS = 4


class Solution(NamedTuple):
    sequences: tuple[FrameSequence, ...]
    outliers: tuple[int, ...]
    rests_on: tuple[str, ...]


def added_up(count: int, pictures: Source, others: Sequence[Source]) -> Links:
    """The log-odds of every proposed pair."""
    pairs = unique_pairs(*(source.proposals() for source in (pictures, *others)))
    seen = pictures.join_odds(pairs).clip(UNLIKELY)
    added = sum((source.join_odds(pairs) for source in others), np.zeros(len(pairs)))
    odds = balanced(count, Links(pairs, seen), added)
    return Links(pairs, np.minimum(odds, seen + added.clip(0) + _MOST_GAIN_BY_DEFAULT))


def solve(
    links: Links,
    sources: Sequence[Source],
    groups: Groups,
    scenes: Floats,
    wishes: Wishes,
    workers: Workers,
    progress: Progress,
) -> Solution:
    first = wishes.first
    runs = list(likeliest_runs(groups.shots, links, scenes, first, workers, progress))
    if not wishes.single:
        runs = [piece for run in runs for piece in split_at_cuts(run, scenes)]
    elif not runs[0].confidence.all():
        raise ArgumentError(
            "parted: one sequence is needed, and none was found that parts those frames"
        )

    forward_odds = np.array([source.forward_odds(runs) for source in sources])
    rests_on = tuple(_had_a_say(sources, runs, forward_odds))
    runs = [_played_forwards(*one, first) for one in zip(runs, forward_odds.sum(0), strict=True)]

    copies = {groups.original[frames[0]]: frames for frames in members_by_label(groups.original)}
    runs = [with_copies(run, copies, scenes, first) for run in runs]
    runs.sort(key=lambda run: (run.path[0] != first, run.path.min()))
    if input_order.NAME in rests_on:
        as_given = merge_alternating_scenes([keep_repeats(run, groups.original) for run in runs])
        runs = as_given if _keeps_answers(as_given, runs, links, first) else runs

    sequences = tuple(map(_as_sequence, runs))
    placed = set().union(*sequences)
    outliers = (frame for frames in copies.values() for frame in frames.tolist())
    return Solution(sequences, tuple(frame for frame in outliers if frame not in placed), rests_on)


def _keeps_answers(runs: list[Run], solved: list[Run], links: Links, first: int | None) -> bool:
    """Whether `runs` obey the user as the `solved` ones do."""

    def answered_joins(runs: list[Run]) -> set[int]:
        steps = np.concatenate([steps_of(run.path) for run in runs])
        return set(pair_keys(steps[abs(links.odds_of(steps)) > ANSWERED]).tolist())

    return first in (None, runs[0].path[0]) and answered_joins(runs) == answered_joins(solved)


def _had_a_say(sources: Sequence[Source], runs: list[Run], forward_odds: Floats) -> Iterator[str]:
    """The sources that speak for a tenth of the joins, settle a direction, or dictate any pair."""
    steps = np.concatenate([steps_of(run.path) for run in runs])
    for source, forward in zip(sources, abs(forward_odds), strict=True):
        supported = (source.join_odds(steps) > _TELLING_JOIN).sum()
        dictates = (abs(source.join_odds(source.proposals())) > ANSWERED).any()
        if supported > len(steps) / 10 or forward.max() > _TELLING_DIRECTION or dictates:
            yield source.name


def _played_forwards(run: Run, forward_odds: float, first: int | None) -> Run:
    """The run in its likelier direction. A loop that must start at `first` still does."""
    starts_right = run.path[0] == first
    if forward_odds < 0 and starts_right:
        joins = np.append(run.confidence, run.closing)[::-1]
        run = Run(np.roll(run.path[::-1], 1), joins[:-1], joins[-1])
    elif forward_odds < 0 or (
        forward_odds == 0 and not starts_right and run.path[0] > run.path[-1]
    ):
        run = run._replace(path=run.path[::-1], confidence=run.confidence[::-1])
    return run._replace(forward=float(chance(np.array(abs(forward_odds)))))


def _as_sequence(run: Run) -> FrameSequence:
    forward = round(run.forward, _DIGITS)
    return FrameSequence(
        frames=tuple(run.path.tolist()),
        confidence=tuple(run.confidence.astype(np.float64).round(_DIGITS).tolist()),
        direction=direction_of(forward),
        exact_probability=round(exact_probability(run.confidence), _DIGITS),
        forward_probability=forward,
    )
