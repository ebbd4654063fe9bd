"""Several videos, whose frames are listed from their packets and decoded only when asked for."""

from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from framebridge.media.discovery import Found
from framebridge.media.footage import Footage
from framebridge.media.form import Form
from framebridge.media.frames import Frame
from framebridge.media.gathering import PREVIEW_SIDE, jpeg, preview_side_for
from framebridge.media.greys import Greys
from framebridge.media.limits import BadFile, check_total_frames
from framebridge.media.readers import VIDEO, NotFootage, decoding, read_frames, reader_for
from framebridge.media.readers.seeking import read_opening
from framebridge.media.readers.source import Source, remarks_on
from framebridge.media.readers.verdicts import verdict
from framebridge.media.reading import found_in, read_footage
from framebridge.media.scaling import Size, fitted
from framebridge.media.scratch import Slot, Spool
from framebridge.media.selection import evenly_spread
from framebridge.media.tone import ToneRange
from framebridge.progress import Progress, silent
from framebridge.results import FrameRef, Unreadable
from framebridge.workers import open_workers

THUMBNAIL_SIDE = 64
_FILES_LOOKED_AT = 32
_FRAMES_ALL_SHOWN = 12_000
"""Up to so many, pictures and reports may show every frame."""
_CHECKED_FRAMES = 2


@dataclass(frozen=True, eq=False)
class ClipFootage(Footage):
    """It has no `pixels` and no `greys`."""

    _decoded_previews: dict[FrameRef, Slot] = field(default_factory=dict, repr=False)

    @cached_property
    def clips(self) -> dict[str, list[int]]:
        """The frames of each file."""
        clips = defaultdict(list)
        for frame, ref in enumerate(self.frames):
            clips[str(ref.source)].append(frame)
        return {
            name: sorted(its, key=lambda k: self.frames[k].index) for name, its in clips.items()
        }

    def in_full(
        self, frames: Sequence[int], jobs: int | None, executor: Executor | None, progress: Progress
    ) -> tuple[Footage, list[int]]:
        """Those of these frames that decode, read to be ordered one by one; and their numbers."""

        def identity(ref: FrameRef) -> tuple[str | None, float | None]:
            # Decoding does not count a packet that gives no frame.
            return ref.source, ref.time if self.sources[str(ref.source)].is_indexed else ref.index

        names = list(dict.fromkeys(self.frames[frame].source for frame in frames))
        decoded = read_footage(names, jobs=jobs, executor=executor, progress=progress)
        decoded = replace(decoded, warnings=(), unreadable=())
        places = {identity(ref): place for place, ref in enumerate(decoded.frames)}
        kept = [frame for frame in frames if identity(self.frames[frame]) in places]
        return decoded.take([places[identity(self.frames[frame])] for frame in kept]), kept

    def thumbnails(self, frames: Sequence[int]) -> NDArray[np.uint8]:
        """(frames, side, side): upright and grey. Safe to call from any thread."""
        ranked = sorted(set(frames))
        with closing(self.originals(ranked)) as originals:
            small = {
                frame: original.thumbnail(THUMBNAIL_SIDE, self.tone)
                for frame, original in zip(ranked, originals, strict=True)
            }
        return np.stack([small[frame] for frame in frames])

    def quick_to_show(self, frames: Sequence[int]) -> list[int]:
        if len(self) <= _FRAMES_ALL_SHOWN:
            return list(frames)
        keys = {
            (name, int(index))
            for name, source in self.sources.items()
            for index in source.key_frames
        }
        return [f for f in frames if (self.frames[f].source, self.frames[f].index) in keys]

    def preview(self, frame: int) -> NDArray[np.uint8]:
        ref = self.frames[frame]
        if ref not in self._decoded_previews:
            wanted = [frame]
            if len(self) <= _FRAMES_ALL_SHOWN:
                wanted = self.clips[str(ref.source)]
            longest = max(preview_side_for(len(self)), PREVIEW_SIDE // 4)
            for k, original in zip(wanted, self.originals(wanted), strict=True):
                size = fitted(original.size, (min(longest, max(original.size)),) * 2)
                picture = jpeg(self.tone.to_rgb8(original.reduced([size])[0][0]))
                self._decoded_previews[self.frames[k]] = self._preview_spool.put(picture)
        return self._unpacked(self._decoded_previews[ref])

    def _pixels_of(self, frames: Sequence[int]) -> NDArray[np.uint8]:
        return np.empty((0, 0, 0, 3), np.uint8)


@dataclass
class _Listing:
    source: Source
    times: Sequence[float | None]
    facts: list[tuple[Size, int, Form]]
    """The size, bytes and form of each frame; or only of the first, for them all."""
    tone: ToneRange = field(default_factory=ToneRange)


def read_or_list(
    inputs: Any, *, jobs: int | None = None, progress: Progress = silent, **options: Any
) -> Footage:
    """`read_footage`, but for several videos, which are only listed."""
    found = found_in(inputs)
    clips = isinstance(found, Found) and _are_clips(found) and _listed_clips(found, jobs, progress)
    return clips or read_footage(found, jobs=jobs, progress=progress, **options)


def _are_clips(found: Found) -> bool:
    """Whether the files are mostly videos, and so are worth listing before they are read."""
    if len(found.files) < 2:
        return False
    readers = []
    for place in evenly_spread(_FILES_LOOKED_AT, len(found.files)):
        with suppress(BadFile, OSError):
            readers.append(reader_for(found.files[place]))
    return readers.count(VIDEO) >= max(2, len(readers) / 2)


def _listed_clips(found: Found, jobs: int | None, progress: Progress) -> ClipFootage | None:
    """None unless at least two of the files are videos of several frames."""
    listings, unreadable, frames = [], [], list[FrameRef]()
    notes = [f"{folder}: passed over, as framebridge wrote it" for folder in found.earlier_outputs]
    with open_workers(jobs) as workers, decoding():
        results = workers.map(_listed, ((path,) for path in found.files))
        for done, (path, listing) in enumerate(zip(found.files, results, strict=True), 1):
            progress("Listing frames", done, len(found.files))
            name = str(path)
            if isinstance(listing, _Listing):
                listings.append(listing)
                check_total_frames(len(frames) + len(listing.times))
                frames += [FrameRef(name, k, time) for k, time in enumerate(listing.times)]
                if damage := listing.source.damage:
                    notes.append(f"{name}: {damage}; frames kept: {len(listing.times)}")
            elif not isinstance(listing, NotFootage):
                unreadable.append(Unreadable(name, str(listing)))
    if sum(len(listing.times) > 1 and bool(listing.source.codec) for listing in listings) < 2:
        return None
    tone, facts, counts = ToneRange(), [], []
    for listing in listings:
        tone |= listing.tone
        facts += listing.facts
        counts += [len(listing.times) // len(listing.facts)] * len(listing.facts)
    sizes, frame_bytes, forms = zip(*facts, strict=True)
    nothing = np.empty((0, 0, 0, 3), np.uint8)
    return ClipFootage(
        frames=tuple(frames),
        pixels=nothing,
        greys=Greys(nothing, nothing, nothing),
        sizes=np.repeat(np.array(sizes, np.int64), counts, axis=0),
        capture_times=np.full(len(frames), np.nan),
        series=np.full(len(frames), -1, np.int64),
        frame_bytes=np.repeat(np.array(frame_bytes, np.int64), counts),
        forms=tuple(form for form, count in zip(forms, counts, strict=True) for _ in range(count)),
        tone=tone.settled(),
        look=tone.as_meant(),
        sources={str(listing.source.path): listing.source for listing in listings},
        unreadable=tuple(unreadable),
        warnings=(*notes, *remarks_on([listing.source for listing in listings])),
        _previews=(None,) * len(frames),
        _preview_spool=Spool(),
        _originals=None,
    )


def _listed(path: Path) -> _Listing | BadFile:
    try:
        reader = reader_for(path)
        return (_from_packets(path) if reader == VIDEO else None) or _by_decoding(path, reader)
    except BadFile as error:
        return error
    except OSError as error:
        return verdict(error)


def _from_packets(path: Path) -> _Listing | None:
    """None if the packets may not be the frames that decoding would give."""
    source = Source(path)
    try:
        index, firsts = read_opening(source, _CHECKED_FRAMES)
    except (BadFile, av.FFmpegError):
        return None
    # VP8 has packets that are never shown, and does not mark them.
    if source.damage or source.codec == "vp8" or not index.names_frames:
        return None
    # Deep values without a stated range, and transparency, take a look at every frame.
    if len(firsts) < _CHECKED_FRAMES or firsts[0].reduced([(1, 1)])[1] or len(firsts[0].planes) > 3:
        return None
    source.index, source.is_indexed = index, True
    return _Listing(source, index.seconds, [_facts(firsts[0])])


def _by_decoding(path: Path, reader: str) -> _Listing:
    source, times, facts, tone = Source(path), [], [], ToneRange()
    for frame in read_frames(source, reader):
        times.append(frame.time)
        facts.append(_facts(frame))
        tone |= frame.reduced([(1, 1)])[1] or ToneRange()
    return _Listing(source, times, facts, tone)


def _facts(frame: Frame) -> tuple[Size, int, Form]:
    return frame.size, sum(plane.nbytes for plane in frame.planes), frame.form()
