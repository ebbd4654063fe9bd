"""Split a pile into its shots, by cutting the edges of a spanning tree that join two scenes."""

import cv2
import numpy as np

from framebridge.graphs.neighbours import connected_pairs
from framebridge.graphs.pairs import Floats, Indices, pair_distances
from framebridge.graphs.spanning import Forest, component_labels, spanning_tree
from framebridge.ordering.descriptors import layouts, palettes
from framebridge.ordering.images import Pixels, blurred, edge_tasks, grey, resized, unit_rows
from framebridge.ordering.model import Network
from framebridge.workers import FrameStack, Workers

_SURELY_ONE_SCENE = 0.06
"""Tree edges shorter than this, squared, are not put to the model."""
_LEAST_CUT_ODDS = 1.0
"""A false cut is final, while a missed one can still be made once the frames are in order."""
_MOST_ORDER_ODDS = 3.0
"""An ordered film has cuts too, so a clear one must stand."""


def scene_tree(scenes: Floats) -> Indices:
    pairs = connected_pairs(scenes, 6) if len(scenes) > 1 else np.empty((0, 2), np.intp)
    return spanning_tree(len(scenes), pairs, pair_distances(scenes, pairs))


def scene_labels(
    pixels: FrameStack,
    frames: Indices,
    scenes: Floats,
    tree: Indices,
    orders: list[Floats],
    cuts: Network,
    workers: Workers,
) -> Indices:
    """One label for all `frames` of a scene. `scenes`, `tree` and `orders` are of those frames."""
    asked, rows = cut_inputs(pixels, frames, scenes, tree, workers)
    cut_odds = np.full(len(tree), -np.inf)
    if len(asked):
        cut_odds[asked] = cuts.odds(rows)
    for keys in orders:
        cut_odds -= _side_by_side_odds(tree, keys)
    return component_labels(len(frames), tree[cut_odds <= _LEAST_CUT_ODDS])


def cut_inputs(
    pixels: FrameStack, frames: Indices, scenes: Floats, tree: Indices, workers: Workers
) -> tuple[Indices, Floats]:
    """The edges that might be cuts; how unlike their frames are, alone and beside their sides."""
    lengths = pair_distances(scenes, tree)
    asked = np.flatnonzero(lengths > _SURELY_ONE_SCENE)
    if not len(asked):
        return asked, np.empty((0, 0))
    chunks = edge_tasks(pixels, frames[tree[asked]], workers)
    unlike = np.concatenate(list(workers.map(_unlikeness, chunks)))
    sides = workers.call(_sides, scenes, tree, lengths)
    return asked, np.hstack([unlike, sides[asked]], dtype=np.float32)


def _side_by_side_odds(tree: Indices, keys: Floats) -> Floats:
    """If most edges join frames that are side by side in an order, such an edge is seldom a cut."""
    rank = np.where(np.isnan(keys), np.nan, np.unique(keys, return_inverse=True)[1])
    side_by_side = abs(rank[tree[:, 0]] - rank[tree[:, 1]]) <= 2
    shares = np.unique(keys[np.isfinite(keys)], return_counts=True)[1] / len(keys)
    by_chance = shares @ np.convolve(np.pad(shares, 2), np.ones(5), "same")[2 : 2 + len(shares)]
    rate = (side_by_side.sum() + 1) / (by_chance * len(tree) + 1)
    odds: Floats = side_by_side * np.clip(2 * np.log(rate), 0, _MOST_ORDER_ODDS)
    return odds


def _sides(scenes: Floats, tree: Indices, lengths: Floats) -> Floats:
    """Each edge beside the two clusters that it joins when edges are added shortest first."""
    count = len(scenes)
    forest = Forest(count)
    sizes, sums = np.ones(count), scenes.astype(np.float64)
    squares = np.square(sums).sum(axis=1)
    longest, total = np.zeros(count), np.zeros(count)
    rows = np.zeros((len(tree), 13))
    for edge in np.argsort(lengths, kind="stable"):
        a, b = tree[edge].tolist()
        sides = sorted((forest.root(a), forest.root(b)), key=sizes.__getitem__)
        size = sizes[sides]
        if lengths[edge] > _SURELY_ONE_SCENE:
            centres = sums[sides] / size[:, None]
            spread = squares[sides] / size - np.square(centres).sum(axis=1)
            between = np.square(centres[0] - centres[1]).sum()
            scales = [lengths[edge], between, *spread, *longest[sides], *(total[sides] / size)]
            rows[edge, :8] = np.log(np.array(scales) + 0.01) + 2
            rows[edge, 8:] = *np.log(size.clip(1, 40)), *(size == 1), np.log(min(count, 60)) - 3
        forest.grow([(a, b)])
        root = forest.root(a)
        for summed in (sizes, sums, squares, total):
            summed[root] = summed[sides].sum(axis=0)
        total[root] += lengths[edge]
        longest[root] = lengths[edge]
    return rows


def _unlikeness(ones: Pixels, others: Pixels) -> Floats:
    """Inputs of the cut network. Offsets and factors only centre them; refit after any change."""
    both = resized(np.concatenate([ones, others]), 64)
    greys = grey(both)
    edges = greys - blurred(greys, 2)
    energy = blurred(edges * edges, 3)
    details = edges / np.sqrt(energy + 4)
    window = np.outer(np.hanning(64), np.hanning(64)).astype(np.float32)
    spectra = np.fft.rfft2(details * window)
    shares = both / (both.sum(axis=3, keepdims=True, dtype=np.float32) + 12)
    tints = [cv2.calcHist([s], [0, 2], None, [24, 24], [0, 0.8, 0, 0.8]) for s in shares]
    views = [
        layouts(both, 8),
        layouts(both, 32),
        palettes(both),
        palettes(both, levelled=False),
        unit_rows(np.sqrt(blurred(np.array(tints), 0.6)), 0),
        *(unit_rows(form, 0.01) for form in (details, np.sqrt(energy), abs(spectra) ** 0.5)),
    ]
    half = len(ones)
    columns = [np.log(np.square(v[:half] - v[half:]).sum(axis=1) + 0.01) + 1 for v in views]
    for level in (greys.mean(axis=(1, 2)), greys.std(axis=(1, 2)), energy.mean(axis=(1, 2)) ** 0.5):
        logs = np.log(level + 1).reshape(2, half)
        columns += [3 * abs(logs[0] - logs[1]), logs.min(axis=0) - 3]
    # The best match under any shift, of whole frames and of their parts.
    shifted = np.fft.irfft2(spectra[:half] * spectra[half:].conj()).reshape(half, -1)
    columns.append(2 * np.log(shifted.max(axis=1) / (shifted.std(axis=1) + 1e-6) + 1) - 3)
    parts = [_part_matches(a, b) for a, b in zip(greys[:half], greys[half:], strict=True)]
    return np.column_stack([*columns, parts])


def _part_matches(one: Floats, other: Floats) -> Floats:
    """How well each of nine 20-pixel parts is found within 12 pixels of its place, as quantiles."""
    scores = []
    for source, target in ((one, other), (other, one)):
        for top, left in np.ndindex(3, 3):
            part = source[4 + 18 * top : 24 + 18 * top, 4 + 18 * left : 24 + 18 * left]
            around = target[max(0, 18 * top - 8) :, max(0, 18 * left - 8) :][:44, :44]
            flat = part.std() < 1
            scores.append(
                0 if flat else cv2.matchTemplate(around, part, cv2.TM_CCOEFF_NORMED).max()
            )
    quantiles: Floats = (
        -np.log(1.02 - np.quantile(np.array(scores, float), [0.25, 0.5, 0.75, 1])) - 1
    )
    return quantiles
