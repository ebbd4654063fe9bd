"""A script for FFmpeg's concat demuxer."""

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import av
import numpy as np

from framebridge.media.readers.seeking import index_of, zeros_of
from framebridge.media.readers.source import Source
from framebridge.media.readers.video import fraction_of, has_flag, main_stream, open_video
from framebridge.output.frames.edits import ranges_of
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.timeline import Seconds

HOW_TO_PLAY = (
    "ffmpeg -safe 0 -segment_time_metadata 1 -i {} -vf select=concatdec_select"
    " -af aselect=concatdec_select OUTPUT"
)
"""FFmpeg starts each range at the key frame before it. The filters drop the surplus."""
_MICROSECOND = 1e-6


def write_ffconcat(path: Path, playlist: Playlist, spell: Callable[[str], str]) -> None:
    lines, now = ["ffconcat version 1.0", f"# {HOW_TO_PLAY.format('THIS_FILE')}"], 0.0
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


def inexact_sources(playlist: Playlist) -> Iterator[Source]:
    """Those that are entered midway, and have no index by which FFmpeg could find a key frame."""
    entered = {own.source.path: own.source for own in ranges_of(playlist) if own.frames.start}
    for source in entered.values():
        with open_video(source) as container:
            has_no_index = has_flag(container, "ts_discont") or source.is_animation
            if has_no_index or not index_of(source).names_frames:
                yield source
