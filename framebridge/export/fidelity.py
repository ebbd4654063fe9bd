"""What an output cannot hold: refused before the work, or told after it."""

from framebridge.errors import OutputError
from framebridge.export.playlist import Playlist
from framebridge.media import Footage

_VIDEOS = ("mp4", "mov", "mkv", "webm")
_LONGEST_SIDES = {**dict.fromkeys(_VIDEOS, 16384), "gif": 65535}


def check(kind: str, footage: Footage, name: str) -> None:
    """Raise if the output `name` could not be written, whatever the order turns out to be."""
    width, height = footage.sizes[footage.sizes.max(axis=1).argmin()]
    if kind in _LONGEST_SIDES and max(width, height) > _LONGEST_SIDES[kind]:
        raise OutputError(
            f"{name}: {width}×{height} is too large for a {'GIF' if kind == 'gif' else 'video'};"
            " write a folder or a TIFF"
        )


def losses(kind: str, playlist: Playlist) -> list[str]:
    """What an output of this kind loses, and which output would keep it: a line for each loss."""
    if kind not in _VIDEOS:
        return []
    from framebridge.export.video import encoded_size

    footage, lines = playlist.footage, []
    size = footage.commonest_size
    if footage.has_audio:
        lines.append("Audio was left out: it cannot follow frames that change places.")
    if others := int((footage.sizes != size).any(axis=1).sum()):
        frames = f"{others:,} frame{'s' * (others > 1)}"
        lines.append(f"Fitted {frames} of another size into {size[0]}×{size[1]}.")
    if (padded := encoded_size(size, kind)) != size:
        lines.append(f"H.264 needs even sides: {size[0]}×{size[1]} became {padded[0]}×{padded[1]}.")
    return lines
