"""Which frames are copies of one picture, and which share a shot."""

from dataclasses import dataclass, replace

import numpy as np

from framebridge.graphs.pairs import Floats, Indices, members_by_label
from framebridge.graphs.spanning import component_labels
from framebridge.ordering.frames import Pile
from framebridge.ordering.grouping.duplicates import equal_copies
from framebridge.ordering.grouping.shots import scene_labels, scene_tree
from framebridge.ordering.grouping.thumbnails import smaller_copies
from framebridge.ordering.model import Network
from framebridge.workers import Workers

_LEAST_SHOT = 3
"""Fewer frames than this are outliers, if the pile has a longer shot."""


@dataclass(frozen=True)
class Wishes:
    """What the user asked for, as far as it bears on grouping."""

    first: int | None
    """Stands for its copies, and is never an outlier."""
    joined: Indices
    """(pairs, 2): each pair shares a shot."""
    named: Indices
    """Frames that are placed on their own, even if they have copies."""
    single: bool


@dataclass(frozen=True)
class Groups:
    original: Indices
    """(frames,): the frame that stands for each frame's set of copies; most often itself."""
    scene: Indices
    """(frames,): one label for all frames that look like one scene."""
    shots: list[Indices]
    """The originals that make each sequence. Outliers are in none."""
    tree: Indices
    """(edges, 2): spans the originals."""

    @classmethod
    def one_shot(cls, count: int) -> "Groups":
        frames = np.arange(count)
        return cls(frames, np.zeros(count, np.intp), [frames], np.empty((0, 2), np.intp))


def group(
    pile: Pile,
    scenes: Floats,
    orders: list[Floats],
    wishes: Wishes,
    cuts: Network,
    workers: Workers,
) -> Groups:
    """`orders` are keys, such as capture times, by which true neighbours may lie side by side."""
    small = smaller_copies(pile, workers)
    large = np.delete(np.arange(len(pile)), small[:, 0])
    tree = workers.call(scene_tree, scenes[large])
    copies = np.concatenate([small, equal_copies(pile.pixels, large, tree, workers)])
    original = _originals(pile, component_labels(len(pile), copies), wishes)
    distinct, which = np.unique(original, return_inverse=True)
    if not np.array_equal(distinct, large):
        tree = workers.call(scene_tree, scenes[distinct])
    keys = [order[distinct] for order in orders]
    scene = scene_labels(pile.pixels, distinct, scenes[distinct], tree, keys, cuts, workers)[which]
    return Groups(original, scene, _shots(pile, original, scene, wishes), distinct[tree])


def merge_scenes(pile: Pile, groups: Groups, pairs: Indices, wishes: Wishes) -> Groups:
    """The groups, once each of these pairs of frames is known to show one scene."""
    if not len(pairs):
        return groups
    scene = component_labels(len(pile), groups.scene[pairs])[groups.scene]
    return replace(groups, scene=scene, shots=_shots(pile, groups.original, scene, wishes))


def _originals(pile: Pile, labels: Indices, wishes: Wishes) -> Indices:
    """Of each set of copies: the first frame if it is one, else the earliest of the largest."""
    frames = np.arange(len(pile))
    labels[wishes.named] = len(pile) + wishes.named
    ranked = np.lexsort((-pile.sizes.prod(axis=1), frames != wishes.first))
    _, best, which = np.unique(labels[ranked], return_index=True, return_inverse=True)
    original = np.empty_like(frames)
    original[ranked] = ranked[best[which]]
    return original


def _shots(pile: Pile, original: Indices, scene: Indices, wishes: Wishes) -> list[Indices]:
    distinct = np.unique(original)
    # Nothing is foreign where nothing belongs together.
    if wishes.single or np.bincount(scene[distinct]).max() < _LEAST_SHOT:
        return [distinct]
    labels = component_labels(len(pile), scene[wishes.joined])[scene[distinct]]
    # A picture that is held for a while is a shot. One that merely has thumbnails is not.
    length = np.bincount(original, (pile.sizes == pile.sizes[original]).all(axis=1))
    length[wishes.joined] = _LEAST_SHOT
    shots = (distinct[members] for members in members_by_label(labels))
    return [shot for shot in shots if length[shot].sum() >= _LEAST_SHOT or wishes.first in shot]
