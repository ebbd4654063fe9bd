"""Writing MP4, MOV, MKV and WebM, with a stream copy of all that does not change.

A GOP (group of pictures) runs from one key frame to the next, and decodes only from its start. So
wherever the playlist runs forwards through a source, packets are copied from the first key frame
on, and only the frames at the ends of that range are decoded and encoded again.

1. `segments.py` plans this. It splits the playlist into segments that are each copied or encoded,
   once `verification.py` has tried the copies on a few frames.
2. `copying.py` gives the packets of a copied segment.
3. `splicing.py` encodes the other segments in the source's own format, and `bitstream/` rewrites
   H.264 and HEVC headers so that both kinds of packet make one valid stream.
4. If nothing can be copied, the whole video is one encoded segment, and `encoding.py` chooses its
   codec. Either way, frames become packets in `encoder.py`.
5. `audio/` copies each sound track, or cuts it to follow the frames and encodes it again.
6. `subtitles.py` carries subtitles over, and `metadata.py` chapters, tags and attachments, at the
   times that `retiming.py` gives. `projection.py` carries over a 360° mapping.

`write_video` then gives the video packets their new timestamps, and muxes all the streams.
"""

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
            # The streams are interleaved by time, so that the muxer need not buffer any.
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
    """The video's packets with their DTS and duration, ready for the muxer."""
    time_base, timestamps = playlist.timeline
    lengths = {start: end - start for start, end in pairwise(timestamps.tolist())}
    # The DTS runs ahead by the same time throughout, which seeking in an MP4 relies on.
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
    """The packets of each segment, copied or encoded, in decoding order and with their new PTS."""
    frames = playlist.play(None, [k for s in plan.segments if not s.copy for k in s.positions])
    with closing(packets_of([s.copy for s in plan.segments if s.copy])) as copied:
        for segment in plan.segments:
            times = playlist.timeline.timestamps[segment.positions].tolist()
            if segment.copy:
                for offset, packet in zip(segment.copy.frame_offsets, copied, strict=False):
                    packet = plan.splicer.adapted(packet) if plan.splicer else packet
                    packet.pts = times[offset]
                    yield packet
            elif plan.splicer:
                yield from plan.splicer.packets(islice(frames, len(times)), times, playlist.threads)
            elif plan.encoding:
                yield from encode_frames(stream.codec_context, frames, plan.encoding, times)
