"""Run the stages of ordering that need no model on each training pile, so that their results can be
cached and fits can be tried quickly."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from framebridge.api.ordering import frames_of
from framebridge.graphs.pairs import without_self
from framebridge.media import read_footage
from framebridge.ordering import Context, Frames, Options
from framebridge.ordering.descriptors import Descriptors, describe
from framebridge.ordering.graph import NO_LINKS, FrameGraph, Links
from framebridge.ordering.grouping import Groups, group
from framebridge.ordering.images import resized
from framebridge.ordering.matching import averaged, blocks_of, link_graph
from framebridge.ordering.matching.blocks import Block
from framebridge.ordering.matching.candidates import Positions, seem_shuffled
from framebridge.ordering.matching.cues import MATRICES, PASSES, Matrices, measure_passes
from framebridge.ordering.matching.passes import match_until_confident
from framebridge.ordering.matching.shots import find_shots
from framebridge.ordering.models import Models, Weights
from scripts.fit.footage import Clip
from scripts.fit.piles import Pile, training_piles


@dataclass(frozen=True)
class MeasuredBlock:
    block: Block
    distances: np.ndarray
    """All of `MATRICES`, in half floats."""
    positions: Positions

    def passes(self, kept: np.ndarray) -> Iterator[Matrices]:
        """As `measure_passes` gives them, but with only the matrices numbered in `kept`."""
        keys = np.array([list(PASSES).index(key) for key, _ in MATRICES])[kept]
        for key in np.unique(keys):
            yield Matrices(self.distances[kept[keys <= key]].astype(np.float32), kept[keys <= key])


@dataclass(frozen=True)
class MeasuredPile:
    kind: str
    fold: int
    pile: Pile
    """The pile's true order, without its frames."""
    frames: Frames
    """Only the square frames, at the half size that the cut network reads."""
    descriptors: Descriptors
    groups: Groups
    blocks: list[MeasuredBlock]

    def links(self, models: Models, kept: np.ndarray) -> Links:
        """The links as `match` finds them, but without the far cue, which has no fitted model."""
        found = [
            match_until_confident(b.block, b.passes(kept), b.positions, models) for b in self.blocks
        ]
        return averaged(found)

    def graph(self, links: Links, cuts: Weights) -> FrameGraph:
        given = self.frames, self.descriptors, self.groups, links, NO_LINKS.pairs
        with Context.open() as context:
            shots = find_shots(*given, cuts, context)
        return link_graph(links, shots, self.descriptors, self.groups)


def measure(kind: str, fold: int, pile: Pile) -> MeasuredPile:
    frames = frames_of(read_footage(pile.source, jobs=1))
    options = Options.checked(len(frames))
    with Context.open() as context:
        descriptors = describe(frames, context)
        groups = group(frames, descriptors, options, context)
        found = blocks_of(groups, descriptors, context)
        blocks = [_measured(block, frames, options) for block in found if len(block.frames) > 2]
    small = Frames(resized(frames.squares[:], 64), [], [], [], frames.metadata)
    truth = replace(pile, source=[])
    return MeasuredPile(kind, fold, truth, small, descriptors, groups, blocks)


def _measured(block: Block, frames: Frames, options: Options) -> MeasuredBlock:
    views = [stack[block.frames] for stack in (frames.squares, frames.mosaics, frames.lumas)]
    *_, (distances, _) = measure_passes(*views, options.cues)
    # Features are differences of these, and half floats are finest near zero.
    distances -= np.median(without_self(distances).min(axis=2), axis=1)[:, None, None]
    positions = Positions(block.frames, seem_shuffled(views[0]))
    return MeasuredBlock(block, distances.astype(np.float16), positions)


def for_training(clip: Clip, others: list[Clip]) -> list[MeasuredPile]:
    """All measured piles of one clip.

    Foreign frames are borrowed only from videos in the clip's own fold, if there are any, so that
    no footage leaks between folds.
    """
    videos = [other for other in others if other.kind in ("shot", "clip")]
    frame_sources = [video for video in videos if video.fold == clip.fold] or videos
    with TemporaryDirectory() as scratch:
        piles = training_piles(clip, frame_sources, Path(scratch))
        return [measure(kind, clip.fold, pile) for kind, pile in piles]
