"""Groups a TIFF's pictures into frames, by the axes that ImageJ, OME or tifffile describe."""

import json
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
import tifffile
from numpy.typing import NDArray

from framebridge.media.limits import MAX_FRAMES, check_stated_frames

MAX_CHANNELS = 4
"""Programs label an unnamed axis as channels. If it is longer and the only one, it is time."""

_CHANNEL_LETTERS = "CES"
_MAX_PICTURES = 16 * MAX_FRAMES

PictureNumbers = NDArray[np.intp]
"""(frames, slices, channels): the number of each picture, from the described page on."""


class Axes(NamedTuple):
    groups: list[PictureNumbers]
    """One for each image that is described. Empty if every picture is a frame by itself."""
    samples_are_frames: bool = False
    guessed_frames: int = 0
    """The length of an axis that is labelled as channels, but was read as frames."""

    @property
    def pictures(self) -> int:
        return max(int(group.max()) + 1 for group in self.groups)


def axes_of(tiff: tifffile.TiffFile, page: Any) -> Axes:
    """The axes that this page describes. An invalid description is ignored."""
    with suppress(ValueError, TypeError, LookupError, ElementTree.ParseError):
        if page.is_ome:
            return _ome(page)
        if page.is_imagej and page.index == 0:
            return _imagej(tiff.imagej_metadata or {}, page)
        if page.is_shaped and "axes" in (described := json.loads(page.shaped_description)):
            return _shaped(described["axes"].upper(), described["shape"], page)
    planes = page.shaped[0]
    is_stack = planes > MAX_CHANNELS and _is_grey(page) and not tiff.pages.is_multipage
    return Axes([], is_stack, planes * is_stack)


def _is_grey(page: Any) -> bool:
    return bool(page.photometric == tifffile.PHOTOMETRIC.MINISBLACK)


def _imagej(described: dict[str, Any], page: Any) -> Axes:
    sizes = {"T": "frames", "Z": "slices", "C": "channels"}
    lengths = {letter: int(described.get(name, 1)) for letter, name in sizes.items()}
    if lengths["C"] == page.samplesperpixel and described.get("images") == (
        lengths["T"] * lengths["Z"]
    ):
        lengths["C"] = 1  # Bio-Formats counts a page's samples as channels.
    order = str(described.get("order", "")).upper()[::-1]
    order = order if sorted(order) == sorted(sizes) else "TZC"
    places = _arranged(order, _numbered([lengths[letter] for letter in order]))
    # Newer tifffile calls any unlabelled stack one composite picture of many channels.
    is_plain_stack = lengths["T"] * lengths["Z"] == 1 and lengths["C"] > 4
    is_composite = described.get("mode") in ("composite", "color")
    return _resolved([places], is_explicit=is_composite and not is_plain_stack)


def _shaped(letters: str, shape: list[int], page: Any) -> Axes:
    outer = next(k for k in range(len(shape)) if math.prod(shape[k:]) == page.size)
    while outer < len(shape) and shape[outer] == 1:
        outer += 1
    if page.shaped[0] > 1 and _is_grey(page) and letters[outer] not in _CHANNEL_LETTERS:
        return Axes([], samples_are_frames=True)
    if len(letters) != len(shape) or not set(letters[:outer]) & {"Z", *_CHANNEL_LETTERS}:
        return Axes([])
    return _resolved([_arranged(letters[:outer], _numbered(shape[:outer]))], is_explicit=True)


def _ome(page: Any) -> Axes:
    root = ElementTree.fromstring(page.description)
    groups = list(_ome_images(root))
    is_named = any(channel.get("Name") for channel in root.iterfind(".//{*}Channel"))
    return _resolved(groups, is_explicit=is_named or len(groups) > 1)


def _ome_images(root: ElementTree.Element) -> Iterator[PictureNumbers]:
    """The pictures of each OME image, as far as they are in this file."""
    for pixels in root.iterfind("{*}Image/{*}Pixels"):
        order = pixels.attrib["DimensionOrder"][:1:-1]
        lengths = {letter: int(pixels.attrib[f"Size{letter}"]) for letter in order}
        channel = pixels.find("{*}Channel")
        lengths["C"] //= max(1, int(1 if channel is None else channel.get("SamplesPerPixel", 1)))
        places = np.full_like(_numbered([lengths[letter] for letter in order]), -1)
        for run in pixels.iterfind("{*}TiffData"):
            if (file := run.findtext("{*}UUID")) and file.strip() != root.get("UUID"):
                continue
            first = [int(run.get(f"First{letter}", 0)) for letter in order]
            count = int(run.get("PlaneCount", 1 if "IFD" in run.attrib else places.size))
            filled = places.reshape(-1)[np.ravel_multi_index(first, places.shape) :][:count]
            filled[:] = int(run.get("IFD", 0)) + np.arange(len(filled))
        is_here = places >= 0
        if is_here.any():
            used = (is_here.any(axis=others) for others in ((1, 2), (0, 2), (0, 1)))
            places = _arranged(order, places[np.ix_(*used)])
            # A recording that was stopped may end within a frame.
            if len(whole := places[(places >= 0).all(axis=(1, 2))]):
                yield whole


def _numbered(shape: Sequence[int]) -> NDArray[np.intp]:
    if min(shape) < 1:
        raise ValueError(shape)
    if (count := math.prod(shape)) > _MAX_PICTURES:
        check_stated_frames(count)
    return np.arange(count).reshape(shape)


def _arranged(letters: str, numbers: NDArray[np.intp]) -> PictureNumbers:
    """Rearrange picture numbers with these axes into (frames, slices, channels).

    Z slices belong to one frame only if there is a time axis. Without one, they are the frames.
    """
    has_time = any(
        length > 1 and letter not in f"Z{_CHANNEL_LETTERS}"
        for letter, length in zip(letters, numbers.shape, strict=True)
    )
    roles = np.array(
        [2 if letter in _CHANNEL_LETTERS else letter == "Z" and has_time for letter in letters]
    )
    lengths = [math.prod(np.compress(roles == role, numbers.shape)) for role in range(3)]
    return numbers.transpose(np.argsort(roles, kind="stable")).reshape(lengths)


def _resolved(groups: list[PictureNumbers], *, is_explicit: bool) -> Axes:
    """Decide whether the described channels are really frames, unless the labels are explicit."""
    if all(group[0].size == 1 for group in groups):
        return Axes([])
    if not is_explicit and len(groups[0]) == 1 and groups[0].size > MAX_CHANNELS:
        return Axes([], guessed_frames=groups[0].size)
    return Axes(groups)
