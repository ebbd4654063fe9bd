"""The summary's sentences on which frames were copied, encoded or drawn, and on the sound."""

from collections.abc import Iterator

from framebridge.output.frames.filling import InterpolatedFrame
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.video.audio import AudioCopy, AudioEncoding, choose_audio
from framebridge.output.frames.video.encoding import CONTAINERS
from framebridge.output.frames.video.segments import VideoPlan, plan_video
from framebridge.spelling import spelt


def notes_on(kind: str, playlist: Playlist) -> Iterator[str]:
    if kind in CONTAINERS:
        yield _frames_note(plan_video(kind, playlist), playlist)
    yield from _fill_notes(playlist)
    if playlist.has_audio and playlist.audio == "drop":
        yield "The sound was left out, as you asked."
    elif kind in CONTAINERS and (chosen := choose_audio(kind, playlist)):
        yield from _sound_notes(playlist, chosen)


def _frames_note(plan: VideoPlan, playlist: Playlist) -> str:
    total, encoded = len(playlist.frames), plan.encoded_count
    if not encoded:
        what = "clips were joined" if len(playlist.sources) > 1 else "frames were copied"
        return f"The {what} without a new encoding."
    if encoded == total:
        return f"All {total:,} frames were encoded{f', because {plan.reason}' * bool(plan.reason)}."
    were = "was" if encoded == 1 else "were"
    line = f"{encoded:,} of the {total:,} frames {were} encoded, and the rest were copied."
    return f"{line} More could not be copied, because {plan.reason}." if plan.reason else line


def _fill_notes(playlist: Playlist) -> Iterator[str]:
    """Drawn frames are numbered as in the new video, and faults as in the input."""
    positions = {p: k for k, p in enumerate(playlist.pictures if playlist.fills else ())}
    for fault, replacements, hindrance, is_estimate in playlist.fills:
        what = f"{fault.kind} frame" if fault.is_of_order else fault.kind
        cause = f"the {what} at frame {fault.first} of the input"
        drawn = [
            positions[p]
            for own in replacements.values()
            for p in own
            if isinstance(p, InterpolatedFrame)
        ]
        if hindrance:
            yield f"Nothing was drawn for {cause}, because {hindrance}."
        elif len(drawn) == 1:
            yield f"Frame {drawn[0]} was drawn by interpolation, to mend {cause}."
        else:
            yield f"Frames {drawn[0]}-{drawn[-1]} were drawn by interpolation, to mend {cause}."
        if is_estimate:
            yield "How many frames that gap lacks was estimated from the motion, and may be wrong."


def _sound_notes(playlist: Playlist, chosen: list[AudioCopy | AudioEncoding]) -> Iterator[str]:
    encodings = [how for how in chosen if isinstance(how, AudioEncoding)]
    soundtrack = playlist.soundtrack
    assert soundtrack is not None
    if soundtrack.unmoved == set(soundtrack.sounds):
        what = "stays in the input's order"
        what += ", less the sound of the frames that were cut out" * soundtrack.is_cut
    else:
        what = "follows the frames to their new places"
        if soundtrack.unmoved:
            names = ", ".join(sorted(map(str, soundtrack.unmoved)))
            what += f", but keeps its order within {names}"
    if playlist.tempo != 1:
        what += f", at {playlist.tempo:.4g} times its speed"
    if any(encoding.is_lossy for encoding in encodings):
        how = "encoded again"
    elif encodings:
        how = "kept without loss"
    else:
        how = "copied as it is" if playlist.whole_sound else "copied without a new encoding"
    yield f"The sound {what}, and was {how}."
    if soundtrack.is_doubtful:
        other = "follow" if soundtrack.unmoved else "keep"
        yield (
            "Whether the sound should move with the frames was a guess: if it is out of step, give"
            f" {spelt('audio', other)}."
        )
    copies = [str(number) for number, own in enumerate(chosen, 1) if isinstance(own, AudioCopy)]
    if encodings and copies:
        yield f"These sound tracks were copied without a new encoding: {', '.join(copies)}."
    if silent := sum(not source.has_audio and not source.is_still for source in playlist.sources):
        total = len(playlist.sources)
        yield f"{silent:,} of the {total:,} files had no sound, so the video is silent there."
