"""The input as `route.py` takes it, with the means to run the matcher on any of its frames."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Indices
from framebridge.ordering.context import Context
from framebridge.ordering.frames import Frames
from framebridge.ordering.options import Options
from framebridge.ordering.pipeline import Ordering, order_frames
from framebridge.ordering.screening import Recording
from framebridge.progress import silent
from framebridge.results import FrameSequence
from framebridge.workers import FrameStack


class Video(NamedTuple):
    """One video file of the input."""

    frames: Indices
    """The input's number for each of its frames."""
    recording: Recording
    recorded: tuple[float, float] | None = None
    """When its recording began and ended, in seconds, if the file says."""


@dataclass(frozen=True, eq=False)
class Input:
    """All the frames to order. Those that are in none of `videos` are photos or arrays."""

    thumbnails: FrameStack
    videos: Sequence[Video]
    working_frames: Callable[[Sequence[Indices]], Iterator[Frames]]
    """Gives what the matcher needs of each of these groups of frames. It may have to decode
    them."""

    @property
    def all_frames(self) -> Indices:
        return np.arange(len(self.thumbnails))

    def match_frames(
        self, frames: Indices, options: Options, context: Context, *, is_in_order: bool = False
    ) -> Ordering:
        """Order these frames with the matcher. `frames` must be sorted.

        The result uses the input's numbers, except in its link graph. So the graph is of use only
        if `frames` are all the frames.
        """
        if len(frames) < 2:
            if len(frames) and (options.single or options.first in frames):
                return Ordering((FrameSequence(tuple(frames), ()),), ())
            return Ordering((), tuple(frames))
        [working] = self.working_frames([frames])
        working = replace(working, metadata=replace(working.metadata, is_in_order=is_in_order))
        found = order_frames(working, options.among(frames), context)
        sequences = tuple(replace(s, frames=tuple(frames[list(s)])) for s in found.sequences)
        outliers, replaced = frames[list(found.outliers)], frames[np.array(found.replaced, np.intp)]
        return found._replace(
            sequences=sequences, outliers=tuple(outliers), replaced=tuple(map(tuple, replaced))
        )

    def match_windows(
        self, video: Video, context: Context, windows: Sequence[Indices]
    ) -> Iterator[FrameSequence]:
        """Order each group of a video's frames as one sequence, with its first frame fixed."""
        groups = self.working_frames([video.frames[window] for window in windows])
        for done, frames in enumerate(groups):
            context.progress("Matching suspect frames", done, len(windows))
            options = Options.checked(len(frames), first=0, single=True)
            yield order_frames(frames, options, replace(context, progress=silent)).sequences[0]
