"""TIFF stills and stacks, at their own depth."""

import math
import re
from collections.abc import Iterator
from fractions import Fraction
from numbers import Integral
from typing import Any

import cv2
import numpy as np
import tifffile
from tifffile import PHOTOMETRIC

from framebridge.media.frames import Frame, array_frame
from framebridge.media.limits import BadFile, check_pixels, check_stated_frames
from framebridge.media.readers.source import Source
from framebridge.media.readers.still_tags import capture_time, colour_facts
from framebridge.media.scaling import UPRIGHT, Array, upright

_MOST_SAMPLES = 4
_JPEG_COMPRESSIONS = (6, 7, 33007, 34892)  # These decode to RGB.


def read(source: Source) -> Iterator[Frame]:
    count = 0
    # Flavours that make tifffile index a file up front, or open its neighbours, are turned off.
    with tifffile.TiffFile(source.path, is_ome=False, is_lsm=False, is_scanimage=False) as tiff:
        source.stated_frames = len(tiff.pages)
        check_stated_frames(source.stated_frames)
        source.rate = _rate(tiff) if source.stated_frames else None
        for number in range(source.stated_frames):
            page: Any = tiff.pages[number]
            if number and (page.is_reduced or page.is_mask):
                continue
            _check_tags(page)
            source.expect(page.imagewidth, page.imagelength)
            for image in _pictures(tiff, page):
                count += 1
                exif, turn = page.tags.valueof("ExifTag"), page.tags.valueof("Orientation")
                exif = exif if isinstance(exif, dict) else {}
                yield array_frame(
                    upright(_as_shown(image, page), turn if isinstance(turn, int) else UPRIGHT),
                    captured=capture_time(
                        exif.get("DateTimeOriginal"), exif.get("SubsecTimeOriginal")
                    ),
                    **colour_facts(page.tags.valueof("InterColorProfile")),
                )
        if _chain_is_cut(tiff):
            raise BadFile("truncated")
    source.is_still = count == 1


def _rate(tiff: tifffile.TiffFile) -> Fraction | None:
    """ImageJ notes how fast a stack is to play."""
    rate = (tiff.imagej_metadata or {}).get("fps")
    is_sound = isinstance(rate, int | float) and 0.01 <= rate <= 1000
    return Fraction(str(rate)).limit_denominator(1001) if is_sound else None


def _check_tags(page: Any) -> None:
    """tifffile passes on whatever a damaged tag holds."""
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


def _pictures(tiff: tifffile.TiffFile, page: Any) -> Iterator[Array]:
    """Each as (height, width, samples)."""
    if page.samplesperpixel * page.imagedepth > _MOST_SAMPLES:
        check_pixels(page.imagewidth, page.imagelength * page.samplesperpixel * page.imagedepth)
    ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
    if max(ends) > tiff.filehandle.size:
        raise BadFile("truncated")
    has_room = page.dataoffsets[0] + 2 * page.nbytes <= tiff.filehandle.size
    if len(tiff.pages) == 1 and has_room and (count := _described_pictures(tiff, page)) > 1:
        # Only the first picture has a page, in a large ImageJ stack or in one that lost its end.
        check_stated_frames(count)
        for number in range(count):
            offset = page.dataoffsets[0] + number * page.nbytes
            if offset + page.nbytes > tiff.filehandle.size:
                raise BadFile("truncated")
            tiff.filehandle.seek(offset)
            values = tiff.filehandle.read_array(tiff.byteorder + page.dtype.char, page.size)
            yield from _split(values.reshape(page.shaped), page)
    else:
        yield from _split(page.asarray(squeeze=False, maxworkers=1), page)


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


def _split(planes: Array, page: Any) -> Iterator[Array]:
    """`planes` is (separate samples, depth, height, width, interleaved samples)."""
    if page.photometric == PHOTOMETRIC.MINISBLACK and len(planes) > 2:
        yield from planes.reshape(-1, *planes.shape[2:])
    else:
        for layer in planes.swapaxes(0, 1):
            yield np.concatenate(list(layer), axis=-1)


def _as_shown(image: Array, page: Any) -> Array:
    kind, bits = page.photometric, page.bitspersample
    if kind == PHOTOMETRIC.PALETTE:
        if np.ndim(page.colormap) != 2 or image.max() >= page.colormap.shape[1]:
            raise BadFile("corrupt (its palette lacks colours)")
        colours = page.colormap.T
        palette: Array = (colours >> 8 if colours.max() > 255 else colours).astype(np.uint8)
        return palette[image[..., 0].astype(np.intp)]
    if image.dtype == np.uint8 and bits in (2, 4):
        image = image * np.uint8(255 // (2**bits - 1))
    if kind == PHOTOMETRIC.MINISWHITE:
        return -image if image.dtype.kind == "f" else ~image
    if kind == PHOTOMETRIC.SEPARATED and image.shape[2] >= 4 and image.dtype.kind == "u":
        light = ~image[..., :3] * (~image[..., 3:4] / np.iinfo(image.dtype).max)
        return np.asarray(np.rint(light), image.dtype)
    if kind == PHOTOMETRIC.YCBCR and page.compression not in _JPEG_COMPRESSIONS:
        if image.shape[2] < 3 or image.dtype not in (np.uint8, np.uint16):
            raise BadFile("corrupt (its tags make no sense)")
        return cv2.cvtColor(image[..., [0, 2, 1]], cv2.COLOR_YCrCb2RGB)
    if kind not in (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR):
        raise BadFile(f"TIFF colour model {getattr(kind, 'name', kind)} is not read")
    return _with_plain_alpha(image, page)


def _with_plain_alpha(image: Array, page: Any) -> Array:
    """Colours that are stored already multiplied by alpha would be darkened twice."""
    if page.extrasamples != (tifffile.EXTRASAMPLE.ASSOCALPHA,) or image.dtype.kind != "u":
        return image
    white, alpha = np.iinfo(image.dtype).max, image[..., -1:]
    colour = np.rint(image[..., :-1] * (white / np.maximum(alpha, 1))).clip(0, white)
    return np.concatenate([colour.astype(image.dtype), alpha], axis=-1)


def _chain_is_cut(tiff: tifffile.TiffFile) -> bool:
    """Whether the last page that could be read points to a further one."""
    position = tiff.pages.next_page_offset
    if position is None:
        return True
    tiff.filehandle.seek(position)
    return any(tiff.filehandle.read(tiff.tiff.offsetsize))
