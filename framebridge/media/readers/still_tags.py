"""Reads a still's EXIF tags, pixel aspect and ICC profile. Broken metadata is ignored."""

import io
import math
import re
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

import numpy as np
from PIL import ExifTags, Image, ImageCms

from framebridge.media.capture import Capture
from framebridge.media.frame_format import DISPLAY_P3, SRGB_TRANSFER, Colour
from framebridge.media.readers.decoder_errors import as_bad_file
from framebridge.media.scaling import UPRIGHT

# The X of red and the X and Y of green, as profiles state them (adapted to D50).
_GAMUTS = {
    (0.436, 0.385, 0.717): Colour(),
    (0.515, 0.292, 0.692): Colour(primaries=DISPLAY_P3, transfer=SRGB_TRANSFER),
}
EXIF_TIME_TAGS = ("DateTimeOriginal", "SubsecTimeOriginal", "OffsetTimeOriginal")
_MIN_ASPECT, _MAX_ASPECT = 1.01, 32


def exif_of(image: Image.Image) -> tuple[int, Capture]:
    """Orientation and capture time."""
    orientation, tags = None, {}
    try:
        exif = image.getexif()
        orientation = exif.get(ExifTags.Base.Orientation)
        tags = exif.get_ifd(ExifTags.IFD.Exif)
    except Exception as error:
        as_bad_file(error)  # Raises whatever is not the tags' fault.
    capture = capture_of(*(tags.get(ExifTags.Base[name]) for name in EXIF_TIME_TAGS))
    return orientation if isinstance(orientation, int) else UPRIGHT, capture


def capture_of(stamp: object, fraction: object, zone: object) -> Capture:
    """The capture time, from the values of `EXIF_TIME_TAGS`."""
    try:
        moment = datetime.strptime(str(stamp).strip("\0 "), "%Y:%m:%d %H:%M:%S")
    except ValueError:
        return Capture()
    digits, offset = str(fraction).strip("\0 "), math.nan
    if found := re.fullmatch(r"([+-])([01]\d):?([0-5]\d)|Z", str(zone).strip("\0 ")):
        sign, hours, minutes = found.groups("0")
        offset = (-60 if sign == "-" else 60) * (60 * int(hours) + int(minutes))
    seconds = float(f"0.{digits}" if digits.isdecimal() else 0)
    return Capture(moment.replace(tzinfo=UTC).timestamp() + seconds, offset)


def pixel_aspect(across: float, down: float) -> float:
    """A pixel's width over its height, from the resolution along each axis. 1 if implausible."""
    if min(across, down) > 0 and _MIN_ASPECT < max(across, down) / min(across, down) <= _MAX_ASPECT:
        return down / across
    return 1


def colour_attributes(profile: object) -> dict[str, Any]:
    """The `colour` and `has_profile` of a frame with this ICC profile."""
    colour = _colour_of(profile) if isinstance(profile, bytes) and profile else Colour()
    return {"colour": colour or Colour(), "has_profile": colour is None}


@lru_cache(maxsize=8)
def _colour_of(data: bytes) -> Colour | None:
    """The colour tags that match an ICC profile, or None if no tags can express it."""
    try:
        profile = ImageCms.ImageCmsProfile(io.BytesIO(data)).profile
        if profile.xcolor_space.strip() == "GRAY":
            return Colour()
        red, green = profile.red_colorant, profile.green_colorant
    except (OSError, UnicodeError):
        return Colour()
    if red is None or green is None:
        return None
    gamut = red[0][0], green[0][0], green[0][1]
    return next((c for known, c in _GAMUTS.items() if np.allclose(gamut, known, atol=0.01)), None)
