"""The plan of a video: which segments are copied as packets, and which are encoded."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import cast

import numpy as np

from framebridge.media.lazy import allow_seeking
from framebridge.media.limits import BadFile
from framebridge.media.readers.packets import NAL_SYNTAX
from framebridge.media.readers.seeking import index_of
from framebridge.media.readers.source import Source
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.timeline import FrameOrigin
from framebridge.output.frames.video.copying import StreamCopy
from framebridge.output.frames.video.encoding import Encoding, choose_encoding, codecs_of
from framebridge.output.frames.video.splicing import Splicer, splicer_for
from framebridge.output.frames.video.verification import can_start_in_open_gop, verify_copies
from framebridge.spelling import spelt

# An MP4 can hold more, but would not play where people expect one to.
_USUAL_MP4_CODECS = ("h264", "hevc", "av1", "vp9")
_BROWSER_PROFILES = ("Constrained Baseline", "Baseline", "Main", "High")
_MIN_COPIED_SHARE = 0.2
"""If less of a scrambled video could be copied, all is encoded, which gives a smaller file."""
_TOO_SCRAMBLED = "nearly every stretch between two key frames changes"


@dataclass(frozen=True)
class Segment:
    positions: range
    """The numbers of its frames in the new video."""
    copy: StreamCopy | None = None
    """The packets to copy, or None if the segment is encoded."""


@dataclass(frozen=True)
class VideoPlan:
    segments: Sequence[Segment]
    encoding: Encoding | None
    """How the encoded segments are encoded, or None if there are none."""
    template: Source | None = None
    """The source whose codec parameters the new stream takes, or None if all is encoded."""
    splicer: Splicer | None = None
    """The encoder for segments that lie among copied ones, if there are both kinds."""
    reason: str | None = None
    """Why more is encoded than the changes need, in words that can follow "because"."""

    @cached_property
    def delay(self) -> int:
        """The longest reorder delay of any segment."""
        delays = [segment.copy.delay for segment in self.segments if segment.copy]
        delay = max([*delays, self.encoding.delay if self.encoding else 0])
        return min(delay, self.segments[-1].positions.stop - 1)

    @property
    def encoded_count(self) -> int:
        return sum(len(segment.positions) for segment in self.segments if not segment.copy)


class _NoCopy(Exception):
    """Nothing can be copied. Its message is the reason."""


def plan_video(kind: str, playlist: Playlist) -> VideoPlan:
    """Copy as much as a container of this kind allows, or else encode everything."""
    if kind not in playlist.plans:
        try:
            plan = _with_copies(kind, playlist)
        except (_NoCopy, BadFile) as reason:
            whole = Segment(range(len(playlist.frames)))
            plan = VideoPlan([whole], choose_encoding(kind, playlist), reason=str(reason) or None)
        playlist.plans[kind] = plan
    return cast(VideoPlan, playlist.plans[kind])


def _with_copies(kind: str, playlist: Playlist) -> VideoPlan:
    template, alike = _template(kind, playlist)
    allow_seeking(playlist.footage, playlist.frames)
    segments, done, obstacles = list[Segment](), 0, list[str]()
    for positions, (name, first) in _runs(playlist.origins):
        if name in alike:
            source, frames = playlist.footage.sources[name], range(first, first + len(positions))
            for copy in _copies(source, frames, obstacles):
                start = positions.start + copy.frames.start - first
                segments += [Segment(range(done, start))] * (start > done)
                done = start + len(copy.frames)
                segments.append(Segment(range(start, done), copy))
        elif name is not None:
            obstacles.append(f"{name} differs from {template.path} in codec, settings or rotation")
    copies = [segment.copy for segment in segments if segment.copy]
    share = sum(len(copy.frames) for copy in copies) / len(playlist.frames)
    if not share or (share < _MIN_COPIED_SHARE and not playlist.is_mostly_unmoved):
        raise _NoCopy(obstacles[0] if obstacles else _TOO_SCRAMBLED)
    segments += [Segment(range(done, len(playlist.frames)))] * (done < len(playlist.frames))
    splicer = _splicer(template, playlist) if len(copies) < len(segments) else None
    if not verify_copies(kind, template, copies, splicer):
        if kind in ("mkv", "webm") and any(f.pixel_aspect != 1 for f in playlist.frame_formats):
            raise _NoCopy(
                f"a .{kind} would lose the pixel aspect ratio of copies; an .mp4 keeps it"
            )
        raise _NoCopy(f"in a test, copied frames did not decode correctly from a .{kind}")
    encoding = splicer.encoding if splicer else None
    return VideoPlan(segments, encoding, template, splicer, next(iter(obstacles), None))


def _template(kind: str, playlist: Playlist) -> tuple[Source, set[str]]:
    """A source in the commonest stream format, and the names of all sources in that format."""
    sources, quality, footage = playlist.sources, playlist.quality, playlist.footage
    if not any(source.codec and not source.is_still for source in sources):
        raise _NoCopy
    if quality.crf is not None:
        raise _NoCopy(f"you gave {spelt('crf', int(quality.crf) or '0')}")
    if len({each.of_stream for each in playlist.frame_formats}) > 1 or playlist.resized_count:
        raise _NoCopy("the frames differ in size, depth or colour")
    counts = Counter(
        (footage.frames[f].source, footage.frame_formats[f].orientation) for f in playlist.frames
    )
    formats, shares = dict[str, object](), Counter[object]()
    for (name, orientation), count in counts.items():
        if name and (source := footage.sources[name]).codec and not source.is_still:
            formats[name] = source.codec, index_of(source).format.header, orientation
            shares[formats[name]] += count
    names = [name for name, own in formats.items() if own == shares.most_common(1)[0][0]]
    template = footage.sources[names[0]]
    if template.codec not in codecs_of(kind):
        raise _NoCopy(f"a .{kind} cannot hold {template.codec}")
    if not quality.lossless:
        if kind == "mp4" and template.codec not in _USUAL_MP4_CODECS:
            raise _NoCopy(f"few players can play {template.codec} in an .mp4")
        # Joined clips are copied anyway: they played before, and may take hours to encode.
        is_strict = playlist.for_browsers and (len(sources) == 1 or template.packets)
        profile = playlist.info(template).profile if template.codec == "h264" else None
        if is_strict and profile not in _BROWSER_PROFILES:
            raise _NoCopy(
                "not every browser plays the source; to copy its frames, name a video with -o"
            )
    return template, set(names)


def _splicer(template: Source, playlist: Playlist) -> Splicer:
    if playlist.quality.lossless:
        raise _NoCopy(f"some had to be, and {spelt('lossless')} frames cannot be mixed with copies")
    if not playlist.may_splice:
        raise _NoCopy
    if (splicer := splicer_for(template, playlist)) is None:
        raise _NoCopy(
            f"some had to be, and those cannot be mixed with copies of this {template.codec}"
        )
    return splicer


def _runs(origins: Sequence[FrameOrigin]) -> Iterator[tuple[range, FrameOrigin]]:
    """Each range of positions whose frames are consecutive in a file, and its first frame."""
    breaks = (k for k, (a, b) in enumerate(pairwise(origins), 1) if b != (a[0], a[1] + 1))
    return ((range(a, b), origins[a]) for a, b in pairwise([0, *breaks, len(origins)]))


def _copies(source: Source, frames: range, obstacles: list[str]) -> Iterator[StreamCopy]:
    """The parts of these frames that can be copied, each from a key frame on.

    If something unusual keeps more from being copied, the reason is added to `obstacles`.
    """
    index = index_of(source)
    stored, done = index.packets[frames.start : frames.stop], frames.start
    if not index.is_whole[stored].all() or index.format.replaced_at is not None:
        flaw = source.damage or "it is not certain which packet holds which frame"
        if index.format.replaced_at is not None and not source.damage:
            flaw = "its codec settings change partway"
        obstacles.append(f"{source.path} cannot be cut safely everywhere ({flaw})")
    for key in stored[index.is_key[stored] & index.is_whole[stored]].tolist():
        if (start := int(index.frames[key])) < done:
            continue
        leading = index.leading(key)
        # Leading pictures are stored after a key frame and shown before it. Only H.264 and HEVC
        # state whether they refer to the GOP before.
        may_lead = source.codec in NAL_SYNTAX or key == 0
        is_closed = index.is_idr[key] and (may_lead or not leading)
        if is_closed and index.is_shown[key : key + leading + 1].all():
            start, leading = start - leading, 0
        last = min(len(index.stamps), key + leading + frames.stop - start)
        packets = np.r_[key, key + leading + 1 : last]
        if start < done or not (count := index.longest_copy(packets, range(start, frames.stop))):
            continue
        starts_in_open_gop = source.codec in NAL_SYNTAX and not is_closed
        copy = StreamCopy(source, range(start, start + count), packets[:count], starts_in_open_gop)
        if starts_in_open_gop and not can_start_in_open_gop(copy):
            obstacles.append(
                f"{source.path} cannot be cut safely at its key frames (it has open GOPs)"
            )
            continue
        done = copy.frames.stop
        yield copy
