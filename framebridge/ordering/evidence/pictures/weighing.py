"""The log-odds that two frames were neighbours, for the likely pairs of every shot.

The cues compare all frames of a block with each other. A long shot is therefore cut into blocks
of similar frames, each with a fringe of its frames' other near neighbours.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from framebridge.ordering.chances import UNLIKELY, Links, chance
from framebridge.ordering.evidence.pictures.cues import STEADY, measure_view, slots
from framebridge.ordering.evidence.pictures.inputs import first_look, second_look
from framebridge.ordering.images import Pixels
from framebridge.ordering.model import Model
from framebridge.ordering.sketch import Sketch
from framebridge.ordering.solving.path import shortest_path
from framebridge.progress import Progress
from framebridge.results import SURE
from framebridge.trees.graph import Floats, Indices, pair_keys, pairs_with
from framebridge.trees.neighbours import nearest
from framebridge.workers import Workers

WHOLE = 200
"""A shot of up to this many frames is one block."""
_CORE = 150
_FRINGE = 150
_FRINGE_NEIGHBOURS = 8
_LONG_CHAIN = 100
_MOST_UNDECIDED = 0.02
_STAGE = "Weighing links"


@dataclass(frozen=True)
class Block:
    frames: Indices
    core: Indices
    """The frames whose links this block decides."""
    file_misleads: bool
    """Whether likeness between neighbours in the input is rather an encoder's doing."""


def blocks_of(frames: Indices, sketch: Sketch, file_misleads: bool) -> Iterator[Block]:
    if len(frames) <= WHOLE:
        yield Block(frames, frames, file_misleads)
        return
    own = sketch[frames]
    near = [nearest(points, _FRINGE_NEIGHBOURS) for points in (own.scene, own.bridge, own.detail)]
    rough = shortest_path(own.scene, pairs_with(near[0][:, :3]))
    votes = np.tile(1 / np.arange(1, _FRINGE_NEIGHBOURS + 1), len(near))
    for core in np.array_split(rough, -(-len(frames) // _CORE)):
        named, which = np.unique(np.hstack([n[core] for n in near]).ravel(), return_inverse=True)
        ranked = named[np.argsort(-np.bincount(which, np.tile(votes, len(core))), kind="stable")]
        fringe = ranked[~np.isin(ranked, core)][:_FRINGE]
        yield Block(frames[np.union1d(core, fringe)], frames[core], file_misleads)


def weigh_links(
    pixels: Pixels,
    shots: list[Indices],
    file_misleads: Iterable[bool],
    sketch: Sketch,
    cues: Sequence[str],
    model: Model,
    workers: Workers,
    progress: Progress,
) -> Links:
    blocks = [
        block
        for shot, misleads in zip(shots, file_misleads, strict=True)
        if len(shot) > 2
        for block in blocks_of(shot, sketch, misleads)
    ]
    progress(_STAGE, 0, len(blocks))
    judged: Iterable[Links]
    if len(blocks) == 1:
        frames = workers.take(pixels, blocks[0].frames)
        views = workers.map(measure_view, ((frames, cues, steady) for steady in STEADY))
        judged = [judge(np.concatenate(list(views)), blocks[0], cues, model)]
    else:
        shared = workers.share(model)
        tasks = ((workers.take(pixels, block.frames), block, cues, shared) for block in blocks)
        judged = workers.map(_measure_and_judge, tasks)
    twos = np.array([shot for shot in shots if len(shot) == 2], np.intp).reshape(-1, 2)
    found = [Links(twos, np.full(len(twos), -UNLIKELY))]
    for links in judged:
        found.append(links)
        progress(_STAGE, len(found) - 1, len(blocks))
    pairs = np.concatenate([links.pairs for links in found])
    _, rows, which = np.unique(pair_keys(pairs), return_index=True, return_inverse=True)
    odds = np.bincount(which, np.concatenate([links.odds for links in found]))
    return Links(pairs[rows], odds / np.bincount(which))


def judge(measured: Floats, block: Block, cues: Sequence[str], model: Model) -> Links:
    used = slots(cues)
    weights = (used / used.mean()).astype(np.float32)
    # A cue that is left out has no weight; its place is filled with one that is not.
    matrices = measured[np.where(used, used.cumsum() - 1, np.arange(len(used)) % len(measured))]
    pairs, inputs = first_look(matrices, block.frames if block.file_misleads else None)
    odds = model.first_look.odds(inputs.rows(weights))
    odds = model.second_look.odds(second_look(matrices, pairs, inputs, odds).rows(weights))
    pairs = block.frames[pairs]
    decided = np.isin(pairs, block.core).any(axis=1)
    return Links(pairs[decided], odds[decided])


def _measure_and_judge(frames: Pixels, block: Block, cues: Sequence[str], model: Model) -> Links:
    """Steadying is half the work, and a long, plain chain shows that there is nothing to steady."""
    given = measure_view(frames, cues, False)
    if len(block.core) >= _LONG_CHAIN:
        links = judge(np.concatenate([given, given]), block, cues, model)
        chances = chance(links.odds)
        sure, undecided = (chances >= SURE).sum(), (abs(chances - 0.5) < SURE - 0.5).sum()
        if sure >= len(block.core) - 1 and undecided <= _MOST_UNDECIDED * len(block.core):
            return links
    return judge(np.concatenate([given, measure_view(frames, cues, True)]), block, cues, model)
