"""What a still says about itself. Broken metadata is no reason to lose a picture."""

import io
import math
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

import numpy as np
from PIL import ExifTags, Image, ImageCms

from framebridge.media.form import DISPLAY_P3, SRGB_TRANSFER, Colour
from framebridge.media.readers.verdicts import verdict
from framebridge.media.scaling import UPRIGHT

# The X of red and the X and Y of green, as profiles state them (adapted to D50).
_GAMUTS = {
    (0.436, 0.385, 0.717): Colour(),
    (0.515, 0.292, 0.692): Colour(primaries=DISPLAY_P3, transfer=SRGB_TRANSFER),
}


def exif_of(image: Image.Image) -> tuple[int, float]:
    """Orientation and capture time."""
    orientation, tags = None, {}
    try:
        exif = image.getexif()
        orientation = exif.get(ExifTags.Base.Orientation)
        tags = exif.get_ifd(ExifTags.IFD.Exif)
    except Exception as error:
        verdict(error)  # Raises whatever is not the tags' fault.
    return orientation if isinstance(orientation, int) else UPRIGHT, capture_time(
        tags.get(ExifTags.Base.DateTimeOriginal), tags.get(ExifTags.Base.SubsecTimeOriginal)
    )


def capture_time(stamp: object, fraction: object) -> float:
    """Seconds from EXIF's date and its digits after the second; NaN if there is no date."""
    try:
        moment = datetime.strptime(str(stamp).strip("\0 "), "%Y:%m:%d %H:%M:%S")
    except ValueError:
        return math.nan
    digits = str(fraction).strip("\0 ")
    return moment.replace(tzinfo=UTC).timestamp() + float(
        f"0.{digits}" if digits.isdecimal() else 0
    )


def colour_facts(profile: object) -> dict[str, Any]:
    """A frame's fields for an ICC profile."""
    colour = _colour_of(profile) if isinstance(profile, bytes) and profile else Colour()
    return {"colour": colour or Colour(), "has_profile": colour is None}


@lru_cache(maxsize=8)
def _colour_of(data: bytes) -> Colour | None:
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
