"""What each format cannot hold. `check` refuses an output beforehand, and `losses` warns after."""

from collections.abc import Iterator
from dataclasses import replace

from framebridge.errors import OutputError
from framebridge.media.footage import Footage
from framebridge.media.frame_format import (
    CHROMAS,
    GREY,
    WIDE_SAMPLE_BITS,
    Alpha,
    Fields,
    FrameFormat,
)
from framebridge.media.intensity import IntensityRange
from framebridge.media.originals import not_kept
from framebridge.output.frames.edits import as_edit_list
from framebridge.output.frames.edits.ffconcat import inexact_sources, unlike_sources
from framebridge.output.frames.gif import MAX_GIF_NUMBER, MAX_GIF_RATE, is_of_gifs
from framebridge.output.frames.playlist import Playlist, Quality
from framebridge.output.frames.video.audio import AudioEncoding, choose_audio
from framebridge.output.frames.video.encoding import CONTAINERS, MAX_SIDE, Encoding, choose_encoding
from framebridge.output.frames.video.metadata import lost_metadata
from framebridge.output.frames.video.projection import matroska_elements
from framebridge.output.frames.video.segments import plan_video
from framebridge.output.frames.video.subtitles import lost_subtitles
from framebridge.output.targets import EDIT_KINDS, FRAME_KINDS
from framebridge.spelling import spelt

_MAX_SIDES = {**dict.fromkeys(CONTAINERS, MAX_SIDE), "gif": MAX_GIF_NUMBER}
_SIDE_DATA = {
    "SPHERICAL": "the 360° mapping",
    "STEREO3D": "the layout of the two eyes",
    "A53_CC": "closed captions",
    "DOVI_RPU_BUFFER": "Dolby Vision",
    "DYNAMIC_HDR_PLUS": "HDR10+",
}
_STREAM_SIDE_DATA = ("SPHERICAL", "STEREO3D")
"""Side data that belongs to the stream and not to a frame, and so survives a stream copy."""


def check(kind: str, footage: Footage, name: str) -> None:
    """Raise if the output `name` could not be written, whatever the order turns out to be."""
    if kind in EDIT_KINDS:
        stacks = [s.path for s in footage.sources.values() if not (s.is_video or s.is_still)]
        if stacks or not footage.sources:
            what = stacks[0] if stacks else "an array"
            raise OutputError(
                f"{name}: an edit list can refer only to videos and photos, and {what} is neither"
            )
    if kind == "ffconcat" and (pair := unlike_sources(footage.sources.values())):
        raise OutputError(
            f"{name}: FFmpeg joins only files of one format, and {pair[0].path} differs from"
            f" {pair[1].path}; write a video or an .otio"
        )
    if kind not in FRAME_KINDS:
        return
    for frame, ref in enumerate(footage.frames):
        if not footage.has_original(frame):
            raise OutputError(f"{name}: {not_kept(ref)}")
    width, height = footage.sizes[footage.sizes.max(axis=1).argmin()]
    if kind in _MAX_SIDES and max(width, height) > _MAX_SIDES[kind]:
        raise OutputError(
            f"{name}: {width}×{height} is too large for a {'GIF' if kind == 'gif' else 'video'};"
            " write a folder or a TIFF"
        )


def losses(kind: str, playlist: Playlist) -> list[str]:
    """What an output of this kind loses, and which output would keep it, in sentences."""
    if kind in EDIT_KINDS:
        return list(_edit_list_losses(kind, playlist))
    if kind in CONTAINERS:
        parts = (_video_losses, _sound_losses, _extra_losses)
        return [sentence for losses_of in parts for sentence in losses_of(kind, playlist)]
    if kind == "gif":
        lost = _not_kept(list(_lost_in_gif(playlist)), _remedy(playlist))
        sentences = [*lost, *_letterboxing(playlist)]
    else:
        sentences = list(_stack_losses(kind, playlist))
    if playlist.has_audio and playlist.audio != "drop":
        sentences += _not_kept(["the sound"], "an .mp4")
    if subtitled := [str(source.path) for source in playlist.sources if source.subtitle_tracks]:
        sentences += _not_kept([f"the subtitles of {_first_and_count(subtitled)}"])
    return sentences


def _edit_list_losses(kind: str, playlist: Playlist) -> Iterator[str]:
    lost = ["the drawn frames"] * any(fill.replacements for fill in playlist.fills)
    lost += ["the new frame rate"] * bool(playlist.fps)
    lost += ["the new timestamps"] * bool(playlist.timestamp_faults)
    lost += ["the subtitles"] * any(source.subtitle_tracks for source in playlist.sources)
    if soundtrack := (edited := as_edit_list(playlist)).soundtrack:
        if kind == "ffconcat" and list(soundtrack.origins) != edited.origins:
            lost.append("the order of the sound (it follows the frames)")
        elif kind != "ffconcat" and any(span.backwards for span in edited.sound_spans()):
            lost.append("sound that has to play backwards")
    yield from _not_kept(lost, "a video")
    if kind == "ffconcat" and (source := next(inexact_sources(edited), None)):
        yield f"FFmpeg cannot always seek exactly in {source.path}, so a cut may miss its frame."


def _extra_losses(kind: str, playlist: Playlist) -> Iterator[str]:
    def lost_in(kind: str) -> list[str]:
        return [*lost_subtitles(kind, playlist), *lost_metadata(kind, playlist)]

    missing = lost_in(kind)
    in_mkv = lost_in("mkv") if missing and kind != "mkv" else missing
    yield from _not_kept([what for what in missing if what not in in_mkv], "a .mkv")
    yield from _not_kept([what for what in missing if what in in_mkv])


def _sound_losses(kind: str, playlist: Playlist) -> Iterator[str]:
    if playlist.soundtrack:
        sounds, encodings = playlist.soundtrack.sounds, choose_audio(kind, playlist)
        lost = [e.loss for e in encodings if isinstance(e, AudioEncoding) and e.loss]
        yield from _not_kept(list(dict.fromkeys(lost)), f"a .mkv with {spelt('lossless')}")
        with_audio = [str(source.path) for source in playlist.sources if source.has_audio]
        if lost := [name for name in with_audio if name not in sounds or sounds[name].unreadable]:
            yield f"Not kept: a sound track of {_first_and_count(lost)}, which cannot be read."


def _first_and_count(names: list[str]) -> str:
    return names[0] + f" and of {len(names) - 1:,} more" * (len(names) > 1)


def _not_kept(lost: list[str], remedy: str | None = None) -> Iterator[str]:
    """A sentence on what was lost, if anything was. `remedy` is an output that would keep it."""
    if lost:
        them = "these" if len(lost) > 1 else "that"
        yield f"Not kept: {'; '.join(lost)}." + f" To keep {them}, write {remedy}." * bool(remedy)


def _letterboxing(playlist: Playlist) -> Iterator[str]:
    if others := playlist.resized_count:
        yield (
            f"Scaled {others:,} frame{'s' * (others > 1)} of another size to fit"
            f" {_size_text(playlist.size)}. To keep each frame's size, write a folder."
        )


def _video_losses(kind: str, playlist: Playlist) -> Iterator[str]:
    plan = plan_video(kind, playlist)
    if not (encoding := plan.encoding):
        return
    frame_format = playlist.main_format
    kept = _STREAM_SIDE_DATA if plan.template else matroska_elements(frame_format, encoding)
    names = [key for key, _ in frame_format.metadata if key in _SIDE_DATA and key not in kept]
    where = ", in the frames that were encoded" * bool(plan.template)
    yield from _not_kept([_SIDE_DATA[name] + where for name in names])
    if not plan.template:
        if lost := list(_lost_in_video(encoding, playlist)):
            yield from _not_kept(lost, _remedy(playlist))
        yield from _letterboxing(playlist)
        if encoding.padded_size != encoding.size:
            odd, even = _size_text(encoding.size), _size_text(encoding.padded_size)
            yield f"H.264 needs even sides, so the size {odd} became {even}."
        if encoding.is_lossless and kind == "mp4":
            yield "Few browsers play a lossless MP4."


def _lost_in_video(encoding: Encoding, playlist: Playlist) -> Iterator[str]:
    formats, (channels, bits, alpha) = playlist.frame_formats, encoding.pixels
    videos = [source for source in playlist.sources if not source.is_still]
    is_intact = any(source.packets or source.is_lossless for source in videos)
    if is_intact and not encoding.is_lossless and playlist.quality.crf is None:
        yield "the exact pixels (they were encoded again)"
    yield from _lost_values(playlist, bits, encoding.value_range)
    yield from _lost_fields(playlist, encoding.fields)
    chromas = [each.channels for each in formats if each.channels in CHROMAS]
    if channels in CHROMAS and max(chromas, default=channels) > channels:
        yield f"the full colour resolution (it became {':'.join(channels)})"
    if chromas and channels not in CHROMAS:
        yield "the exact YUV values (they became RGB)"
    if encoding.is_lossless and any(f.pixel_aspect != encoding.pixel_aspect for f in formats):
        yield "the exact pixels (they were not square, and were resampled)"
    if not alpha and playlist.has_alpha:
        yield "transparency (it became grey)"
    if encoding.pixel_aspect == 1 and encoding.size != playlist.size:
        limit = "H.264's level 6.2" if encoding.codec == "libx264" else "a video"
        old, new = _size_text(playlist.size), _size_text(encoding.size)
        yield f"the size ({old} became {new}, the most that {limit} allows)"
    is_wide = encoding.colour.is_wide
    if any((is_wide or f.colour.is_wide) and f.colour[2:] != encoding.colour[2:] for f in formats):
        yield "the colours of frames whose colour space differs from the rest"
    if any(each.has_profile for each in formats):
        yield "the colour profile"


def _lost_values(playlist: Playlist, bits: int, value_range: IntensityRange) -> Iterator[str]:
    formats = playlist.frame_formats
    deepest = max(each.bits for each in formats)
    if not value_range.is_usual and not all(each.has_levels for each in formats):
        band = f"{value_range.low:.6g} to {value_range.high:.6g}"
        yield f"the original values (the range {band} was stretched from black to white)"
    elif deepest == WIDE_SAMPLE_BITS:
        yield f"the exact values (they became {bits} bits)"
    elif deepest > bits:
        hdr = " HDR" if any(each.colour.is_hdr for each in formats) else ""
        yield f"the depth of {deepest}-bit{hdr} frames (they became {bits}-bit)"
    if any(each.layers.extras for each in formats):
        yield "channels that are neither colour nor alpha"
    if any(each.layers.channels > 1 for each in formats):
        yield "the separate channels (they became colours)"
    if any(each.layers.slices > 1 for each in formats):
        yield "the separate slices (each pixel shows the brightest)"


def _lost_fields(playlist: Playlist, kept: Fields = Fields.PROGRESSIVE) -> Iterator[str]:
    if any(each.fields not in (Fields.PROGRESSIVE, kept) for each in playlist.frame_formats):
        yield "the flag that frames are interlaced"


def _lost_in_gif(playlist: Playlist) -> Iterator[str]:
    frame_formats, were_gifs = playlist.frame_formats, is_of_gifs(playlist)
    if not were_gifs and any(frame_format.channels != GREY for frame_format in frame_formats):
        yield "more than 256 colours a frame"
    yield from _lost_values(playlist, 8, playlist.footage.display_range)
    yield from _lost_fields(playlist)
    if any(frame_format.alpha == Alpha.TRANSLUCENT for frame_format in frame_formats):
        yield "partial transparency"
    if any(map(_has_own_colours, frame_formats)):
        yield "the colour space"
    if playlist.rate > MAX_GIF_RATE and (playlist.fps or not were_gifs):
        yield f"the frame rate ({float(playlist.rate):.5g} frames a second became {MAX_GIF_RATE})"


def _stack_losses(kind: str, playlist: Playlist) -> Iterator[str]:
    footage = playlist.footage
    if lost := list(_lost_fields(playlist)):
        yield from _not_kept(lost, _remedy(playlist))
    for frame in playlist.frames:
        if _has_own_colours(footage.frame_formats[frame]):
            name = footage.frames[frame].source
            is_still = name is not None and footage.sources[name].is_still
            if not (is_still and kind == "folder"):
                remedy = "a folder" if is_still else "a .mkv"
                yield from _not_kept(["the colour space (the pixel values are unchanged)"], remedy)
                return


def _remedy(playlist: Playlist) -> str | None:
    """The simplest output that keeps all that this one loses of the pictures, if there is one."""
    plain = replace(playlist, quality=Quality(), for_browsers=False)
    if playlist.for_browsers and not any(_lost_in_video(choose_encoding("mp4", plain), plain)):
        return "an .mp4 with -o"
    for kind in ("mov", "mkv"):
        if not plan_video(kind, plain).encoded_count:
            return f"a .{kind}"
    lossless = replace(plain, quality=Quality(lossless=True))
    for attempt, remedy in ((plain, "a .mkv"), (lossless, f"a .mkv with {spelt('lossless')}")):
        encoding = choose_encoding("mkv", attempt)
        if encoding.is_lossless and not any(_lost_in_video(encoding, attempt)):
            return remedy
    if any(_lost_fields(playlist)):
        return None
    has_own_colours = any(map(_has_own_colours, playlist.frame_formats))
    return "a folder" if has_own_colours else "a .tif or a folder"


def _has_own_colours(frame_format: FrameFormat) -> bool:
    return frame_format.has_profile or frame_format.colour.is_wide


def _size_text(size: tuple[int, int]) -> str:
    return f"{size[0]}×{size[1]}"
