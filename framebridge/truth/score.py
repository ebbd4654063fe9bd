"""Scoring an order against the true one."""

import os
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from framebridge.errors import InputError
from framebridge.output.saved.order_file import base_of, load_order
from framebridge.output.saved.record import SavedOrder
from framebridge.results import SURE, Order


@dataclass(frozen=True)
class Score:
    true_links: int
    links_found: int
    links_reported: int
    sure_links: int
    sure_and_true: int
    tau: float
    """|Kendall τ| of each true sequence times the share of it not set aside; their mean."""

    @property
    def exact(self) -> bool:
        return self.true_links == self.links_found == self.links_reported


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
    """Three ways to tell frames apart: by path, by content, and by file name."""
    base = base_of(saved, path)
    frames = [(str(ref.source), ref.index) for ref in saved.order.frames]
    return [
        [(os.path.normpath(base / source), index) for source, index in frames],
        [(saved.fingerprints.get(source, object()), index) for source, index in frames],
        [(Path(source).name, index) for source, index in frames],
    ]


def _score(found: Order, truth: Order, in_truth: Sequence[int]) -> Score:
    from scipy.stats import kendalltau

    true_links = {frozenset(link) for sequence in truth.sequences for link in pairwise(sequence)}
    joins = [
        (frozenset((in_truth[a], in_truth[b])) in true_links, confidence >= SURE)
        for sequence in found.sequences
        for (a, b), confidence in zip(pairwise(sequence), sequence.confidence, strict=True)
    ]
    played = (in_truth[frame] for sequence in found.sequences for frame in sequence)
    position = {frame: k for k, frame in enumerate(played)}
    taus = []
    for sequence in (sequence for sequence in truth.sequences if len(sequence) > 1):
        kept = [position[frame] for frame in sequence if frame in position]
        tau = abs(kendalltau(kept, range(len(kept))).statistic) if len(kept) > 2 else len(kept) // 2
        taus.append(float(tau) * len(kept) / len(sequence))
    return Score(
        true_links=len(true_links),
        links_found=sum(true for true, _ in joins),
        links_reported=len(joins),
        sure_links=sum(sure for _, sure in joins),
        sure_and_true=sum(true and sure for true, sure in joins),
        tau=sum(taus) / len(taus) if taus else 1.0,
    )
