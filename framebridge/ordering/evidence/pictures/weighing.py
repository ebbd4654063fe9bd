"""Weigh the likely pairs of every shot, block by block on the workers."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from framebridge.ordering.chances import UNLIKELY, Links
from framebridge.ordering.evidence.pictures.blocks import WHOLE, Block, blocks_of
from framebridge.ordering.evidence.pictures.cues.close import at_one_size, close_grey
from framebridge.ordering.evidence.pictures.judging import (
    Measured,
    judge_again,
    judge_working_frames,
)
from framebridge.ordering.images import Pixels
from framebridge.ordering.model import Model
from framebridge.ordering.pile import Pile
from framebridge.ordering.sketch import Sketch
from framebridge.progress import Progress
from framebridge.trees.graph import Indices, pair_keys
from framebridge.workers import Workers

_WORTH_A_CLOSE_LOOK = 0.002
"""The wrong verdicts, for each frame, that a block must expect before it is read again."""
_CHEAP_TO_READ = 60e6
"""Pixels in a pile, such as 60 frames of 720p. A larger one needs that much more doubt."""
_MOST_READ_AGAIN = 600
"""Frames. They are decoded by the client and held in memory, so a large pile must not add more."""


def weigh_links(
    pile: Pile,
    shots: list[Indices],
    file_misleads: Iterable[bool],
    sketch: Sketch,
    cues: Sequence[str],
    model: Model,
    workers: Workers,
    progress: Progress,
) -> Links:
    blocks = list(_blocks(shots, file_misleads, sketch, workers))
    shared = workers.share(model)
    tasks = ((workers.take(pile.pixels, block.frames), block, cues, shared) for block in blocks)
    found: list[Links] = []
    doubtful: dict[int, Measured] = {}
    room = _MOST_READ_AGAIN if "close" in cues else 0
    cost = pile.sizes[:_MOST_READ_AGAIN].prod(axis=1).sum()
    least_doubt = _WORTH_A_CLOSE_LOOK * max(1, cost / _CHEAP_TO_READ)
    progress("Weighing links", 0, len(blocks))
    for number, (links, doubt, measured) in enumerate(workers.map(judge_working_frames, tasks)):
        found.append(links)
        if measured and doubt > least_doubt and len(blocks[number].frames) <= room:
            doubtful[number] = measured
            room -= len(blocks[number].frames)
        progress("Weighing links", len(found), len(blocks))

    greys = _close_greys(pile, [blocks[number] for number in doubtful])
    again = (
        (frames, "close", measured, blocks[number], cues, shared)
        for frames, (number, measured) in zip(greys, doubtful.items(), strict=True)
    )
    closer = zip(doubtful, workers.map(judge_again, again), strict=True)
    for done, (number, judgement) in enumerate(closer, 1):
        found[number] = judgement.links
        progress("Looking closer", done, len(doubtful))

    twos = np.array([shot for shot in shots if len(shot) == 2], np.intp).reshape(-1, 2)
    return _averaged([Links(twos, np.full(len(twos), -UNLIKELY)), *found])


def _blocks(
    shots: list[Indices], file_misleads: Iterable[bool], sketch: Sketch, workers: Workers
) -> Iterator[Block]:
    both = list(zip(shots, file_misleads, strict=True))
    yield from (Block(shot, shot, misleads) for shot, misleads in both if 2 < len(shot) <= WHOLE)
    tasks = ((shot, sketch[shot], misleads) for shot, misleads in both if len(shot) > WHOLE)
    for blocks in workers.map(blocks_of, tasks):
        yield from blocks


def _close_greys(pile: Pile, blocks: list[Block]) -> Iterator[Pixels]:
    """Each block's frames at a larger size, from one reading."""
    wanted = sorted({frame for block in blocks for frame in block.frames.tolist()})
    frames = pile.read_again(wanted) if wanted else ()
    greys = dict(zip(wanted, map(close_grey, frames), strict=True))
    return (at_one_size([greys[frame] for frame in block.frames]) for block in blocks)


def _averaged(found: list[Links]) -> Links:
    """A pair between the cores of two blocks is weighed in both."""
    pairs = np.concatenate([links.pairs for links in found])
    _, rows, which = np.unique(pair_keys(pairs), return_index=True, return_inverse=True)
    odds = np.bincount(which, np.concatenate([links.odds for links in found]))
    return Links(pairs[rows], odds / np.bincount(which))
