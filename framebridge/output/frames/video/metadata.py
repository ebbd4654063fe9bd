"""What a video file holds beside its packets: tags, chapters and attachments."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import IO, Any

import av
from av.container import OutputContainer
from av.stream import Disposition, Stream

from framebridge.media.probe import StreamInfo, attachments_in, chapters_in
from framebridge.media.readers.source import Source
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.video.encoding import CONTAINERS
from framebridge.output.frames.video.retiming import Retiming

_STORAGE_TAGS = re.compile(
    r"(major_brand|minor_version|compatible_brands|encoder|encoder_options|vendor_id|handler_name"
    r"|duration|bps|number_of_\w+|_statistics_\w+|stereo_mode|alpha_mode|timecode)(-\w+)?",
    re.IGNORECASE,
)
"""Tags that describe how the source was stored, and would be wrong for the new file."""
_TAG_NAMES = {"creation_time": "the recording date", "location": "the location"}
_MOV_LANGUAGES = {
    "deu": "ger",
    "ell": "gre",
    "fre": "fra",
    "isl": "ice",
    "nld": "dut",
    "swe": "sve",
    "zho": "chi",
}
"""A .mov knows these languages only by their other codes."""
_TIME_BASE = Fraction(1, 90_000)


def open_output(path: str, kind: str, playlist: Playlist) -> OutputContainer:
    """Open the file for muxing, with the tags of the video that plays first."""
    source = _first_video(playlist)
    tags = _portable(playlist.info(source).tags) if source else {}
    return _open_muxer(path, kind, tags, with_keys=_needs_keys(kind, tags))


def _open_muxer(
    file: str | IO[bytes], kind: str, tags: Mapping[str, str], *, with_keys: bool
) -> OutputContainer:
    # `bitexact` leaves out random identifiers, so that the same input gives the same bytes. FFmpeg
    # writes a 360° mapping only if unofficial features are allowed.
    options = {"fflags": "+bitexact", "strict": "unofficial"}
    flags = "+use_metadata_tags" * with_keys + "+faststart" * isinstance(file, str)
    options |= {"movflags": flags} if flags and kind in ("mp4", "mov") else {}
    container = av.open(file, "w", CONTAINERS[kind], container_options=options)
    container.metadata.update(tags)
    return container


def _needs_keys(kind: str, tags: Mapping[str, str]) -> bool:
    """An MP4 has either a fixed set of tags, which most programs read, or keys of any name."""
    without = _lost(kind, tags, with_keys=False) if kind in ("mp4", "mov") else []
    return bool(without) and len(_lost(kind, tags, with_keys=True)) < len(without)


def _first_video(playlist: Playlist) -> Source | None:
    return next((s for s in playlist.sources if s.codec and not s.is_still), None)


def _portable(tags: Mapping[str, str]) -> dict[str, str]:
    return {key: text for key, text in tags.items() if text and not _STORAGE_TAGS.fullmatch(key)}


def _lost(
    kind: str, tags: Mapping[str, str], tracks: Sequence[StreamInfo] = (), *, with_keys: bool
) -> list[str]:
    """The tags and flags that do not survive in a small test file of this kind, as phrases."""
    if not (tags or tracks):
        return []
    file, silence = io.BytesIO(), av.AudioFrame("s16", "mono", 960)
    silence.sample_rate = 48_000
    silence.planes[0].update(bytes(silence.planes[0].buffer_size))
    with _open_muxer(file, kind, tags, with_keys=with_keys) as trial:
        codec = "libopus" if kind == "webm" else "aac"
        streams: list[Any] = [trial.add_stream(codec, 48_000) for _ in range(len(tracks) or 1)]
        for stream, track in zip(streams, tracks, strict=False):
            copy_stream_tags(stream, track, kind)
        trial.mux([p for s in streams for p in (*s.encode(silence), *s.encode())])
    with av.open(io.BytesIO(file.getvalue()), "r") as written:
        kept = set(map(_tag_key, written.metadata))
        missing = (key for key in tags if _tag_key(key) not in kept)
        lost = [_TAG_NAMES.get(_tag_key(key), f"the tag {key}") for key in missing]
        for track, copy in zip(tracks, written.streams, strict=False):
            code = track.tags.get("language") or "und"
            if code != "und" and copy.language != _language(code, kind):
                lost.append(f"the language tag {code}")
            for flag in Disposition(track.disposition & ~copy.disposition & ~Disposition.default):
                lost.append(f"the flag '{flag.name}' of a track")
    return list(dict.fromkeys(lost))


def _tag_key(key: str) -> str:
    """A tag's key without its language suffix, in a form that is the same for every container."""
    return re.sub(r"-[a-z]{3}$", "", key.lower()).replace(" ", "_")


def _language(code: str, kind: str) -> str:
    return _MOV_LANGUAGES.get(code, code) if kind == "mov" else code


def copy_stream_tags(stream: Stream, given: StreamInfo, kind: str) -> None:
    """Give a stream the language, the title and the flags, such as "default", of `given`."""
    for key, text in _portable(given.tags).items():
        # FFmpeg reads an MP4's title of a track as its name.
        key = "title" if key == "name" else key
        stream.metadata[key] = _language(text, kind) if key == "language" else text
    stream.disposition = given.disposition


def add_metadata(container: OutputContainer, kind: str, playlist: Playlist, delay: float) -> None:
    """Add chapters, timecode and attachments, after the streams. `delay` is for `_chapters`."""
    if chapters := _chapters(playlist, delay):
        container.set_chapters(chapters)
    if (source := _first_video(playlist)) is None:
        return
    copy_stream_tags(pictures := container.streams[0], playlist.info(source).video, kind)
    if timecode := source.timecode:
        # A semicolon marks a drop-frame timecode, which only NTSC's rates allow.
        may_drop = round(playlist.timeline.nominal_rate(playlist.rate)) % 30 == 0
        pictures.metadata["timecode"] = timecode if may_drop else timecode.replace(";", ":")
    for attachment in attachments_in(source) if kind == "mkv" else ():
        container.add_attachment(*attachment)


def lost_metadata(kind: str, playlist: Playlist) -> Iterator[str]:
    if (source := _first_video(playlist)) is None:
        return
    info = playlist.info(source)
    tags, subtitles, data = _portable(info.tags), info.of_type("subtitle"), info.of_type("data")
    tracks = [*(info.of_type("audio") if playlist.soundtrack else ()), *subtitles]
    yield from _lost(kind, tags, tracks, with_keys=_needs_keys(kind, tags))
    are_off = [not stream.disposition & Disposition.default for stream in subtitles]
    if kind in ("mp4", "mov") and are_off and all(are_off):
        yield "the setting that subtitles are off by default (a player may now show them)"
    if kind != "mkv" and any(stream.is_attachment for stream in info.streams):
        yield "attached files, such as fonts or a cover picture"
    # An MP4 keeps its timecode and its chapters in tracks, which are written anew.
    count = sum("timecode" not in stream.tags for stream in data)
    count -= source.has_chapters and any(stream.codec == "bin_data" for stream in data)
    if count > 0:
        yield f"{count} track{'s' * (count > 1)} of data, such as a camera's sensor readings"


def _chapters(playlist: Playlist, delay: float) -> list[Any]:
    """The sources' chapters, and one for each of several sequences.

    `delay` is the seconds by which the muxer puts off the first frame, for audio priming.
    """
    seconds, starts = playlist.timeline.seconds, dict[float, dict[str, str]]()
    ends: dict[float, float] = {}
    if len(playlist.parts) > 1:
        starts = {seconds[own.start]: {"title": name} for name, own in playlist.positions}
    if sources := [source for source in playlist.sources if source.has_chapters]:
        retiming = Retiming(playlist)
    for source in sources:
        for start, end, tags in chapters_in(source):
            moment = retiming.first_after(str(source.path), start, max(start, end))
            if moment is not None and moment < seconds[-1]:
                starts[moment] = tags
                intervals = retiming.intervals(str(source.path), start, end)
                ends[moment] = max([moment, *(until for _, until in intervals)])
    return [
        {
            "id": number,
            "start": round((start + delay * (start > 0)) / _TIME_BASE),
            "end": round((min(following, ends.get(start, following)) + delay) / _TIME_BASE),
            "time_base": _TIME_BASE,
            "metadata": starts[start],
        }
        for number, (start, following) in enumerate(pairwise([*sorted(starts), seconds[-1]]), 1)
    ]
