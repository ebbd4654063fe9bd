"""The cues compare all frames of a block with each other, so a long scene is cut into blocks.

Each has a core of similar frames, and a fringe of their other near neighbours.
"""

from typing import NamedTuple

import numpy as np

from framebridge.graphs.neighbours import nearest
from framebridge.graphs.pairs import Indices, members_by_label, pairs_with
from framebridge.graphs.path import shortest_path
from framebridge.graphs.spanning import component_labels
from framebridge.ordering import settings
from framebridge.ordering.descriptors import Descriptors


class Block(NamedTuple):
    frames: Indices
    """Sorted."""
    core: Indices
    """The frames whose links this block decides."""


def split_scene(scene: Indices, descriptors: Descriptors) -> list[Block]:
    """`descriptors` are those of the scene's frames.

    Parts that share no near neighbours share no block: the cues take their scales from all of it.
    """
    near = nearest(descriptors.scene, settings.BLOCK_NEIGHBOURS)
    blocks = []
    for part in members_by_label(component_labels(len(scene), pairs_with(near))):
        if len(part) <= settings.MAX_UNSPLIT_SCENE_FRAMES:
            blocks.append(Block(scene[part], scene[part]))
        else:
            blocks += _along_a_path(scene[part], descriptors[part], part.searchsorted(near[part]))
    return blocks


def _along_a_path(frames: Indices, descriptors: Descriptors, near_scenes: Indices) -> list[Block]:
    wanted = near_scenes.shape[1]
    others = [nearest(points, wanted) for points in (descriptors.pixels, descriptors.detail)]
    near = np.hstack([near_scenes, *others])
    votes = np.tile(1 / np.arange(1, wanted + 1), 1 + len(others))
    rough_path = shortest_path(descriptors.scene, pairs_with(near[:, :3]))
    blocks = []
    for core in np.array_split(rough_path, -(-len(frames) // settings.BLOCK_CORE_FRAMES)):
        neighbours, which = np.unique(near[core].ravel(), return_inverse=True)
        ranked = neighbours[
            np.argsort(-np.bincount(which, np.tile(votes, len(core))), kind="stable")
        ]
        overlap = ranked[~np.isin(ranked, core)][: settings.BLOCK_OVERLAP_FRAMES]
        blocks.append(Block(frames[np.union1d(core, overlap)], frames[core]))
    return blocks
