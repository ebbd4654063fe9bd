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
from framebridge.output.frames.video.encoder import configure_encoder, encode_frames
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
                _timed_packets(stream, plan, playlist, kind),
                *add_audio(container, kind, playlist, sounds),
                *add_subtitles(container, kind, playlist),
            ]
            delays = [sound.muxer_delay for sound in sounds if isinstance(sound, AudioCopy)]
            add_metadata(container, kind, playlist, max(delays, default=0))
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
    time_base, rate = playlist.timeline.time_base, playlist.timeline.nominal_rate(playlist.rate)
    if plan.template:
        stream = add_stream_like(container, plan.template, rate, time_base)
        if plan.splicer and plan.splicer.extradata:
            stream.codec_context.extradata = plan.splicer.extradata
        return stream
    assert plan.encoding is not None
    stream = add_encoder_stream(container, plan.encoding, playlist)
    configure_encoder(stream.codec_context, plan.encoding, rate, time_base, playlist.threads)
    stream.time_base = time_base
    stream.codec_context.open()
    return stream


def _timed_packets(
    stream: av.VideoStream, plan: VideoPlan, playlist: Playlist, kind: str
) -> Iterator[Packet]:
    time_base, timestamps = playlist.timeline
    lengths = {start: end - start for start, end in pairwise(timestamps.tolist())}
    # Decoding runs ahead by the same time throughout, which is what seeking in an MP4 counts on.
    ahead = int((timestamps[plan.delay : -1] - timestamps[: -1 - plan.delay]).max(initial=0))
    decoded_at = (timestamps - ahead).tolist()
    for stored, packet in enumerate(_packets(stream, plan, playlist)):
        packet.stream, packet.time_base = stream, time_base
        packet.dts, packet.duration = decoded_at[stored], lengths.get(packet.pts, 0)
        # An MP4 takes the length of its last frame from the packet that it stores last.
        if stored + 1 == len(lengths) and kind in ("mp4", "mov"):
            packet.duration = int(timestamps[-1] - timestamps[-2])
        yield packet
        playlist.progress(f"Writing {kind.upper()}", stored + 1, len(lengths))


def _packets(stream: av.VideoStream, plan: VideoPlan, playlist: Playlist) -> Iterator[Packet]:
    """In stored order, each with the time at which it is shown."""
    frames = playlist.play(None, [k for s in plan.segments if not s.copy for k in s.positions])
    with closing(packets_of([s.copy for s in plan.segments if s.copy])) as copied:
        for segment in plan.segments:
            timeline = playlist.timeline.within(segment.positions)
            if segment.copy:
                timestamps = timeline.timestamps[segment.copy.frame_offsets].tolist()
                for stamp, packet in zip(timestamps, copied, strict=False):
                    packet = plan.splicer.adapted(packet) if plan.splicer else packet
                    packet.pts = stamp
                    yield packet
            elif plan.splicer:
                own = islice(frames, len(segment.positions))
                yield from plan.splicer.packets(own, timeline, playlist.threads)
            elif plan.encoding:
                timestamps = timeline.timestamps[:-1].tolist()
                yield from encode_frames(stream.codec_context, frames, plan.encoding, timestamps)
