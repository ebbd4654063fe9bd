"""Reads TIFF stills and stacks at their own bit depth, through tifffile."""

import math
import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from numbers import Integral
from typing import Any

import cv2
import numpy as np
import tifffile
from tifffile import EXTRASAMPLE, PHOTOMETRIC

from framebridge.media.frames import ArrayFrame, array_frame
from framebridge.media.layers import hyperstack_frame, with_extras
from framebridge.media.limits import BadFile, check_pixels, check_stated_frames
from framebridge.media.readers.source import Source
from framebridge.media.readers.still_tags import (
    EXIF_TIME_TAGS,
    capture_of,
    colour_attributes,
    pixel_aspect,
)
from framebridge.media.readers.tiff_axes import MAX_CHANNELS, Axes, axes_of
from framebridge.media.scaling import UPRIGHT, Array, in_square_pixels, size_of, turned, upright

_JPEG_COMPRESSIONS = (6, 7, 33007, 34892)  # These decode to RGB.
_COLOUR_SAMPLES = {PHOTOMETRIC.RGB: 3, PHOTOMETRIC.YCBCR: 3, PHOTOMETRIC.SEPARATED: 4}
_ALPHAS = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)


def read(source: Source) -> Iterator[ArrayFrame]:
    count = 0
    with _open(source) as tiff:
        source.stated_frames = _stated_frames(tiff)
        check_stated_frames(source.stated_frames)
        source.rate = _rate(tiff) if source.stated_frames else None
        for frame in _frames(tiff, source):
            count += 1
            yield frame
        if _is_ifd_chain_truncated(tiff):
            raise BadFile("truncated")
    source.is_still = count == 1


def stated_frames(source: Source) -> int:
    with _open(source) as tiff:
        return _stated_frames(tiff)


def _open(source: Source) -> tifffile.TiffFile:
    # Flavours that make tifffile index a file up front, or open its neighbours, are turned off.
    return tifffile.TiffFile(source.path, is_ome=False, is_lsm=False, is_scanimage=False)


def _stated_frames(tiff: tifffile.TiffFile) -> int:
    if not tiff.pages:
        return 0
    page = tiff.pages.first
    _check_tags(page)
    pictures, axes = max(len(tiff.pages), _pictures_without_pages(tiff)), axes_of(tiff, page)
    if axes.groups:
        return max(1, pictures * sum(map(len, axes.groups)) // axes.pictures)
    return pictures * (page.shaped[0] if axes.samples_are_frames else 1)


def _frames(tiff: tifffile.TiffFile, source: Source) -> Iterator[ArrayFrame]:
    pageless = _pictures_without_pages(tiff) if tiff.pages else 0
    total, number, has_full_size = pageless or len(tiff.pages), 0, False

    def picture(number: int, page: Any, axes: Axes) -> list[ArrayFrame]:
        _check_tags(page)
        source.expect(page.imagewidth, page.imagelength)
        planes = _pageless_picture(tiff, number) if pageless else _decoded(tiff, page)
        return [_frame(image, page) for image in _split(planes, axes)]

    def page_of(number: int) -> Any:
        if number >= total:
            raise BadFile("truncated")
        return tiff.pages[0 if pageless else number]

    while number < total:
        page = page_of(number)
        axes = axes_of(tiff, page) if not (pageless and number) else Axes([])
        if axes.guessed_frames:
            source.guess = f"its {axes.guessed_frames:,} channels were read as separate frames"
        for places in chain.from_iterable(axes.groups):
            check_pixels(page.imagewidth, page.imagelength * places.size)
            slices = (number + places).tolist()
            yield hyperstack_frame(
                [[picture(k, page_of(k), axes)[0] for k in row] for row in slices]
            )
        if not axes.groups:
            for full in _full_size(page):
                has_full_size = True
                yield from picture(number, full, axes)
        has_full_size |= bool(axes.groups)
        number += axes.pictures if axes.groups else 1
    if total and not has_full_size:  # It may be a reduced level of a pyramid, saved by itself.
        for number in range(total):
            if (page := page_of(number)).shape == tiff.pages.first.shape:
                yield from picture(number, page, Axes([]))


def _full_size(page: Any) -> list[Any]:
    """The page itself, or if it is a preview, the full-size pictures in its SubIFDs."""
    pages = list(page.pages or ()) if page.is_reduced else [page]
    return [page for page in pages if not (page.is_reduced or page.is_mask)]


def _frame(image: Array, page: Any) -> ArrayFrame:
    exif, turn = page.tags.valueof("ExifTag"), page.tags.valueof("Orientation")
    exif, turn = exif if isinstance(exif, dict) else {}, turn if isinstance(turn, int) else UPRIGHT
    size = in_square_pixels(size_of(image), pixel_aspect(*_resolution(page)))
    picture, extras = _as_shown(upright(image, turn), page)
    frame = array_frame(
        picture,
        size=turned(size, turn),
        capture=capture_of(*map(exif.get, EXIF_TIME_TAGS)),
        **colour_attributes(page.tags.valueof("InterColorProfile")),
    )
    return with_extras(frame, extras)


def _resolution(page: Any) -> Iterator[float]:
    for name in ("XResolution", "YResolution"):
        match page.tags.valueof(name):
            case (int(pixels), int(length)) if length:
                yield pixels / length
            case _:
                yield 0


def _rate(tiff: tifffile.TiffFile) -> Fraction | None:
    """ImageJ notes how fast a stack is to play."""
    rate = (tiff.imagej_metadata or {}).get("fps")
    is_plausible = isinstance(rate, int | float) and 0.01 <= rate <= 1000
    return Fraction(str(rate)).limit_denominator(1001) if is_plausible else None


def _check_tags(page: Any) -> None:
    """Refuse damaged or unsupported tags, since tifffile passes on whatever a tag holds."""
    numbers = [page.imagewidth, page.imagelength, page.imagedepth, page.samplesperpixel]
    places = page.dataoffsets, page.databytecounts
    are_lists = all(isinstance(values, tuple) for values in places)
    if not (are_lists and 0 < len(places[0]) == len(places[1])) or not all(
        isinstance(number, int) for number in (*numbers, *places[0], *places[1])
    ):
        raise BadFile("corrupt (its tags make no sense)")
    if page.dtype is None:
        raise BadFile(f"TIFF samples of {page.bitspersample} bits in this format are not read")
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        name = getattr(page.compression, "name", page.compression)
        raise BadFile(f"TIFF compression {name} is not read")


def _decoded(tiff: tifffile.TiffFile, page: Any) -> Array:
    if page.samplesperpixel * page.imagedepth > MAX_CHANNELS:
        check_pixels(page.imagewidth, page.imagelength * page.samplesperpixel * page.imagedepth)
    ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
    if max(ends) > tiff.filehandle.size:
        raise BadFile("truncated")
    return np.asarray(page.asarray(squeeze=False, maxworkers=1))


def _pictures_without_pages(tiff: tifffile.TiffFile) -> int:
    """The number of pictures if only the first has a page (IFD), and otherwise 0.

    That happens in a large ImageJ stack, and in one that has lost its end.
    """
    page = tiff.pages.first
    has_room = page.dataoffsets[0] + 2 * page.nbytes <= tiff.filehandle.size
    count = _described_pictures(tiff, page) if len(tiff.pages) == 1 and has_room else 0
    return count if count > 1 else 0


def _pageless_picture(tiff: tifffile.TiffFile, number: int) -> Array:
    """Read one of the pictures that are stored contiguously after the first page's."""
    page: Any = tiff.pages.first
    offset = page.dataoffsets[0] + number * page.nbytes
    if offset + page.nbytes > tiff.filehandle.size:
        raise BadFile("truncated")
    tiff.filehandle.seek(offset)
    values = tiff.filehandle.read_array(tiff.byteorder + page.dtype.char, page.size)
    return values.reshape(page.shaped)


def _described_pictures(tiff: tifffile.TiffFile, page: Any) -> int:
    """How many pictures follow one another in the file, by its description."""
    if not page.is_final:
        return 1
    count: object = 1
    if tiff.is_imagej:
        count = (tiff.imagej_metadata or {}).get("images")
    elif tiff.is_stk:
        count = (tiff.stk_metadata or {}).get("NumberPlanes")
    elif shape := re.search(r'"shape": \[([\d, ]+)\]', page.shaped_description or ""):
        count = math.prod(map(int, re.findall(r"\d+", shape[1]))) // max(1, page.size)
    return int(count) if isinstance(count, Integral) else 1


def _split(planes: Array, axes: Axes) -> Iterator[Array]:
    """From (separate samples, depth, height, width, samples) to each (height, width, samples)."""
    if axes.samples_are_frames:
        yield from planes.reshape(-1, *planes.shape[2:])
    else:
        for layer in planes.swapaxes(0, 1):
            yield np.concatenate(list(layer), axis=-1)


def _as_shown(image: Array, page: Any) -> tuple[Array, Array]:
    """Grey or RGB, with alpha if there is any; and the samples that are neither."""
    count = _COLOUR_SAMPLES.get(page.photometric, 1)
    if page.photometric == PHOTOMETRIC.RGB and image.shape[2] < count:
        count = 1  # Microscopes call two channels RGB.
    colour, extras = _colours(image[..., :count], page), image[..., count:]
    kinds = list(page.extrasamples[: extras.shape[2]])
    if not kinds and extras.shape[2] == 1 and page.photometric == PHOTOMETRIC.RGB and count == 3:
        kinds = [EXTRASAMPLE.UNASSALPHA]  # Some programs write RGBA without saying so.
    place = next((k for k, kind in enumerate(kinds) if kind in _ALPHAS), None)
    if place is None or colour.dtype != extras.dtype:
        return colour, extras
    alpha = _in_whole_bytes(extras[..., place : place + 1], page)
    if kinds[place] == EXTRASAMPLE.ASSOCALPHA and image.dtype.kind == "u":
        # Colours that are stored already multiplied by alpha would be darkened twice.
        white = np.iinfo(image.dtype).max
        colour = np.rint(colour * (white / np.maximum(alpha, 1))).clip(0, white).astype(image.dtype)
    return np.concatenate([colour, alpha], axis=-1), np.delete(extras, place, axis=-1)


def _in_whole_bytes(image: Array, page: Any) -> Array:
    if image.dtype == np.uint8 and page.bitspersample in (2, 4):
        return image * np.uint8(255 // (2**page.bitspersample - 1))
    return image


def _colours(image: Array, page: Any) -> Array:
    kind = page.photometric
    if kind == PHOTOMETRIC.PALETTE:
        if np.ndim(page.colormap) != 2 or image.max() >= page.colormap.shape[1]:
            raise BadFile("corrupt (its palette lacks colours)")
        colours = page.colormap.T
        palette: Array = (colours >> 8 if colours.max() > 255 else colours).astype(np.uint8)
        return palette[image[..., 0].astype(np.intp)]
    image = _in_whole_bytes(image, page)
    if kind == PHOTOMETRIC.MINISWHITE:
        return -image if image.dtype.kind == "f" else ~image
    if kind == PHOTOMETRIC.SEPARATED and image.shape[2] == 4 and image.dtype.kind == "u":
        light = ~image[..., :3] * (~image[..., 3:4] / np.iinfo(image.dtype).max)
        return np.asarray(np.rint(light), image.dtype)
    if kind == PHOTOMETRIC.YCBCR and page.compression not in _JPEG_COMPRESSIONS:
        if image.shape[2] < 3 or image.dtype not in (np.uint8, np.uint16):
            raise BadFile("corrupt (its tags make no sense)")
        return cv2.cvtColor(image[..., [0, 2, 1]], cv2.COLOR_YCrCb2RGB)
    if kind not in (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR):
        raise BadFile(f"TIFF colour model {getattr(kind, 'name', kind)} is not read")
    return image


def _is_ifd_chain_truncated(tiff: tifffile.TiffFile) -> bool:
    """Whether the last page that could be read points to a further one."""
    position = tiff.pages.next_page_offset
    if position is None:
        return True
    tiff.filehandle.seek(position)
    return any(tiff.filehandle.read(tiff.tiff.offsetsize))
