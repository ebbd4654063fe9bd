"""Reads HEIC photos and bursts at their own bit depth, without registering a Pillow plug-in."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pillow_heif
from PIL import Image

from framebridge.media.frame_format import Colour
from framebridge.media.frames import Frame, array_frame
from framebridge.media.intensity import IntensityRange
from framebridge.media.limits import check_stated_frames
from framebridge.media.readers.containers import check_heif_length
from framebridge.media.readers.source import Source
from framebridge.media.readers.still_tags import colour_attributes, exif_of, pixel_aspect
from framebridge.media.scaling import in_square_pixels, size_of


def read(source: Source) -> Iterator[Frame]:
    pictures = list(
        pillow_heif.open_heif(source.path, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    )
    check_stated_frames(len(pictures))
    source.stated_frames, source.is_still = len(pictures), len(pictures) == 1
    check_heif_length(source)
    while pictures:  # Each holds on to its pixels once it is decoded.
        source.expect(*pictures[0].size)
        yield _frame(pictures.pop(0))


def stated_frames(source: Source) -> int:
    return len(pillow_heif.open_heif(source.path))


def _frame(picture: Any) -> Frame:
    picture.load()
    # The pixels are copied, since they are freed with `picture` even if an array still uses them.
    image, info = np.asarray(picture)[:, : picture.size[0]].copy(), picture.info
    attributes = colour_attributes(info.get("icc_profile"))
    if tags := info.get("nclx_profile"):
        stated = Colour(
            primaries=tags["color_primaries"], transfer=tags["transfer_characteristics"]
        )
        attributes["colour"] = stated if stated.is_wide else attributes["colour"]
    if image.dtype != np.uint8:
        bits = info["bit_depth"]
        image = IntensityRange(0, 2**bits - 1).scaled(image, 16)
        attributes |= {"white": 65535, "bits": bits}
    holder = Image.Image()
    holder.info = {"exif": info["exif"]} if info.get("exif") else {}
    # libheif has turned the picture already.
    width, height = info.get("pixel_aspect_ratio") or (1, 1)
    size = in_square_pixels(size_of(image), pixel_aspect(height, width))
    return array_frame(image, size=size, capture=exif_of(holder)[1], **attributes)
