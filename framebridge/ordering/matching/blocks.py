"""Cut a long scene into overlapping blocks, because the cues compare all frames of a block.

Each block has a core of similar frames, and overlaps other cores by their nearest neighbours.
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
    """The core and the overlap, sorted."""
    core: Indices
    """The frames whose links this block decides."""


def split_scene(scene: Indices, descriptors: Descriptors) -> list[Block]:
    """The blocks of one scene, given the `descriptors` of its frames.

    Parts of the scene that share no near neighbours never share a block, since the cues take their
    scales from the whole block.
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
    """Cut a rough path through the frames into cores, and give each core as its overlap the other
    frames that rank highest among its neighbours."""
    wanted = near_scenes.shape[1]
    others = [nearest(points, wanted) for points in (descriptors.pixels, descriptors.detail)]
    near = np.hstack([near_scenes, *others])
    votes = np.tile(1 / np.arange(1, wanted + 1), 1 + len(others))
    rough_path = shortest_path(descriptors.scene, pairs_with(near[:, :3]))
    blocks = []
    for core in np.array_split(rough_path, -(-len(frames) // settings.BLOCK_CORE_FRAMES)):
        neighbours, which = np.unique(near[core].ravel(), return_inverse=True)
        totals = np.bincount(which, np.tile(votes, len(core)))
        ranked = neighbours[np.argsort(-totals, kind="stable")]
        overlap = ranked[~np.isin(ranked, core)][: settings.BLOCK_OVERLAP_FRAMES]
        blocks.append(Block(frames[np.union1d(core, overlap)], frames[core]))
    return blocks
