"""Trying a stream copy on a few frames in memory, before the plan relies on it.

What a container keeps of a codec's palette, alpha, rotation or range is too varied to list, and so
are the ways in which encoders refer to other frames.
"""

import io
from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from fractions import Fraction

import av
import numpy as np

from framebridge.media.demuxing import packet_of
from framebridge.media.frame_format import UNSPECIFIED
from framebridge.media.frames import Frame
from framebridge.media.packet_decoding import decode_key_frame, frame_checksums
from framebridge.media.readers.seeking import index_of, packets_at
from framebridge.media.readers.source import Source
from framebridge.media.readers.video import Packet, frames_in, open_video
from framebridge.output.frames.video.bitstream import OpenGopRewriter, Unsupported
from framebridge.output.frames.video.copying import StreamCopy, add_stream_like, packets_of
from framebridge.output.frames.video.encoding import CONTAINERS
from framebridge.output.frames.video.splicing import Splicer

_RATE = Fraction(25)
_TRIAL_COPIES = 2
_MAX_ERROR = 0.03
"""The mean error of an encoded frame, as a share of white, beyond which it was decoded wrongly."""


def verify_copies(
    kind: str, template: Source, copies: Sequence[StreamCopy], splicer: Splicer | None
) -> bool:
    """Whether key frames of each source decode the same after a remux into the new stream."""
    by_source = defaultdict(list)
    for copy in sorted(copies, key=lambda copy: copy.frames.start):
        by_source[copy.source.path].append(copy)
    try:
        return all(
            _round_trips(kind, template, own[:_TRIAL_COPIES][::-1], splicer, with_seam=not number)
            for number, own in enumerate(by_source.values())
        )
    except MemoryError:
        raise
    except (av.FFmpegError, ValueError):  # The container or the encoder does not take it.
        return False


def _round_trips(
    kind: str,
    template: Source,
    copies: Sequence[StreamCopy],
    splicer: Splicer | None,
    *,
    with_seam: bool,
) -> bool:
    """Remux each copy's key frame and decode it. `with_seam` adds a frame from the splicer."""
    source, file = copies[0].source, io.BytesIO()
    keys = [replace(copy, packets=copy.packets[:1]) for copy in copies]
    wanted = [frame for key in keys for frame in decode_key_frame(source, int(key.packets[0]))]
    packets = [packet for key in keys for packet in packets_of([key])]
    seam = None
    if splicer and with_seam:
        seam = len(packets)
        packets += [*splicer.packets([splicer.sample], [0], threads=1), *packets_of(keys[:1])]
        wanted += [splicer.sample, *wanted[:1]]
    with av.open(file, "w", CONTAINERS[kind], container_options={"strict": "unofficial"}) as trial:
        stream = add_stream_like(trial, template, _RATE, 1 / _RATE)
        if splicer and splicer.extradata:
            stream.codec_context.extradata = splicer.extradata
        for number, packet in enumerate(packets):
            packet.stream, packet.time_base = stream, 1 / _RATE
            packet.pts, packet.dts, packet.duration = number, number, 1
            trial.mux(packet)
    with open_video(source, file.getvalue()) as written:
        found = list(frames_in(written, Source(source.path), data=file.getvalue()))
    return len(found) == len(wanted) == len(packets) and all(
        _is_same_picture(a, b, _MAX_ERROR * (position == seam))
        for position, (a, b) in enumerate(zip(wanted, found, strict=True))
    )


def _is_same_picture(original: Frame, copy: Frame, error: float) -> bool:
    tags = zip(original.colour[2:], copy.colour[2:], strict=True)
    if not all(ours in (UNSPECIFIED, theirs) for ours, theirs in tags):
        return False
    ours, theirs = original.samples(), copy.samples()
    if ours.shape != theirs.shape or original.orientation != copy.orientation:
        return False
    if error:
        mean_error = np.abs(ours - theirs.astype(np.float32)).mean()
        return bool(mean_error < error * np.iinfo(ours.dtype).max)
    return original.fields == copy.fields and np.array_equal(ours, theirs)


def can_start_in_open_gop(copy: StreamCopy) -> bool:
    """Whether the copy's first frames decode to the source's pixels, with rewritten headers."""
    index, ours = index_of(copy.source), dict[int, Packet]()
    try:
        rewriter = OpenGopRewriter(index.format)
        with closing(packets_at(copy.source, index, copy.packets.tolist())) as packets:
            for number, packet in packets:
                ours[number] = packet_of(rewriter(bytes(packet)), is_key=packet.is_keyframe)
                if rewriter.is_settled:
                    break
        theirs = dict(packets_at(copy.source, index, range(min(ours), max(ours) + 1)))
        wanted = frame_checksums(copy.source, theirs, is_strict=False)
        found = frame_checksums(copy.source, ours, is_strict=True)
    except MemoryError:
        raise
    except (av.FFmpegError, Unsupported):
        return False
    return len(found) == len(ours) and found == [pair for pair in wanted if pair[0] in ours]
