"""An edit list, or markers for faults, as OpenTimelineIO or as a CMX 3600 EDL."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import opentimelineio as otio
from opentimelineio.opentime import RationalTime, TimeRange, from_timecode, to_timecode

from framebridge.output.frames.edits import picture_spans
from framebridge.output.frames.playlist import DEFAULT_RATE, Playlist
from framebridge.output.frames.timeline import Span
from framebridge.results import Check
from framebridge.terminal import one_line

_DROP_FRAME = re.compile(r"\d\d:\d\d:\d\d;\d\d")


def write_cuts(path: Path, kind: str, playlist: Playlist, title: str) -> None:
    tracks = [_track("Video", picture_spans(playlist), playlist)]
    if playlist.soundtrack and playlist.soundtrack.sounds:
        tracks.append(_track("Audio", playlist.sound_spans(), playlist))
    _write(path, kind, tracks, title, float(playlist.rate))


def _track(kind: str, spans: Iterable[Span], playlist: Playlist) -> Any:
    """Sound that would play backwards becomes a gap, because few editors can reverse it."""
    track, rate, done = otio.schema.Track(kind[0] + "1", kind=kind), float(playlist.rate), 0
    for name, start, backwards, until in spans:
        length = max(1, round(until * rate) - done)
        source, done = playlist.footage.sources.get(str(name)), done + length
        if source is None or backwards or (kind == "Audio" and not source.has_audio):
            track.append(otio.schema.Gap(duration=RationalTime(length, rate)))
            continue
        own = rate if source.is_still else float(source.rate or rate)
        seconds = playlist.file_times[name][-1] if name in playlist.file_times else 1 / own
        clip = _clip(source.path, round(seconds * own), own, source.timecode)
        first = clip.source_range.start_time + RationalTime(round(start * own), own)
        clip.source_range = TimeRange(first, RationalTime(round(length * own / rate), own))
        track.append(clip)
    return track


def write_markers(path: Path, kind: str, checks: Sequence[Check], title: str) -> None:
    """Write the checked videos end to end, with a marker for each fault."""
    track = otio.schema.Track("V1")
    for check in (check for check in checks if not check.error):
        rate = check._rate or float(DEFAULT_RATE)
        length = round(check._seconds * rate) or check.frame_count
        clip = _clip(Path(check.source), length, rate, check._timecode)
        for fault in check.faults:
            frame = fault.first if fault.time is None else round(fault.time * rate)
            start = clip.source_range.start_time + RationalTime(frame, rate)
            marker = otio.schema.Marker(
                fault.kind if fault.is_sure else f"{fault.kind} ({int(100 * fault.confidence)}%)",
                TimeRange(start, RationalTime(fault.last - fault.first + 1, rate)),
                "RED" if fault.is_sure else "YELLOW",
                {"framebridge": fault.to_dict()},
            )
            marker.comment = fault.description
            clip.markers.append(marker)
        track.append(clip)
    if not len(track):
        raise OSError("no video could be read")
    _write(path, kind, [track], title, track[0].source_range.duration.rate)


def _clip(file: Path, length: int, rate: float, timecode: str | None) -> Any:
    """A clip of the whole file. It starts at the file's timecode, from which editors count."""
    start = RationalTime(0, rate)
    with suppress(ValueError):
        start = from_timecode(timecode or "", rate)
    whole = TimeRange(start, RationalTime(length, rate))
    tags = {"timecode": timecode} if timecode else {}
    media = otio.schema.ExternalReference(one_line(str(file.absolute())), whole, metadata=tags)
    # In an EDL, this reel stands for a file, which is then found by the clip's name.
    return otio.schema.Clip(one_line(file.name), media, whole, {"cmx_3600": {"reel": "AX"}})


def _write(path: Path, kind: str, tracks: list[Any], title: str, rate: float) -> None:
    timeline = otio.schema.Timeline(one_line(title), tracks)
    text = _as_edl(timeline, rate) if kind == "edl" else otio.adapters.write_to_string(timeline)
    path.write_text(text, encoding="utf-8")


def _as_edl(timeline: Any, rate: float) -> str:
    try:
        may_drop = ";" in to_timecode(RationalTime(0, rate), rate)
    except ValueError:
        raise OSError(f"an EDL cannot count {rate:.5g} frames a second; write an .otio") from None
    timecodes = (c.media_reference.metadata.get("timecode", "") for c in timeline.find_clips())
    is_drop_frame = may_drop and ";" in next(timecodes, "")
    text = f"TITLE: {timeline.name}\nFCM: {'DROP' if is_drop_frame else 'NON-DROP'} FRAME\n\n"
    timeline.name, numbers = "", count(1)
    # The adapter writes only the first track, so each takes its turn at the front.
    for _ in range(len(timeline.tracks)):
        text += otio.adapters.write_to_string(timeline, "cmx_3600", rate=rate)
        timeline.tracks.append(timeline.tracks.pop(0))
    # The adapter writes drop-frame timecodes at every rate that allows them.
    if not is_drop_frame:
        text = _DROP_FRAME.sub(lambda m: to_timecode(from_timecode(m[0], rate), rate, False), text)
    return re.sub(r"(?m)^\d+", lambda _: f"{next(numbers):03}", text)
