"""Scoring an order against the true one."""

import os
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

from framebridge.errors import InputError
from framebridge.output.saved.order_file import base_of, load_order
from framebridge.output.saved.record import SavedOrder
from framebridge.output.summary import counted
from framebridge.results import SURE, Order


@dataclass(frozen=True)
class Score:
    """How well an order matches the truth. The frames of one held picture count as one frame."""

    true_links: int
    """The number of pairs of pictures that are true neighbours within a shot."""
    links_found: int
    false_joins: int
    sure_links: int
    sure_and_true: int
    tau: float
    """The mean over the true sequences of |Kendall τ| times the share that is not set aside."""
    shots: int
    right_shots: int
    """The shots that play in one piece, complete and in order, forwards or backwards."""
    forward_shots: int
    whole: bool
    """Whether the result plays from the first picture to the last as the truth does."""

    @property
    def exact(self) -> bool:
        return self.right_shots == self.shots and not self.false_joins


class _TruePosition(NamedTuple):
    """Where a frame truly belongs. Shots and pictures are counted through all sequences."""

    sequence: int
    shot: int
    picture: int


def explanation(score: Score) -> list[str]:
    """Sentences that say what the answers `exact` and `whole` mean for this result."""
    if score.whole:
        return ["The result is exact and whole: it plays just as the original does."]
    wrong, backwards = score.shots - score.right_shots, score.right_shots - score.forward_shots
    if wrong:
        first = (
            f"The result is not exact: in {wrong} of {counted(score.shots, 'shot')},"
            " frames are missing or out of place."
        )
    elif score.false_joins:
        first = "The result is not exact: it joins frames that were not neighbours."
    else:
        first = "The result is exact: within each shot, every frame is next to its true neighbours."
    second = "It is not whole, which means that it does not play just as the original does"
    if backwards:
        second += f": {counted(backwards, 'shot')} play{'s' * (backwards == 1)} backwards"
    elif score.exact and score.shots > 1:
        second += ": the shots come in another order"
    return [first, f"{second}."]


def score_files(order_path: Path, truth_path: Path) -> Score:
    found, truth = load_order(order_path), load_order(truth_path)
    counts = len(found.order.frames), len(truth.order.frames)
    if counts[0] != counts[1]:
        raise InputError(f"{order_path} has {counts[0]} frames, and {truth_path} has {counts[1]}")
    for ours, theirs in zip(_names(found, order_path), _names(truth, truth_path), strict=True):
        in_truth = {name: frame for frame, name in enumerate(theirs)}
        if len(in_truth) == len(theirs) and set(ours) == set(theirs):
            return _score(found.order, truth.order, [in_truth[name] for name in ours])
    raise InputError(f"{order_path} and {truth_path} are not orders of the same frames")


def _names(saved: SavedOrder, path: Path) -> list[list[Hashable]]:
    """Three keys by which to match the frames of two files: path, content and file name."""
    base = base_of(saved, path)
    frames = [(str(ref.source), ref.index) for ref in saved.order.frames]
    return [
        [(os.path.normpath(base / source), index) for source, index in frames],
        [(saved.fingerprints.get(source, object()), index) for source, index in frames],
        [(Path(source).name, index) for source, index in frames],
    ]


def _score(found: Order, truth: Order, in_truth: Sequence[int]) -> Score:
    positions = _true_positions(truth)
    sequences = [[positions.get(in_truth[frame]) for frame in run] for run in found.sequences]
    joins = [
        (_are_neighbours(a, b), confidence >= SURE)
        for run, sequence in zip(sequences, found.sequences, strict=True)
        for (a, b), confidence in zip(pairwise(run), sequence.confidence, strict=True)
    ]
    # As the video plays: a true pair is found even where one sequence ends and the next begins.
    played = [position for run in sequences for position in run]
    links = {frozenset(step) for step in pairwise(played) if _is_link(*step)}
    in_order = list(positions.values())
    shot_sizes = Counter(position.shot for position in in_order)
    by_shot = groupby(played, lambda position: position and position.shot)
    pieces = [list(filter(None, piece)) for shot, piece in by_shot if shot is not None]
    complete = [run for run in pieces if len(run) == shot_sizes[run[0].shot]]
    return Score(
        true_links=sum(_is_link(*step) for step in pairwise(in_order)),
        links_found=len(links),
        false_joins=sum(not true for true, _ in joins),
        sure_links=sum(sure for _, sure in joins),
        sure_and_true=sum(true and sure for true, sure in joins),
        tau=_tau(filter(None, played), in_order),
        shots=len(shot_sizes),
        right_shots=sum(sorted(run) in (run, run[::-1]) for run in complete),
        forward_shots=sum(sorted(run) == run for run in complete),
        whole=played == in_order,
    )


def _true_positions(truth: Order) -> dict[int, _TruePosition]:
    """Each frame's position, listed in the true order. The truth's outliers have none."""
    cuts, holds = (set(map(frozenset, pairs)) for pairs in (truth.cuts, truth.holds))
    positions, shot, picture = {}, 0, 0
    for number, sequence in enumerate(truth.sequences):
        for before, frame in zip([None, *sequence], sequence, strict=False):
            shot += before is None or {before, frame} in cuts
            picture += {before, frame} not in holds
            positions[frame] = _TruePosition(number, shot, picture)
    return positions


def _are_neighbours(a: _TruePosition | None, b: _TruePosition | None) -> bool:
    return bool(a and b and a.sequence == b.sequence and abs(a.picture - b.picture) <= 1)


def _is_link(a: _TruePosition | None, b: _TruePosition | None) -> bool:
    return bool(a and b and a.shot == b.shot and abs(a.picture - b.picture) == 1)


def _tau(played: Iterable[_TruePosition], in_order: Sequence[_TruePosition]) -> float:
    from scipy.stats import kendalltau

    kept = defaultdict(list)
    for position in played:
        kept[position.sequence].append(position.picture)
    taus = []
    for sequence, size in Counter(position.sequence for position in in_order).items():
        if size > 1:
            pictures, wanted = kept[sequence], sorted(kept[sequence])
            # Held pictures are ties, with which the reversed order's τ is not simply -τ.
            ways = pictures, pictures[::-1]
            tau = 1 if wanted in ways else max(kendalltau(way, wanted).statistic for way in ways)
            taus.append(float(tau) * len(pictures) / size if len(pictures) > 1 else 0.0)
    return sum(taus) / len(taus) if taus else 1.0
