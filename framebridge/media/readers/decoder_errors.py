"""Tells errors that a bad file caused from our own bugs, and from a lack of resources."""

import errno
import re
import traceback

import av
import numpy as np

from framebridge.media.limits import BadFile

_DECODERS = re.compile(
    r"(PIL|astropy|netpbmfile|pillow_heif|tifffile|imagecodecs|pydicom|zipfile|numpy\.lib)\b"
)
_NO_MEMORY = re.compile(
    r"(out of|insufficient|not enough) memory|memory alloc|failed to alloc", re.I
)
_RESOURCE_ERRNOS = (errno.ENOMEM, errno.EMFILE, errno.ENFILE)
# A library raises these by accident, so they do not prove that the file is corrupt.
_INCIDENTAL_ERRORS = (
    TypeError,
    AttributeError,
    LookupError,
    ArithmeticError,
    AssertionError,
    RecursionError,
)
_MAX_REASON_LENGTH = 120
# Generous bounds on what a decoder asks for.
_DECODER_BYTES_PER_PIXEL, _MIN_DECODER_BYTES, _MAX_DECODER_BYTES = 16, 2**25, 2**31


def as_bad_file(error: Exception) -> BadFile:
    """What is wrong with the file. If `error` is no fault of the file's, it is raised again."""
    if isinstance(error, BadFile):
        return error
    text = " ".join(str(getattr(error, "strerror", None) or error).split())[:_MAX_REASON_LENGTH]
    if isinstance(error, av.FFmpegError) and isinstance(error, MemoryError):
        # FFmpeg reports an absurd size in this way too. `check_memory` tells the two apart.
        return BadFile("corrupt")
    if isinstance(error, MemoryError | ImportError | Warning):
        raise error
    if getattr(error, "errno", None) in _RESOURCE_ERRNOS:
        raise error
    # libheif also speaks of memory when a header exceeds one of its security limits.
    if _NO_MEMORY.search(text) and "limit" not in text:
        raise MemoryError(text) from error
    if isinstance(error, av.FFmpegError):
        return BadFile(f"corrupt ({text})")
    # A damaged offset makes a seek fail with EINVAL. Any other errno comes from the disk.
    if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
        return BadFile(text.lower())
    if (decoder := _decoder_that_raised(error)) is None:
        raise error
    if isinstance(error, EOFError) or "truncated" in text.lower():
        return BadFile("truncated")
    if isinstance(error, NotImplementedError):
        return BadFile(f"{decoder} does not support it ({text})")
    if isinstance(error, _INCIDENTAL_ERRORS):
        return BadFile(f"{decoder} cannot read it ({type(error).__name__}: {text})")
    return BadFile(f"corrupt ({text or type(error).__name__})")


def check_memory(frame_pixels: int) -> None:
    """Raise MemoryError if a decoder may have lacked memory, which many report as damage."""
    wanted = _MIN_DECODER_BYTES + _DECODER_BYTES_PER_PIXEL * frame_pixels
    # The pages are never touched, so this costs nothing.
    np.empty(min(wanted, _MAX_DECODER_BYTES), np.uint8)


def _decoder_that_raised(error: Exception) -> str | None:
    """The decoding library that raised the error, if any did.

    Compiled decoders do not appear in a traceback, so the exception's own module counts too.
    """
    frames = traceback.walk_tb(error.__traceback__)
    modules = [type(error).__module__, *(f.f_globals.get("__name__", "") for f, _ in frames)]
    return next((found[1] for found in map(_DECODERS.match, modules) if found), None)
