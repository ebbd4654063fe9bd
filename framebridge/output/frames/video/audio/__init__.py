"""The sound tracks of a new video. Each is copied if it can be, and otherwise encoded again."""

from collections.abc import Iterator, Sequence
from typing import Any

from av.container import OutputContainer

from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.video.audio.copying import AudioCopy, add_copied, plan_copy
from framebridge.output.frames.video.audio.encoding import (
    AudioEncoding,
    add_encoded,
    cut_track,
    encoding_for,
)
from framebridge.output.frames.video.metadata import copy_stream_tags

__all__ = ["AudioCopy", "AudioEncoding", "add_audio", "choose_audio"]


def choose_audio(kind: str, playlist: Playlist) -> list[AudioCopy | AudioEncoding]:
    """How each track is written. A source that has fewer tracks is silent in the others."""
    sounds = list(playlist.soundtrack.sounds.values()) if playlist.soundtrack else []
    chosen = []
    for number in range(max((len(sound.tracks) for sound in sounds), default=0)):
        tracks = [sound.tracks[number] for sound in sounds if number < len(sound.tracks)]
        copy = plan_copy(kind, playlist, sounds[0], tracks[0]) if len(sounds) == 1 else None
        chosen.append(copy or encoding_for(kind, tracks, lossless=playlist.quality.lossless))
    return chosen


def add_audio(
    container: OutputContainer,
    kind: str,
    playlist: Playlist,
    chosen: Sequence[AudioCopy | AudioEncoding],
) -> list[Iterator[Any]]:
    """Add the streams, and give the packets of each, which are made as they are asked for."""
    tracks = []
    for number, how in enumerate(chosen):
        assert playlist.soundtrack is not None
        sound = next(s for s in playlist.soundtrack.sounds.values() if number < len(s.tracks))
        track = sound.tracks[number]
        if isinstance(how, AudioCopy):
            tracks.append(add_copied(container, kind, how))
        else:
            whole = playlist.whole_sound and sound.decoded(track, how.samples)
            blocks = whole or cut_track(playlist, number, how.samples)
            tracks.append(add_encoded(container, blocks, how, playlist.tempo))
        given = playlist.info(sound.source).of_type("audio")[track.stream]
        copy_stream_tags(container.streams.audio[-1], given, kind)
    return tracks
