"""Limits on the size of an input. Readers check them against a header, before they allocate."""

from framebridge.errors import InputError

MAX_PIXELS = 250_000_000
MAX_FRAMES = 2_000_000


class BadFile(Exception):
    """A reader cannot go on. The message is the cause, without the file's name."""


def check_pixels(width: int, height: int) -> None:
    if width < 1 or height < 1:
        raise BadFile(f"its frames are empty ({width}×{height})")
    if width * height > MAX_PIXELS:
        raise BadFile(f"{width}×{height} is over the limit of {MAX_PIXELS:,} pixels a frame")


def check_stated_frames(count: int) -> None:
    if count > MAX_FRAMES:
        raise BadFile(f"{count:,} frames is over the limit of {MAX_FRAMES:,}")


def check_total_frames(count: int) -> None:
    if count > MAX_FRAMES:
        raise InputError(f"the input is over the limit of {MAX_FRAMES:,} frames")
