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
from framebridge.trees.graph import Floats, Indices, steps_of

STILL_IN_PLAY = -6.0
"""A pair with lower log-odds than this gets no later look."""
_SETTLED = 0.001
"""A block is settled if it expects fewer wrong verdicts than this for each frame."""


class Judgement(NamedTuple):
    links: Links
    """Those of the block's core, by the pile's frame numbers."""
    errors: float
    """How many of those it expects to be on the wrong side of even, or to be missing."""
    cues: Floats
    """(matrices, frames, frames): all that has been measured, kept only while there is doubt."""
    matrices: Indices
    """The model's numbers for those."""


def judge_working_frames(
    frames: Pixels, block: Block, cues: Sequence[str], model: Model
) -> Judgement:
    """Steadying is half the work, and a plain chain shows that there is nothing to steady."""
    given = _judge(*measure_view(frames, cues, "given"), block, model)
    is_settled = given.errors < _SETTLED * len(block.core)
    return given if is_settled else judge_again(frames, "steadied", given, block, cues, model)


def judge_again(
    frames: Pixels, view: str, earlier: Judgement, block: Block, cues: Sequence[str], model: Model
) -> Judgement:
    more, numbers = measure_view(frames, cues, view)
    measured = np.concatenate([earlier.cues, more])
    return _judge(measured, np.concatenate([earlier.matrices, numbers]), block, model)


def _judge(cues: Floats, matrices: Indices, block: Block, model: Model) -> Judgement:
    if not len(cues):
        return Judgement(Links(steps_of(block.frames[:0]), np.empty(0)), np.inf, cues, matrices)
    rivals = Rivals(cues, block.frames if block.file_misleads else None)
    pairs = rivals.candidates()
    inputs = first_look(rivals, pairs)
    odds = model.looks[0].odds(inputs, matrices)
    in_play = np.flatnonzero(odds > STILL_IN_PLAY)
    for network in model.looks[1:] if len(in_play) else ():
        later = later_look(cues, pairs[in_play], inputs.of_some(in_play), odds[in_play])
        odds[in_play] = network.odds(later, matrices)
    pairs = block.frames[pairs]
    is_decided_here = np.isin(pairs, block.core).any(axis=1)
    links = Links(pairs[is_decided_here], odds[is_decided_here])
    wrong = float(chance(-abs(links.odds)).sum())
    lacking = max(0, len(block.core) - 1 - int((links.odds > 0).sum()))
    is_settled = wrong + lacking < _SETTLED * len(block.core)
    return Judgement(links, wrong + lacking, cues[:0] if is_settled else cues, matrices)
