"""Chapters: those of the sources, and one for each of several sequences."""

from fractions import Fraction
from itertools import pairwise
from typing import Any

from framebridge.media.probe import chapters_in
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.video.retiming import Retiming

_TICK = Fraction(1, 90_000)


def chapters_of(playlist: Playlist, lead: float) -> list[Any]:
    """`lead` is when the file shows its first frame."""
    seconds, starts = playlist.timeline.seconds, dict[float, dict[str, str]]()
    ends: dict[float, float] = {}
    if len(playlist.parts) > 1:
        starts = {seconds[own.start]: {"title": name} for name, own in playlist.places}
    if sources := [source for source in playlist.sources if source.has_chapters]:
        retiming = Retiming(playlist)
    for source in sources:
        for start, end, tags in chapters_in(source):
            moment = retiming.first_after(str(source.path), start, max(start, end))
            if moment is not None and moment < seconds[-1]:
                starts[moment] = tags
                stretches = retiming.stretches(str(source.path), start, end)
                ends[moment] = max([moment, *(until for _, until in stretches)])
    return [
        {
            "id": number,
            "start": round((start + lead * (start > 0)) / _TICK),
            "end": round((min(following, ends.get(start, following)) + lead) / _TICK),
            "time_base": _TICK,
            "metadata": starts[start],
        }
        for number, (start, following) in enumerate(pairwise([*sorted(starts), seconds[-1]]), 1)
    ]
