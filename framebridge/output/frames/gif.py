"""Animated GIF, a frame at a time: Pillow's own writer holds all frames and merges equal ones."""

from pathlib import Path
from typing import Any

import numpy as np
from PIL import GifImagePlugin, Image

from framebridge.media.scaling import Array, letterboxed
from framebridge.output.frames.playlist import Playlist
from framebridge.workers import open_workers

# Browsers slow down a GIF that has more frames a second than this.
MAX_GIF_RATE = 50
# A GIF holds its sides, and its delays in hundredths of a second, in 16 bits.
MAX_GIF_NUMBER = 65535
_TRANSPARENT_INDEX = 255
# Disposal 2 clears each frame, which would otherwise show through the next one's transparency.
_WITH_TRANSPARENCY = {"transparency": _TRANSPARENT_INDEX, "disposal": 2}


def write_gif(path: Path, playlist: Playlist) -> None:
    size, display_range = playlist.size, playlist.footage.display_range
    if max(size) > MAX_GIF_NUMBER:
        raise OSError(f"{size[0]}×{size[1]} is too large for a GIF; write a folder or a TIFF")
    shortest = 0 if is_of_gifs(playlist) and not playlist.fps else 100 / MAX_GIF_RATE
    lengths = (100 * np.diff(playlist.timeline.seconds)).round(3).clip(shortest, MAX_GIF_NUMBER)
    # Rounding each end, and not each length, keeps errors from adding up.
    ends = (lengths * (lengths >= 0.5)).cumsum().round()
    delays = np.diff(ends, prepend=0).astype(int).tolist()
    alpha = playlist.has_alpha
    options: dict[str, Any] = {"include_color_table": True, **(_WITH_TRANSPARENCY if alpha else {})}
    frames = playlist.play("Writing GIF")
    pictures = ((letterboxed(frame.shown(display_range, alpha=alpha), size),) for frame in frames)
    quantise = _quantised_rgba if alpha else _quantised
    with path.open("wb") as file, open_workers(playlist.threads) as workers:
        for number, image in enumerate(workers.map(quantise, pictures)):
            if number == 0:
                file.writelines(GifImagePlugin.getheader(image.copy(), info={"loop": 0})[0])
            pieces = GifImagePlugin.getdata(image, duration=10 * delays[number], **options)
            file.writelines(pieces)
            pieces.clear()  # Pillow's list lives on until a garbage collection.
        file.write(b";")


def is_of_gifs(playlist: Playlist) -> bool:
    return {source.path.suffix.lower() for source in playlist.sources} == {".gif"}


def _quantised(rgb: Array, count: int = 256) -> Image.Image:
    image = Image.fromarray(rgb)
    if image.getcolors(count):
        return image.quantize(count, Image.Quantize.MEDIANCUT)  # Exact, for so few colours.
    return image.quantize(palette=image.quantize(count, Image.Quantize.FASTOCTREE))


def _quantised_rgba(rgba: Array) -> Image.Image:
    rgb, is_clear = rgba[..., :3].copy(), rgba[..., 3] < 128
    # Transparent pixels get a visible pixel's colour, so that they use up no entry of the palette.
    rgb[is_clear] = rgb[np.unravel_index(is_clear.argmin(), is_clear.shape)]
    image = _quantised(rgb, _TRANSPARENT_INDEX)
    palette = image.getpalette() or []
    image.putpalette(palette + [0] * (3 * 256 - len(palette)))
    image.paste(_TRANSPARENT_INDEX, mask=Image.fromarray(is_clear))
    return image
