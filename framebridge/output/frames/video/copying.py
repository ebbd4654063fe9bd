"""Frames that are stored one by one go into the new video as they are."""

import io
from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from fractions import Fraction
from itertools import islice, pairwise
from typing import cast

import av
import numpy as np
from av.container import OutputContainer

from framebridge.errors import InputError
from framebridge.media.form import UNSPECIFIED
from framebridge.media.frames import Frame
from framebridge.media.limits import BadFile
from framebridge.media.readers.source import Source
from framebridge.media.readers.video import Packet, frames_in, main_stream, open_video
from framebridge.media.scratch import Spool, diskfuls
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.timeline import Timeline
from framebridge.output.frames.video.encoding import CONTAINERS

# An MP4 can hold more, but would not play where people expect one to.
USUAL_IN_MP4 = ("h264", "hevc", "av1", "vp9")
_PROFILES_FOR_BROWSERS = ("Constrained Baseline", "Baseline", "Main", "High")
_TRIED_FRAMES = 3
_TELLING_TAGS = ("apco", "apcs", "apcn", "apch", "ap4h", "ap4x", "hvc1")


def can_copy(kind: str, playlist: Playlist) -> bool:
    sources, quality = playlist.sources, playlist.quality
    if quality.crf is not None or not sources or any(s.is_still or not s.packets for s in sources):
        return False
    # One stream has one header, one size and one meaning of its values.
    headers = {(s.packets.codec, s.packets.header) for s in sources if s.packets}
    forms = {form.of_stream for form in playlist.forms}
    if len(headers) > 1 or len(forms) > 1 or playlist.fitted_frames:
        return False
    ((codec, _),) = headers
    if kind == "mp4" and codec not in USUAL_IN_MP4 and not quality.lossless:
        return False
    try:
        if playlist.for_browsers and not quality.lossless and not plays_in_browsers(sources[0]):
            return False
        return all(_survives(kind, sources[0], source) for source in sources)
    except BadFile:
        return False


def copy_frames(container: OutputContainer, kind: str, playlist: Playlist) -> Iterator[Packet]:
    """Add the stream, and give its packets."""

    def packets() -> Iterator[bytes]:
        total = len(playlist.frames)
        for done, data in enumerate(_in_order(playlist), 1):
            yield data
            playlist.progress(f"Writing {kind.upper()}", done, total)

    return _stamped(container, playlist.sources[0], packets(), playlist.rate, playlist.timeline)


def plays_in_browsers(source: Source) -> bool:
    with open_video(source) as container:
        codec = main_stream(container).codec_context
        return codec.name == "h264" and codec.profile in _PROFILES_FOR_BROWSERS


def _survives(kind: str, template: Source, source: Source) -> bool:
    """Whether a few frames come back the same, copied backwards under the template's header.

    What a container keeps of a codec's palette, alpha, rotation or range is too varied to list.
    """
    with closing(_packets(source)) as packets:
        backwards = list(islice(packets, _TRIED_FRAMES))[::-1]
    file = io.BytesIO()
    try:
        with av.open(file, "w", CONTAINERS[kind]) as trial:
            if not source.packets or source.packets.codec not in trial.supported_codecs:
                return False
            trial.mux(
                list(
                    _stamped(
                        trial,
                        template,
                        backwards,
                        Fraction(25),
                        Timeline.steady(len(backwards), Fraction(25)),
                    )
                )
            )
        with av.open(io.BytesIO(file.getvalue()), "r") as copy, open_video(source) as original:
            copies = list(frames_in(copy, Source(source.path), data=file.getvalue()))[::-1]
            originals = list(islice(frames_in(original, Source(source.path)), _TRIED_FRAMES))
    except MemoryError:
        raise
    except av.FFmpegError:
        return False
    return len(copies) == len(originals) and all(map(is_same_picture, originals, copies))


def is_same_picture(original: Frame, copy: Frame) -> bool:
    tags = zip(original.colour[2:], copy.colour[2:], strict=True)
    return (
        all(ours in (UNSPECIFIED, theirs) for ours, theirs in tags)
        and original.fields == copy.fields
        and np.array_equal(original.samples(), copy.samples())
    )


def add_stream_like(
    container: OutputContainer, template: Source, rate: Fraction, tick: Fraction
) -> av.VideoStream:
    with open_video(template) as original:
        given = main_stream(original)
        stream = container.add_stream_from_template(given, opaque=True)
        # These name a variant of the codec, which the muxer would have to guess.
        if given.codec_context.codec_tag in _TELLING_TAGS:
            stream.codec_context.codec_tag = given.codec_context.codec_tag
        if given.sample_aspect_ratio:  # Perhaps only the container knew it.
            stream.codec_context.sample_aspect_ratio = given.sample_aspect_ratio
    stream.time_base, stream.codec_context.framerate = tick, rate
    return stream


def packet_of(data: bytes, *, is_key: bool) -> Packet:
    packet = cast(Packet, av.Packet(len(data)))
    packet.update(data)
    packet.is_keyframe = is_key
    return packet


def _stamped(
    container: OutputContainer,
    template: Source,
    packets: Iterable[bytes],
    rate: Fraction,
    timeline: Timeline,
) -> Iterator[Packet]:
    stream = add_stream_like(container, template, rate, timeline.tick)

    def stamped(data: bytes, times: tuple[int, int]) -> Packet:
        packet = packet_of(data, is_key=True)
        packet.stream, packet.time_base = stream, timeline.tick
        packet.pts, packet.dts, packet.duration = times[0], times[0], times[1] - times[0]
        return packet

    return map(stamped, packets, pairwise(timeline.stamps.tolist()))


def _packets(source: Source) -> Generator[bytes, None, None]:
    """A packet for each frame."""
    assert source.packets is not None
    with open_video(source) as container:
        packets = (packet for packet in container.demux(main_stream(container)) if packet.size)
        for size, packet in zip(source.packets.sizes, packets, strict=False):
            if size not in (0, packet.size):
                return
            if size:
                yield bytes(packet)


def _in_order(playlist: Playlist) -> Iterator[bytes]:
    """The playlist's packets, a diskful for each pass through the sources."""
    sources = playlist.footage.sources
    sizes = {name: list(filter(None, s.packets.sizes)) for name, s in sources.items() if s.packets}
    refs = (playlist.footage.frames[frame] for frame in playlist.frames)
    keys = [(str(ref.source), ref.index) for ref in refs]
    for places in diskfuls(keys, [sizes[name][index] for name, index in keys]):
        wanted: dict[str, set[int]] = defaultdict(set)
        for name, index in keys[places.start : places.stop]:
            wanted[name].add(index)
        found = (item for name in wanted for item in _chosen(name, sources[name], wanted[name]))
        if len(places) == 1:  # It may be larger than the allowance.
            yield next(found)[1]
            continue
        spool = Spool()
        slots = {key: spool.put(np.frombuffer(data, np.uint8)) for key, data in found}
        yield from (spool.get(slots[keys[place]]).tobytes() for place in places)


def _chosen(name: str, source: Source, wanted: set[int]) -> Iterator[tuple[tuple[str, int], bytes]]:
    last = max(wanted)
    with closing(_packets(source)) as packets:
        for index, data in enumerate(packets):
            if index in wanted:
                yield (name, index), data
            if index == last:
                return
    raise InputError(f"{name}: frame {last} is gone; the file changed while it was in use")
