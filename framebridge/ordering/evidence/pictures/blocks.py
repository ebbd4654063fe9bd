"""The cues compare all frames of a block with each other, so a long shot is cut into blocks.

Each holds similar frames, and a fringe of their other near neighbours.
"""

from typing import NamedTuple

import numpy as np

from framebridge.ordering.sketch import Sketch
from framebridge.ordering.solving.path import shortest_path
from framebridge.trees.graph import Indices, pairs_with
from framebridge.trees.neighbours import nearest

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
    """For a shot that is too long to be whole. `sketch` is that of its frames."""
    kinds = (sketch.scene, sketch.bridge, sketch.detail)
    near = np.hstack([nearest(points, _FRINGE_NEIGHBOURS) for points in kinds])
    votes = np.tile(1 / np.arange(1, _FRINGE_NEIGHBOURS + 1), len(kinds))
    rough_path = shortest_path(sketch.scene, pairs_with(near[:, :3]))
    blocks = []
    for core in np.array_split(rough_path, -(-len(shot) // _CORE)):
        named, which = np.unique(near[core].ravel(), return_inverse=True)
        ranked = named[np.argsort(-np.bincount(which, np.tile(votes, len(core))), kind="stable")]
        fringe = ranked[~np.isin(ranked, core)][:_FRINGE]
        blocks.append(Block(shot[np.union1d(core, fringe)], shot[core], file_misleads))
    return blocks
