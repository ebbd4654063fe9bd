"""MP4, MOV, MKV and WebM: one loop over segments, of which each is copied or encoded."""

import heapq
from collections.abc import Iterator
from contextlib import closing
from itertools import islice, pairwise
from pathlib import Path

import av
from av.container import OutputContainer

from framebridge.media.readers.video import Packet, fraction_of
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.video.audio import AudioCopy, add_audio, choose_audio
from framebridge.output.frames.video.copying import add_stream_like, packets_of
from framebridge.output.frames.video.encoder import encoded, set_up
from framebridge.output.frames.video.metadata import add_metadata, open_output
from framebridge.output.frames.video.projection import add_encoder_stream
from framebridge.output.frames.video.segments import VideoPlan, plan_video
from framebridge.output.frames.video.subtitles import add_subtitles


def write_video(path: Path, kind: str, playlist: Playlist) -> None:
    try:
        plan, sounds = plan_video(kind, playlist), choose_audio(kind, playlist)
        with open_output(f"file:{path}", kind, playlist) as container:
            stream = _add_stream(container, plan, playlist)
            tracks = [
                _pictures(stream, plan, playlist, kind),
                *add_audio(container, kind, playlist, sounds),
                *add_subtitles(container, kind, playlist),
            ]
            leads = [sound.lead for sound in sounds if isinstance(sound, AudioCopy)]
            add_metadata(container, kind, playlist, max(leads, default=0))
            # By time, so that the muxer need hold none of them back.
            for packet in heapq.merge(*tracks, key=_decoding_time):
                container.mux(packet)
    except MemoryError:
        raise
    except av.FFmpegError as error:
        raise OSError(error.strerror) from error


def _decoding_time(packet: Packet) -> float:
    return (packet.dts or 0) * float(fraction_of(packet.time_base) or 0)


def _add_stream(container: OutputContainer, plan: VideoPlan, playlist: Playlist) -> av.VideoStream:
    tick, rate = playlist.timeline.tick, playlist.timeline.nominal_rate(playlist.rate)
    if plan.template:
        stream = add_stream_like(container, plan.template, rate, tick)
        if plan.splicer and plan.splicer.header:
            stream.codec_context.extradata = plan.splicer.header
        return stream
    assert plan.encoding is not None
    stream = add_encoder_stream(container, plan.encoding, playlist)
    set_up(stream.codec_context, plan.encoding, rate, tick, playlist.threads)
    stream.time_base = tick
    stream.codec_context.open()
    return stream


def _pictures(
    stream: av.VideoStream, plan: VideoPlan, playlist: Playlist, kind: str
) -> Iterator[Packet]:
    tick, stamps = playlist.timeline
    lengths = {start: end - start for start, end in pairwise(stamps.tolist())}
    # Decoding runs ahead by the same time throughout, which is what seeking in an MP4 counts on.
    ahead = int((stamps[plan.delay : -1] - stamps[: -1 - plan.delay]).max(initial=0))
    decoded_at = (stamps - ahead).tolist()
    for stored, packet in enumerate(_packets(stream, plan, playlist)):
        packet.stream, packet.time_base = stream, tick
        packet.dts, packet.duration = decoded_at[stored], lengths.get(packet.pts, 0)
        # An MP4 takes the length of its last frame from the packet that it stores last.
        if stored + 1 == len(lengths) and kind in ("mp4", "mov"):
            packet.duration = int(stamps[-1] - stamps[-2])
        yield packet
        playlist.progress(f"Writing {kind.upper()}", stored + 1, len(lengths))


def _packets(stream: av.VideoStream, plan: VideoPlan, playlist: Playlist) -> Iterator[Packet]:
    """In stored order, each with the time at which it is shown."""
    frames = playlist.play(None, [k for s in plan.segments if not s.copy for k in s.places])
    with closing(packets_of([s.copy for s in plan.segments if s.copy])) as copied:
        for segment in plan.segments:
            timeline = playlist.timeline.within(segment.places)
            if segment.copy:
                stamps = timeline.stamps[segment.copy.places].tolist()
                for stamp, packet in zip(stamps, copied, strict=False):
                    packet = plan.splicer.beside(packet) if plan.splicer else packet
                    packet.pts = stamp
                    yield packet
            elif plan.splicer:
                own = islice(frames, len(segment.places))
                yield from plan.splicer.packets(own, timeline, playlist.threads)
            elif plan.encoding:
                stamps = timeline.stamps[:-1].tolist()
                yield from encoded(stream.codec_context, frames, plan.encoding, stamps)
