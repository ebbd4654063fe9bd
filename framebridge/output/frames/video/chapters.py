"""The new video's chapters: those of the sources, and one for each of several sequences."""

from fractions import Fraction
from itertools import pairwise
from typing import Any

from framebridge.media.probe import chapters_in
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.video.retiming import Retiming

_TIME_BASE = Fraction(1, 90_000)


def chapters_of(playlist: Playlist, delay: float) -> list[Any]:
    """`delay` is the seconds by which the muxer puts off the first frame, for audio priming."""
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
