"""The cues compare all frames of a block with each other, so a long shot is cut into blocks.

Each holds similar frames, and a fringe of their other near neighbours.
"""

from typing import NamedTuple

import numpy as np

from framebridge.graphs.neighbours import nearest
from framebridge.graphs.pairs import Indices, members_by_label, pairs_with
from framebridge.graphs.path import shortest_path
from framebridge.graphs.spanning import component_labels
from framebridge.ordering.descriptors import Sketch

WHOLE = 200
"""A shot of up to this many frames is one block."""
_CORE, _FRINGE = 150, 150
_FRINGE_NEIGHBOURS = 8


class Block(NamedTuple):
    frames: Indices
    core: Indices
    """The frames whose links this block decides."""
    file_misleads: bool
    """Whether likeness between neighbours in the input is rather an encoder's doing."""


def blocks_of(shot: Indices, sketch: Sketch, file_misleads: bool) -> list[Block]:
    """For a shot that is too long to be whole. `sketch` is that of its frames.

    Parts that share no near neighbours, such as shots that were too alike to tell apart, are
    weighed each on its own: the cues take their scales from the whole block.
    """
    near = nearest(sketch.scene, _FRINGE_NEIGHBOURS)
    blocks = []
    for part in members_by_label(component_labels(len(shot), pairs_with(near))):
        if len(part) <= WHOLE:
            blocks.append(Block(shot[part], shot[part], file_misleads))
        else:
            blocks += _cut(shot[part], sketch[part], part.searchsorted(near[part]), file_misleads)
    return blocks


def _cut(shot: Indices, sketch: Sketch, near_scenes: Indices, file_misleads: bool) -> list[Block]:
    others = [nearest(points, _FRINGE_NEIGHBOURS) for points in (sketch.bridge, sketch.detail)]
    near = np.hstack([near_scenes, *others])
    votes = np.tile(1 / np.arange(1, _FRINGE_NEIGHBOURS + 1), 1 + len(others))
    rough_path = shortest_path(sketch.scene, pairs_with(near[:, :3]))
    blocks = []
    for core in np.array_split(rough_path, -(-len(shot) // _CORE)):
        named, which = np.unique(near[core].ravel(), return_inverse=True)
        ranked = named[np.argsort(-np.bincount(which, np.tile(votes, len(core))), kind="stable")]
        fringe = ranked[~np.isin(ranked, core)][:_FRINGE]
        blocks.append(Block(shot[np.union1d(core, fringe)], shot[core], file_misleads))
    return blocks
