"""What a video file holds beside its tracks: tags such as date and place, chapters, attachments."""

import io
import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import IO, Any

import av
from av.container import OutputContainer
from av.stream import AttachmentStream, Disposition, Stream

from framebridge.media.readers.seeking import zeros_of
from framebridge.media.readers.source import Source
from framebridge.media.readers.video import fraction_of, main_stream, open_video
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.video.encoding import CONTAINERS
from framebridge.output.frames.video.retiming import Retiming

_OF_THE_OLD_FILE = re.compile(
    r"(major_brand|minor_version|compatible_brands|encoder|encoder_options|vendor_id|handler_name"
    r"|duration|bps|number_of_\w+|_statistics_\w+|stereo_mode|alpha_mode|timecode)(-\w+)?",
    re.IGNORECASE,
)
"""Tags that describe how the source was stored, and would be wrong for the new file."""
_TAG_NAMES = {"creation_time": "the date", "location": "the place"}
_TICK = Fraction(1, 90_000)


def open_output(file: str | IO[bytes], kind: str, playlist: Playlist) -> OutputContainer:
    """With the tags of the video that plays first."""
    tags = _tags(playlist)
    # An MP4 has a few tags of old, which most programs read, or else keys of any name.
    with_keys = kind in ("mp4", "mov") and len(_lost(kind, tags, True)) < len(
        _lost(kind, tags, False)
    )
    return _opened(file, kind, tags, with_keys)


def _opened(
    file: str | IO[bytes], kind: str, tags: Mapping[str, str], with_keys: bool
) -> OutputContainer:
    # No random identifiers, so that the bytes repeat. FFmpeg counts a 360° mapping as unofficial.
    options = {"fflags": "+bitexact", "strict": "unofficial"}
    if kind in ("mp4", "mov"):
        options["movflags"] = "+use_metadata_tags" * with_keys + "+faststart" * isinstance(
            file, str
        )
    container = av.open(
        file, "w", CONTAINERS[kind], container_options={k: v for k, v in options.items() if v}
    )
    container.metadata.update(tags)
    return container


def _videos(playlist: Playlist) -> list[Source]:
    return [source for source in playlist.sources if source.codec and not source.is_still]


def _tags(playlist: Playlist) -> dict[str, str]:
    for source in _videos(playlist)[:1]:
        with open_video(source) as container:
            return _lasting(container.metadata)
    return {}


def _lasting(tags: Mapping[str, str]) -> dict[str, str]:
    return {
        key: value for key, value in tags.items() if value and not _OF_THE_OLD_FILE.fullmatch(key)
    }


def _lost(kind: str, tags: Mapping[str, str], with_keys: bool) -> list[str]:
    """The tags that do not come back from a small file of this kind."""
    if not tags:
        return []
    file = io.BytesIO()
    with _opened(file, kind, tags, with_keys) as trial:
        stream: Any = trial.add_stream("libopus" if kind == "webm" else "aac", 48_000)
        silence = av.AudioFrame("fltp", "stereo", 960)
        silence.sample_rate = 48_000
        for plane in silence.planes:
            plane.update(bytes(plane.buffer_size))
        trial.mux([*stream.encode(silence), *stream.encode()])
    with av.open(io.BytesIO(file.getvalue())) as written:
        kept = {_plain(key) for key in written.metadata}
    return [key for key in tags if _plain(key) not in kept]


def _plain(key: str) -> str:
    """Without its language, and as any container spells it."""
    return re.sub(r"-[a-z]{3}$", "", key.lower()).replace(" ", "_")


def label_like(stream: Stream, given: Stream) -> None:
    """A track's language, its title, and flags such as "default"."""
    tags = _lasting(given.metadata)
    stream.metadata.update({"title" if key == "name" else key: tags[key] for key in tags})
    stream.disposition = given.disposition


def add_metadata(container: OutputContainer, kind: str, playlist: Playlist) -> None:
    """After the tracks, of which the pictures are the first."""
    if chapters := _chapters(playlist):
        container.set_chapters(chapters)
    for source in _videos(playlist)[:1]:
        with open_video(source) as original:
            label_like(pictures := container.streams[0], main_stream(original))
            pictures.metadata.update({"timecode": source.timecode} if source.timecode else {})
            for stream in original.streams:
                if kind == "mkv" and (attachment := _attachment(stream)):
                    container.add_attachment(*attachment)


def _attachment(stream: Stream) -> tuple[str, str, bytes] | None:
    """The name, type and contents of a file such as a font or a cover picture."""
    name, kind = stream.metadata.get("filename"), stream.metadata.get("mimetype")
    if isinstance(stream, AttachmentStream):
        return name or "attachment", kind or "application/octet-stream", stream.data
    if stream.disposition & Disposition.attached_pic:
        suffix = "png" if stream.codec_context.name == "png" else "jpeg"
        with av.open(stream.container.name) as again:
            picture = bytes(next(again.demux(again.streams[stream.index])))
        return name or f"cover.{suffix}", kind or f"image/{suffix}", picture
    return None


def _chapters(playlist: Playlist) -> list[Any]:
    """Those of the sources, and one for each of several parts."""
    seconds, starts = playlist.timeline.seconds, dict[int, dict[str, str]]()
    if len(playlist.parts) > 1:
        starts = {
            round(seconds[own.start] / _TICK): {"title": name} for name, own in playlist.places
        }
    if sources := [source for source in _videos(playlist) if source.has_chapters]:
        retiming = Retiming(playlist)
    for source in sources:
        with open_video(source) as container:
            for chapter in container.chapters():
                tick, zero = float(fraction_of(chapter["time_base"]) or 0), zeros_of(source)[0]
                start, end = chapter["start"] * tick - zero, chapter["end"] * tick - zero
                moment = retiming.first_after(str(source.path), start, max(start, end))
                if moment is not None and moment < seconds[-1]:
                    starts[round(moment / _TICK)] = chapter["metadata"]
    spans = pairwise([*sorted(starts), round(seconds[-1] / _TICK)])
    return [
        {"id": number, "start": start, "end": end, "time_base": _TICK, "metadata": starts[start]}
        for number, (start, end) in enumerate(spans, 1)
    ]


def lost_metadata(kind: str, playlist: Playlist) -> Iterator[str]:
    tags = _tags(playlist)
    lost = min((_lost(kind, tags, with_keys) for with_keys in (False, True)), key=len)
    yield from dict.fromkeys(_TAG_NAMES.get(_plain(key), f"the tag {key}") for key in lost)
    for source in _videos(playlist)[:1]:
        with open_video(source) as container:
            if kind != "mkv" and any(map(_attachment, container.streams)):
                yield "attached files, such as fonts or a cover picture"
            # An MP4 keeps its timecode and its chapters in tracks, which are written anew.
            others = [
                s for s in container.streams.data if s.name != "bin_data" or not source.has_chapters
            ]
            if count := sum("timecode" not in stream.metadata for stream in others):
                yield f"{count} track{'s' * (count > 1)} of data, such as a camera's sensor readings"
