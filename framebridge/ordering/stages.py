"""The stages in turn: copies, shots, links, paths, direction."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from framebridge.ordering.evidence.input_order import mostly_in_order
from framebridge.ordering.evidence.pictures.cues import check_cues
from framebridge.ordering.evidence.pictures.links import Links, blocks_of, weigh_links
from framebridge.ordering.grouping.copies import originals
from framebridge.ordering.grouping.shots import shot_labels
from framebridge.ordering.images import Pixels
from framebridge.ordering.model import Model, load_model
from framebridge.ordering.pile import Pile
from framebridge.ordering.sketch import Sketch, sketch_frames
from framebridge.ordering.solving.route import UNLIKELY, route
from framebridge.ordering.solving.runs import Run, as_sequence, split_at_cuts
from framebridge.progress import Progress
from framebridge.results import Evidence, FrameSequence
from framebridge.trees.graph import (
    Floats,
    Indices,
    members_by_label,
    pair_distances,
    spanning_tree,
    unique_pairs,
    values_at,
)
from framebridge.trees.neighbours import connected_pairs
from framebridge.workers import Workers

_CUT_ODDS = 0.0
_CUT_ODDS_IN_ORDER = 3.0
"""Frames that stand side by side in an ordered input need more evidence to be parted."""
_ACROSS_SCENES = 0.2
"""The share of its confidence that a join keeps if it had to be made across a cut."""
_LEAST_SHOT = 3
"""Fewer frames than this are outliers, if the pile has a longer shot."""


class Arrangement(NamedTuple):
    sequences: tuple[FrameSequence, ...]
    outliers: tuple[int, ...]
    evidence: Evidence


def arrange(
    pile: Pile,
    *,
    first: int | None,
    reverse: bool,
    cues: Sequence[str] | None,
    single: bool,
    workers: Workers,
    progress: Progress,
    model: Model | None = None,
) -> Arrangement:
    """Order two or more working frames: (count, WORKING_SIZE, WORKING_SIZE, 3), RGB."""
    cues, pixels = check_cues(cues), pile.pixels
    sketch = sketch_frames(pixels, progress)
    if cues == ("bridge",):
        runs, evidence = _by_bridge(pixels, sketch, first, workers, progress)
    else:
        model = model or load_model()
        runs, evidence = _by_model(pixels, sketch, first, cues, single, model, workers, progress)
    runs.sort(key=lambda run: (run.path[0] != first, run.path.min()))
    sequences = tuple(as_sequence(run, first, reverse, pile.capture_times) for run in runs)
    outliers = set(range(len(pixels))).difference(*sequences)
    return Arrangement(sequences, tuple(sorted(outliers)), evidence)


def scene_tree(sketch: Sketch) -> Indices:
    pairs = connected_pairs(sketch.scene, 6)
    return spanning_tree(len(sketch.scene), pairs, pair_distances(sketch.scene, pairs))


def _by_bridge(
    pixels: Pixels, sketch: Sketch, first: int | None, workers: Workers, progress: Progress
) -> tuple[list[Run], Evidence]:
    from framebridge.ordering.paper import bridge_path

    path, confidence, links, edges, weights = bridge_path(
        pixels, sketch.bridge, first, workers, progress
    )
    in_order = mostly_in_order(sketch.scene, np.arange(len(pixels)))
    return [Run(path, confidence, in_order)], _evidence(
        "the bridge weight g", edges, weights, links, sketch
    )


def _by_model(
    pixels: Pixels,
    sketch: Sketch,
    first: int | None,
    cues: Sequence[str],
    single: bool,
    model: Model,
    workers: Workers,
    progress: Progress,
) -> tuple[list[Run], Evidence]:
    tree = scene_tree(sketch)
    original = originals(pixels, tree)
    everything = np.arange(len(pixels))
    pile_in_order = mostly_in_order(sketch.scene, everything)
    labels = _scene_labels(pixels, sketch, tree, original, pile_in_order, model)
    shots = [everything] if single else _shots(labels, original, first, pile_in_order)
    ordered = [mostly_in_order(sketch.scene, shot) for shot in shots]
    blocks = [
        block
        for shot, in_order in zip(shots, ordered, strict=True)
        if len(distinct := np.unique(original[shot])) > 2
        for block in blocks_of(distinct, sketch, in_order)
    ]
    links = weigh_links(pixels, blocks, cues, model, workers, progress)
    runs: list[Run] = []
    for done, (shot, in_order) in enumerate(zip(shots, ordered, strict=True), 1):
        start = int(shot.searchsorted(first)) if first is not None and first in shot else None
        copies = shot.searchsorted(original[shot])
        own = _links_within(shot, np.unique(copies), links)
        path, confidence = route(sketch.scene[shot], copies, labels[shot], own, start, in_order)
        # The link model only ranks a frame's rivals, and cannot see that all of them are foreign.
        confidence = np.where(np.diff(labels[shot[path]]), _ACROSS_SCENES * confidence, confidence)
        run = Run(shot[path], confidence, in_order)
        runs += [run] if single else split_at_cuts(run, sketch.scene)
        progress("Finding the path", done, len(shots))
    pairs = unique_pairs(links.pairs, tree, np.column_stack([everything, original]))
    weights = -values_at(pairs, links.pairs, links.odds, UNLIKELY).clip(UNLIKELY, -UNLIKELY)
    weights[original[pairs[:, 0]] == original[pairs[:, 1]]] = UNLIKELY
    edges = spanning_tree(len(pixels), pairs, weights)
    name = "the log-odds against a link"
    return runs, _evidence(name, edges, values_at(edges, pairs, weights, 0), links, sketch)


def _scene_labels(
    pixels: Pixels, sketch: Sketch, tree: Indices, original: Indices, in_order: bool, model: Model
) -> Indices:
    distinct, which = np.unique(original, return_inverse=True)
    odds = _CUT_ODDS_IN_ORDER if in_order else _CUT_ODDS
    edges = unique_pairs(which[tree])
    return shot_labels(pixels, distinct, sketch.scene[distinct], edges, model.cuts, odds)[which]


def _shots(labels: Indices, original: Indices, first: int | None, in_order: bool) -> list[Indices]:
    """The frames of each shot. Outliers are in none."""
    if np.bincount(labels[np.unique(original)]).max() < _LEAST_SHOT:
        # Nothing is foreign where nothing belongs together.
        return [np.arange(len(labels))]
    groups = members_by_label(labels)
    shots: list[Indices] = []
    for group in groups:
        if len(group) < _LEAST_SHOT and first not in group:
            continue
        # Parting scenes that take turns in an ordered input would change its order.
        if in_order and shots and group[0] < shots[-1][-1]:
            group = np.union1d(shots.pop(), group)
        shots.append(group)
    return shots


def _links_within(shot: Indices, distinct: Indices, links: Links) -> Links:
    if len(distinct) == 2:
        return Links(distinct[None], np.array([-UNLIKELY]))
    starts, stops = (links.pairs[:, 0].searchsorted(shot, side) for side in ("left", "right"))
    inside = np.concatenate([np.arange(*rows) for rows in zip(starts, stops, strict=True)])
    return Links(shot.searchsorted(links.pairs[inside]), links.odds[inside])


def _evidence(name: str, edges: Indices, weights: Floats, links: Links, sketch: Sketch) -> Evidence:
    return Evidence(
        name,
        edges,
        weights.astype(np.float64),
        links.pairs,
        links.probabilities.astype(np.float64),
        np.asarray(sketch.bridge, np.float32),
    )
