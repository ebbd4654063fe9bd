"""Weigh the likely pairs of every shot, block by block on the workers."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from framebridge.graphs.pairs import Indices, pair_keys
from framebridge.ordering.descriptors import Sketch
from framebridge.ordering.frames import WORKING_SIZE, Pile
from framebridge.ordering.images import Pixels
from framebridge.ordering.log_odds import UNLIKELY, Links
from framebridge.ordering.matching.blocks import WHOLE, Block, blocks_of
from framebridge.ordering.matching.cues.close import at_one_size, close_grey
from framebridge.ordering.matching.passes import (
    Judgement,
    judge_again,
    judge_small_frames,
    judge_working_frames,
)
from framebridge.ordering.model import Model
from framebridge.progress import Progress
from framebridge.workers import Workers

_WORTH_A_CLOSE_LOOK = 0.004
"""The wrong verdicts, for each frame, that a block must expect before it is read again."""
_CHEAP_TO_READ = 60e6
"""Pixels in a pile, such as 60 frames of 720p. A larger one needs that much more doubt."""
_MOST_READ_AGAIN = 600
"""No block is added past so many frames: the client decodes them, and holds them in memory."""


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
    found: list[Links] = []
    doubtful: dict[int, tuple[Judgement, Indices]] = {}
    room = _MOST_READ_AGAIN if "close" in cues else 0
    are_small = pile.sizes.max() <= WORKING_SIZE
    judge = judge_small_frames if are_small else judge_working_frames
    pixels_to_read = 0 if are_small else pile.sizes.prod(axis=1).sum()
    least_doubt = _WORTH_A_CLOSE_LOOK * max(1, pixels_to_read / _CHEAP_TO_READ)

    def tasks() -> Iterator[tuple[Any, ...]]:
        for block in blocks:
            frames = (workers.take(stack, block.frames) for stack in (pile.pixels, pile.mosaics))
            yield *frames, block, cues, shared, least_doubt if room > 0 else np.inf

    progress("Weighing links", 0, len(blocks))
    for number, judgement in enumerate(workers.map(judge, tasks())):
        found.append(judgement.links)
        if judgement.case and room > 0:
            doubtful[number] = judgement, judgement.case.block.frames
            room -= len(judgement.case.block.frames)
        progress("Weighing links", len(found), len(blocks))

    greys = _close_greys(pile, [frames for _, frames in doubtful.values()])
    again = (
        (frames, "close", judgement, cues, shared)
        for frames, (judgement, _) in zip(greys, doubtful.values(), strict=True)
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


def _close_greys(pile: Pile, blocks: list[Indices]) -> Iterator[Pixels]:
    """Each block's frames at a larger size, from one reading."""
    wanted = sorted({frame for block in blocks for frame in block.tolist()})
    frames = pile.lumas[wanted] if wanted else ()
    greys = dict(zip(wanted, map(close_grey, frames), strict=True))
    return (at_one_size([greys[frame] for frame in block]) for block in blocks)


def _averaged(found: list[Links]) -> Links:
    """A pair between the cores of two blocks is weighed in both."""
    pairs = np.concatenate([links.pairs for links in found])
    _, rows, which = np.unique(pair_keys(pairs), return_index=True, return_inverse=True)
    odds = np.bincount(which, np.concatenate([links.odds for links in found]))
    return Links(pairs[rows], odds / np.bincount(which))
