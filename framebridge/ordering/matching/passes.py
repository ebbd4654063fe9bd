"""From a block's frames to the log-odds of its links, looking harder only where there is doubt."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats, Indices, nearest_first
from framebridge.ordering.images import Pixels
from framebridge.ordering.log_odds import Links, chance, neighbour_counts
from framebridge.ordering.matching.blocks import Block
from framebridge.ordering.matching.candidates import Rivals
from framebridge.ordering.matching.cues import measure_view
from framebridge.ordering.matching.cues.close import close_grey
from framebridge.ordering.matching.features import first_look, later_look
from framebridge.ordering.model import Model

STILL_IN_PLAY = -6.0
"""A pair with lower log-odds than this gets no later look."""
_SETTLED = 0.002
"""A block is settled if it expects fewer wrong verdicts than this for each frame."""
_CONTEXT = 16
"""How many of its nearest go with a doubtful frame into the next look."""
_LEAST_NARROWED, _MOST_SHARE = 100, 0.7
"""A block is narrowed to its doubts if it has more frames, and if that leaves a smaller share."""


class Case(NamedTuple):
    """Frames in doubt, and all that has been measured of them."""

    block: Block
    matrices: Floats
    """(matrices, frames, frames)"""
    numbers: Indices
    """The model's number for each of those."""


class Judgement(NamedTuple):
    core: Indices
    links: Links
    """Those of the core, by the pile's frame numbers."""
    case: Case | None
    """What a further look would build on. None once the block is settled."""

    @property
    def doubt(self) -> float:
        """For each frame, the links expected to be on the wrong side of even, or to be missing."""
        wrong = float(chance(-abs(self.links.odds)).sum())
        lacking = max(0, len(self.core) - 1 - int((self.links.odds > 0).sum()))
        return (wrong + lacking) / len(self.core)


def judge_working_frames(
    frames: Pixels,
    mosaics: Sequence[Pixels],
    block: Block,
    cues: Sequence[str],
    model: Model,
    least_doubt: float,
) -> Judgement:
    """The case, which is heavy to send, is left open only if more than `least_doubt` remains."""
    grain = Case(block, *measure_view(np.array(mosaics), cues, "grain"))
    no_links = Links(np.empty((0, 2), np.intp), np.empty(0, np.float32))
    given = judge_again(frames, "given", Judgement(block.core, no_links, grain), cues, model)
    # Steadying is half the work, and a plain chain shows that there is nothing to steady.
    if given.case is None:
        return given
    steadied = judge_again(_doubtful(frames, block, given.case), "steadied", given, cues, model)
    return steadied if steadied.doubt > least_doubt else steadied._replace(case=None)


def judge_small_frames(
    frames: Pixels,
    mosaics: Sequence[Pixels],
    block: Block,
    cues: Sequence[str],
    model: Model,
    least_doubt: float,
) -> Judgement:
    """Frames that lost no pixels on becoming working frames get their close look at once."""
    judgement = judge_working_frames(frames, mosaics, block, cues, model, least_doubt)
    if judgement.case is None:
        return judgement
    greys = np.array([close_grey(frame) for frame in _doubtful(frames, block, judgement.case)])
    return judge_again(greys, "close", judgement, cues, model)._replace(case=None)


def _doubtful(frames: Pixels, block: Block, case: Case) -> Pixels:
    return frames[block.frames.searchsorted(case.block.frames)]


def judge_again(
    frames: Pixels, view: str, earlier: Judgement, cues: Sequence[str], model: Model
) -> Judgement:
    """`frames` are those of the earlier case, in the form that this view takes."""
    assert earlier.case is not None
    block, matrices, numbers = earlier.case
    more, more_numbers = measure_view(frames, cues, view)
    case = Case(block, np.concatenate([matrices, more]), np.append(numbers, more_numbers))
    rivals = Rivals(case.matrices, block.frames if block.file_misleads else None)
    links = _weighed(rivals, case.numbers, model)

    pairs = block.frames[links.pairs]
    is_new = np.isin(pairs, block.core).any(axis=1)
    stands = ~np.isin(earlier.links.pairs, block.core).any(axis=1)
    both = Links(
        np.concatenate([earlier.links.pairs[stands], pairs[is_new]]),
        np.concatenate([earlier.links.odds[stands], links.odds[is_new]]),
    )
    judgement = Judgement(earlier.core, both, None)
    if judgement.doubt < _SETTLED:
        return judgement
    negligible = _SETTLED * len(earlier.core) / 2
    return judgement._replace(case=_narrowed(case, links, rivals.votes, negligible))


def _weighed(rivals: Rivals, numbers: Indices, model: Model) -> Links:
    pairs = rivals.candidates()
    inputs = first_look(rivals, pairs)
    odds = model.looks[0].odds(inputs, numbers)
    in_play = np.flatnonzero(odds > STILL_IN_PLAY)
    for network in model.looks[1:] if len(in_play) else ():
        later = later_look(rivals.cues, pairs[in_play], inputs.of_some(in_play), odds[in_play])
        odds[in_play] = network.odds(later, numbers)
    return Links(pairs, odds)


def _narrowed(case: Case, links: Links, votes: Floats, negligible: float) -> Case:
    """The frames that hold all but a `negligible` part of the doubt, with their nearest."""
    frames, count = case.block.frames, len(case.block.frames)
    if count <= _LEAST_NARROWED:
        return case
    doubts = neighbour_counts(count, links.pairs, chance(-abs(links.odds))) / 2
    doubts += abs(2 - neighbour_counts(count, links.pairs, 1.0 * (links.odds > 0)))
    surest_first = np.flatnonzero(np.isin(frames, case.block.core))
    surest_first = surest_first[np.argsort(doubts[surest_first], kind="stable")]
    core = surest_first[doubts[surest_first].cumsum() > negligible]
    kept = np.union1d(core, nearest_first(-votes)[core, :_CONTEXT])
    if not 0 < len(kept) < _MOST_SHARE * count:
        return case
    block = Block(frames[kept], frames[core], case.block.file_misleads)
    return Case(block, case.matrices[:, kept[:, None], kept], case.numbers)
