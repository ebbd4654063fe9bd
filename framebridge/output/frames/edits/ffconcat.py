"""A script for FFmpeg's concat demuxer."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import av
import numpy as np

from framebridge.media.readers.seeking import index_of, zeros_of
from framebridge.media.readers.source import Source
from framebridge.media.readers.video import fraction_of, main_stream, open_video
from framebridge.output.frames.edits import ranges_of
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.timeline import Seconds

_MICROSECOND = 1e-6


def how_to_play(script: str, playlist: Playlist) -> str:
    """FFmpeg starts each range at the key frame before it. The filters drop the surplus."""
    sound = "-an" if playlist.audio == "drop" else "-af aselect=concatdec_select"
    return (
        f"ffmpeg -safe 0 -segment_time_metadata 1 -i {script} -vf select=concatdec_select {sound}"
        " -fps_mode passthrough OUTPUT"
    )


def write_ffconcat(path: Path, playlist: Playlist, spell: Callable[[str], str]) -> None:
    lines, now = ["ffconcat version 1.0", f"# {how_to_play('THIS_FILE', playlist)}"], 0.0
    sources = playlist.footage.sources
    clock_of = cache(lambda name: (zeros_of(sources[name])[0], _reached(sources[name])))
    for source, frames, start, end, _ in ranges_of(playlist):
        name = spell(str(source.path))
        if "\n" in name or "\r" in name:
            raise OSError(f"the name of {source.path} has a line break")
        # With a colon in front, a name would be taken for an address.
        name = f"./{name}" if ":" in name and not os.path.isabs(name) else name  # noqa: PTH117
        lines += ["", "file '{}'".format(name.replace("'", "'\\''"))]
        if source.codec and not source.is_still:
            zero, reached = clock_of(str(source.path))
            last = index_of(source).packets[frames.start : frames.stop].max(initial=0)
            lines.append(f"inpoint {zero + start:.6f}")
            lines.append(f"outpoint {max(zero + end, *reached[last : last + 1]):.6f}")
        elif source.is_animation:
            lines += [f"inpoint {start:.6f}", f"outpoint {end:.6f}"]
        # The ends are rounded, and not the lengths, so that no error adds up.
        lines.append(f"duration {round(now + end - start, 6) - round(now, 6):.6f}")
        now += end - start
    path.write_bytes(os.fsencode("\n".join([*lines, ""])))


def _reached(source: Source) -> Seconds:
    """For each packet of video, an outpoint that lets it through.

    FFmpeg stops at the first packet of any track past the outpoint, and sound may be stored early.
    """
    reached, latest = [], -np.inf
    with open_video(source) as container, suppress(av.FFmpegError, IndexError):
        video = main_stream(container).index
        for packet in container.demux():
            if packet.dts is not None and (tick := fraction_of(packet.time_base)):
                latest = max(latest, packet.dts * float(tick) + 2 * _MICROSECOND)
            if packet.stream_index == video and packet.size:
                reached.append(latest)
    return np.array(reached)


def unlike_sources(sources: Iterable[Source]) -> tuple[Source, Source] | None:
    """Two that differ in their tracks or codecs. FFmpeg would drop frames or sound at the join."""
    found: dict[object, Source] = {}
    for source in sources:
        if source.is_still or not source.codec:
            found.setdefault(source.path.suffix.lower().replace("jpeg", "jpg"), source)
            continue
        with open_video(source) as container:
            tracks = [s for s in container.streams if s.type in ("video", "audio")]
            ticks = (fraction_of(stream.time_base) for stream in tracks)
            codecs = (stream.codec_context and stream.codec_context.name for stream in tracks)
            found.setdefault((*codecs, *ticks), source)
    first, *others = found.values()
    return (first, others[0]) if others else None


def inexact_sources(playlist: Playlist) -> Iterator[Source]:
    """Those that are entered midway, and in which FFmpeg may not find that very frame."""
    entered = {own.source.path: own.source for own in ranges_of(playlist) if own.frames.start}
    for source in entered.values():
        with open_video(source) as container:
            has_index = container.format.name.startswith(("mov", "matroska"))
            if not (has_index and index_of(source).names_frames):
                yield source
