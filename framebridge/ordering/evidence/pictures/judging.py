"""From a block's frames to the log-odds of its links, looking harder only while there is doubt."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from framebridge.ordering.chances import Links, chance
from framebridge.ordering.evidence.pictures.blocks import Block
from framebridge.ordering.evidence.pictures.cues import measure_view
from framebridge.ordering.evidence.pictures.inputs import first_look, later_look
from framebridge.ordering.evidence.pictures.rivals import Rivals
from framebridge.ordering.images import Pixels
from framebridge.ordering.model import Model
from framebridge.trees.graph import Floats, Indices

STILL_IN_PLAY = -6.0
"""A pair with lower log-odds than this gets no later look."""
_SETTLED = 0.001
"""A block is settled if it expects fewer wrong verdicts than this for each frame."""


class Measured(NamedTuple):
    matrices: Floats
    """(matrices, frames, frames)"""
    numbers: Indices
    """The model's number for each of those."""


class Judgement(NamedTuple):
    links: Links
    """Those of the block's core, by the pile's frame numbers."""
    doubt: float
    """For each frame, the links expected to be on the wrong side of even, or to be missing."""
    measured: Measured | None
    """What a further look would build on. None once the block is settled."""


def judge_working_frames(
    frames: Pixels, block: Block, cues: Sequence[str], model: Model
) -> Judgement:
    """Steadying is half the work, and a plain chain shows that there is nothing to steady."""
    given = _judge(Measured(*measure_view(frames, cues, "given")), block, model)
    if given.measured is None:
        return given
    return judge_again(frames, "steadied", given.measured, block, cues, model)


def judge_again(
    frames: Pixels, view: str, earlier: Measured, block: Block, cues: Sequence[str], model: Model
) -> Judgement:
    more, numbers = measure_view(frames, cues, view)
    both = Measured(np.concatenate([earlier.matrices, more]), np.append(earlier.numbers, numbers))
    return _judge(both, block, model)


def _judge(measured: Measured, block: Block, model: Model) -> Judgement:
    matrices, numbers = measured
    rivals = Rivals(matrices, block.frames if block.file_misleads else None)
    pairs = rivals.candidates()
    inputs = first_look(rivals, pairs)
    odds = model.looks[0].odds(inputs, numbers)
    in_play = np.flatnonzero(odds > STILL_IN_PLAY)
    for network in model.looks[1:] if len(in_play) else ():
        later = later_look(matrices, pairs[in_play], inputs.of_some(in_play), odds[in_play])
        odds[in_play] = network.odds(later, numbers)
    pairs = block.frames[pairs]
    is_decided_here = np.isin(pairs, block.core).any(axis=1)
    links = Links(pairs[is_decided_here], odds[is_decided_here])
    wrong = float(chance(-abs(links.odds)).sum())
    lacking = max(0, len(block.core) - 1 - int((links.odds > 0).sum()))
    doubt = (wrong + lacking) / len(block.core)
    return Judgement(links, doubt, None if doubt < _SETTLED else measured)
