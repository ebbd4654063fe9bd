"""An edit list as a script for FFmpeg's concat demuxer."""

import os
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path

from framebridge.media.demuxing import latest_decoding_times
from framebridge.media.probe import probe
from framebridge.media.readers.seeking import index_of, zeros_of
from framebridge.media.readers.source import Source
from framebridge.output.frames.edits import picture_spans
from framebridge.output.frames.playlist import Playlist

_OUTPOINT_MARGIN = 2e-6
"""Seconds. It keeps an outpoint after its packet when it is rounded to microseconds."""
_INPUT_OPTIONS = "-safe 0 -segment_time_metadata 1"


def ffmpeg_command(script: str, playlist: Playlist) -> str:
    """The command that makes a video of `script`, a path that is already quoted for the shell."""
    return f"ffmpeg {_INPUT_OPTIONS} -i {script} {_output_options(playlist)} from-ffconcat.mp4"


def _output_options(playlist: Playlist) -> str:
    """FFmpeg starts each range at the key frame before it. These filters drop the extra frames."""
    sound = "-an" if playlist.audio == "drop" else "-af aselect=concatdec_select"
    return f"-vf select=concatdec_select {sound} -fps_mode passthrough"


def write_ffconcat(path: Path, playlist: Playlist, relative_path: Callable[[str], str]) -> None:
    lines = [
        "ffconcat version 1.0",
        f"# Give FFmpeg these options before -i: {_INPUT_OPTIONS}",
        f"# and these after this file's name: {_output_options(playlist)}",
    ]
    sources, now = playlist.footage.sources, 0.0
    timing_of = cache(lambda name: (zeros_of(s := sources[name])[0], latest_decoding_times(s)))
    for source, frames, start, end in _ranges(playlist):
        name = relative_path(str(source.path))
        if "\n" in name or "\r" in name:
            raise OSError(f"the name of {source.path} has a line break")
        # FFmpeg would take a relative name with a colon for a URL.
        name = f"./{name}" if ":" in name and not os.path.isabs(name) else name  # noqa: PTH117
        lines += ["", "file '{}'".format(name.replace("'", "'\\''"))]
        if source.codec and not source.is_still:
            zero, latest_dts = timing_of(str(source.path))
            last = index_of(source).packets[frames.start : frames.stop].max(initial=0)
            lines.append(f"inpoint {zero + start:.6f}")
            # FFmpeg stops at the first packet of any stream past the outpoint, and sound may be
            # stored ahead of its pictures.
            outpoint = max(zero + end, *(latest_dts[last : last + 1] + _OUTPOINT_MARGIN))
            lines.append(f"outpoint {outpoint:.6f}")
        elif source.is_animation:
            lines += [f"inpoint {start:.6f}", f"outpoint {end:.6f}"]
        # The ends are rounded, and not the lengths, so that no error adds up.
        lines.append(f"duration {round(now + end - start, 6) - round(now, 6):.6f}")
        now += end - start
    path.write_bytes(os.fsencode("\n".join([*lines, ""])))


def _ranges(playlist: Playlist) -> Iterator[tuple[Source, range, float, float]]:
    """Consecutive frames of one file, with their start and end in seconds from its first frame."""
    file_times, times, first = playlist.file_times, playlist.timeline.seconds, 0
    for name, start, _, until in picture_spans(playlist):
        stop, index = int(times.searchsorted(until)), playlist.origins[first][1]
        frames = range(index, index + stop - first)
        end = file_times[name][frames.stop] if name in file_times else until - times[first]
        yield playlist.footage.sources[str(name)], frames, start, end
        first = stop


def unlike_sources(sources: Iterable[Source]) -> tuple[Source, Source] | None:
    """Two sources whose streams differ, if any. FFmpeg would drop frames or sound at the join."""
    found: dict[object, Source] = {}
    for source in sources:
        if source.is_still or not source.codec:
            found.setdefault(source.path.suffix.lower().replace("jpeg", "jpg"), source)
            continue
        streams = probe(source).of_type("video", "audio")
        found.setdefault(tuple((stream.codec, stream.time_base) for stream in streams), source)
    first, *others = found.values()
    return (first, others[0]) if others else None


def inexact_sources(playlist: Playlist) -> Iterator[Source]:
    """The sources that need a seek, and in which FFmpeg may not land on the exact frame."""
    entered = {source.path: source for source, frames, *_ in _ranges(playlist) if frames.start}
    for source in entered.values():
        has_index = playlist.info(source).format.startswith(("mov", "matroska"))
        if not (has_index and index_of(source).has_unique_stamps):
            yield source
