"""Names of frames, as text that is safe to draw and fits its place."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from framebridge.results import FrameRef

_REPLACEMENT = "\ufffd"

# Controls, lone surrogates (undecodable file names), line breaks, and what XML forbids or what
# would turn the text around it backwards.
_UNPRINTABLE_CATEGORIES = {"Cc", "Cs", "Zl", "Zp"}
_UNPRINTABLE = set("\ufffe\uffff\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def printable(text: str) -> str:
    if text.isprintable():
        return text
    return "".join(
        _REPLACEMENT
        if character in _UNPRINTABLE or unicodedata.category(character) in _UNPRINTABLE_CATEGORIES
        else character
        for character in text
    )


def file_name(source: str) -> str:
    return _path_end(source, 1)


def frame_names(frames: Sequence[FrameRef], *, scrambled: bool = False) -> list[str]:
    """A still's file name, or a video frame's number with its time or, among several, its file.

    The times of a `scrambled` input say nothing of the true order, so they are marked as its own.
    """
    seconds = "s in the input" if scrambled else "s"
    sources = {frame.source for frame in frames}
    stacks = {frame.source for frame in frames if frame.index > 0 or frame.time is not None}
    files = distinct_names(frames)
    names = []
    for frame in frames:
        number = f"#{frame.index}"
        if (len(sources) == 1 and frame.source in stacks) or frame.source is None:
            names.append(number if frame.time is None else f"{number} · {frame.time:.2f} {seconds}")
        else:
            names.append(files[frame.source] + (f" {number}" if frame.source in stacks else ""))
    return names


def frame_captions(frames: Sequence[FrameRef], *, timed: bool) -> list[str]:
    """One name or number a frame. If `timed`, the frames of a single video go by their times."""
    times = [frame.time for frame in frames]
    if timed and len({frame.source for frame in frames}) == 1 and None not in times:
        for decimals in (2, 3):
            captions = [f"{time:.{decimals}f} s" for time in times]
            if len(set(captions)) == len(captions):
                return captions
    names = [re.sub(r"^(#\d+) · .*", r"\1", name) for name in frame_names(frames)]
    stems, _, suffixes = zip(*(name.rpartition(".") for name in names), strict=True)
    # An extension that all share tells nothing apart.
    return list(stems) if len(set(suffixes)) == 1 and all(stems) else names


def text_width(text: str, size: float, *, bold: bool = False) -> float:
    """A generous estimate, because an SVG is shown in whatever font its viewer has."""
    return size * (1.12 if bold else 1.0) * sum(map(_character_width, text))


def shorten(text: str, size: float, room: float) -> str:
    """Cut from the middle, since file names tend to differ at their ends."""
    if text_width(text, size) <= room:
        return text
    for kept in range(min(len(text) - 1, 80), 0, -1):
        head = kept * 2 // 5
        short = f"{text[:head]}…{text[head - kept :]}"
        if text_width(short, size) <= room:
            return short
    return "…"


def wrap(text: str, size: float, room: float, *, bold: bool = False) -> list[str]:
    """The whole text in lines, broken after a space or a slash if it can be, or else anywhere."""

    def fits(line: str) -> bool:
        return text_width(line.rstrip(), size, bold=bold) <= room + 1e-6

    lines = [""]
    for word in re.findall(r"[^ /_]+[ /_]*|[ /_]+", text):
        for piece in [word] if fits(word) else word:
            if lines[-1] and not fits(lines[-1] + piece):
                lines.append("")
            lines[-1] += piece
    return [line.rstrip() for line in lines]


def _character_width(character: str) -> float:
    if character in " .,:;'|!·iljI":
        return 0.32
    if character in "ftr()-/":
        return 0.42
    if character in "mwMW@%…#+&<>":
        return 0.95
    if character.isascii():
        return 0.75 if character.isupper() else 0.64
    wide = character == _REPLACEMENT or unicodedata.east_asian_width(character) in "WF"
    return 1.05 if wide else 0.75


def _path_end(source: str, parts: int) -> str:
    return printable("/".join(source.replace("\\", "/").split("/")[-parts:]))


def distinct_names(frames: Sequence[FrameRef]) -> dict[str, str]:
    """The name of each frame's file, with its folder where two files share a name."""
    sources = {frame.source for frame in frames if frame.source is not None}
    uses = Counter(map(file_name, sources))
    return {source: _path_end(source, min(2, uses[file_name(source)])) for source in sources}
