"""Chooses and runs the reader for a file.

A reader is a module with `read(source) -> Iterator[Frame]`, and is imported when it is first used.
Where a header can list very many frames, its reader also has `stated_frames(source) -> int`.
"""

import logging
import re
import stat
import warnings
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from itertools import count
from pathlib import Path
from typing import Any

from framebridge.media.frames import ArrayFrame, Frame
from framebridge.media.layers import left_out
from framebridge.media.limits import BadFile
from framebridge.media.readers.decoder_errors import as_bad_file, check_memory
from framebridge.media.readers.source import Source

VIDEO = "video"
_SIGNATURES = {
    "dicom": rb".{128}DICM",
    "arrays": rb"\x93NUMPY|PK\x03\x04.{26}[^\0]*?\.npy",
    "tiff": rb"II[*+]\0|MM\0[*+]",
    "fits": rb"SIMPLE  = +T",
    "netpbm": rb"P[2356]\s+[#\d]|P7\n[A-Z#]",
    "images": rb"\xff\xd8\xff|\x89PNG|GIF8[79]a|RIFF....WEBP|BM....\0\0\0\0|P[14]\s+[#\d]"
    rb"|....ftyp(?:avi[fs]|m[is]f1....(?:....){0,6}?avi[fs])",
    "heif": rb"....ftyp(?:hei[cxms]|hev[cxms]|m[is]f1)",
    VIDEO: rb"YUV4MPEG2",
}
# These formats are recognised only so that the error can name them, and not call them damaged.
_NOT_READ = {
    "JPEG XL": rb"\xff\x0a|\0\0\0\x0cJXL ",
    "HDF5": rb"\x89HDF\r\n",
    "MATLAB": rb"MATLAB \d\.\d MAT",
    "NRRD": rb"NRRD000\d",
    "NIfTI": rb".{344}n[+i]1\0|.{4}n[+i]2\0",
    "MRC": rb".{208}MAP [\x44\x11]",
    "MetaImage": rb"ObjectType *= *Image",
    "XISF": rb"XISF0100",
    "Zeiss CZI": rb"ZISRAWFILE",
    "Nikon ND2": rb"\xda\xce\xbe\x0a",
}
# With these extensions, concatenated JPEGs are a video even if their sizes differ.
_MOTION_JPEG = {".mjpeg", ".mjpg"}
# These begin as a TIFF or an MP4 does, and reading them as one would give a small preview.
_CAMERA_RAW = {".arw", ".cr2", ".cr3", ".dng", ".nef", ".orf", ".pef", ".raf", ".rw2", ".srw"}

_SIDECARS = re.compile(
    r"\.(aae|aac|bdm|cpi|csv|db|docx?|dop|flac|graphml|html?|ini|json|log|m4a|md|mp3|mpl|pdf|pp3"
    r"|srt|svg|tsv|txt|wav|xlsx?|xml|xmp|ya?ml|zip)"
)
_FOOTAGE = re.compile(
    r"\.(a?png|avif?|bmp|dcm|gif|hei[cf]|jpe?g|m4v|mkv|mov|mp4|mpe?g|mpo|np[yz]|tiff?|web[mp])"
)


class NotFootage(BadFile):
    """The file is something else, such as a sidecar. Among other files, it is skipped silently."""


def reader_for(path: Path) -> str:
    """The reader's name, by the file's first bytes. FFmpeg gets whatever has no signature here."""
    if stat.S_ISDIR(mode := path.stat().st_mode):
        raise BadFile("this folder cannot be listed")
    if not stat.S_ISREG(mode):
        raise NotFootage("not a regular file")
    with path.open("rb") as file:
        head = file.read(512)
    suffix = path.suffix.lower()
    reader = _first_match(_SIGNATURES, head)
    if suffix in _CAMERA_RAW and reader in ("tiff", None) and head:
        raise BadFile("camera raw files are not read; develop them to JPEG or TIFF")
    if reader:
        return VIDEO if suffix in _MOTION_JPEG else reader
    if suffix == ".dcm" and head.startswith((b"\2\0", b"\x08\0")):  # Old files have no preamble.
        return "dicom"
    if name := _first_match(_NOT_READ, head):
        raise BadFile(f"{name} files are not read; convert them to TIFF or PNG")
    is_text = bool(head) and not re.search(rb"[\0-\x08\x0e-\x1a]", head)
    if is_text or not head:
        problem = "text, not an image or a video" if head else "the file is empty"
        expected = _FOOTAGE.fullmatch(suffix) or not (head or _SIDECARS.fullmatch(suffix))
        raise BadFile(problem) if expected else NotFootage(problem)
    if _SIDECARS.fullmatch(suffix) and not re.match(rb"....ftyp(?!M4A)|\x1aE\xdf\xa3", head, re.S):
        raise NotFootage("not an image or a video")
    return VIDEO


def _first_match(signatures: dict[str, bytes], head: bytes) -> str | None:
    return next((name for name, start in signatures.items() if re.match(start, head, re.S)), None)


def is_footage(path: Path) -> bool:
    """Whether this file would be read, or reported as unreadable, and not skipped silently."""
    try:
        reader_for(path)
    except (BadFile, OSError) as error:
        return not isinstance(error, NotFootage)
    return True


def read_frames(source: Source, reader: str | None = None) -> Generator[Frame, None, None]:
    """The file's frames. Damage raises `BadFile` if no frame could be read.

    After the first frame, damage is only recorded in `source.damage`.
    """
    gave_frames = False
    try:
        try:
            module = import_module(f"{__name__}.{reader or reader_for(source.path)}")
            for frame in module.read(source):
                gave_frames = True
                if isinstance(frame, ArrayFrame) and (hidden := left_out(frame)):
                    channels = "1 channel is" if hidden == 1 else f"{hidden:,} channels are"
                    source.left_out = f"{channels} left out of the picture, and kept in a .tif"
                yield frame
        except Exception as error:
            source.damage = str(as_bad_file(error))
        if source.damage not in (None, "truncated"):
            check_memory(source.frame_pixels)
    except Exception as error:
        error.add_note(f"while reading {source.path}")
        raise
    if not gave_frames:
        raise BadFile(source.damage or "it holds no frames")


def stated_frames(path: Path) -> int:
    """How many frames the file's header lists. 0 if it lists none, or cannot be read."""
    try:
        module = import_module(f"{__name__}.{reader_for(path)}")
        return module.stated_frames(Source(path)) if hasattr(module, "stated_frames") else 0
    except Exception as error:
        as_bad_file(error)  # Raises whatever is not the file's fault.
        return 0


_decodings = count()


@contextmanager
def decoding() -> Iterator[None]:
    """Silence the decoding libraries' warnings, since damage is reported through `Source`.

    Threads and generators end in any order, so `catch_warnings` cannot be used. Each use adds its
    own filter, which a number in a regex comment makes unique, and removes only that one.
    """
    modules = rf"PIL|astropy|pillow_heif|pydicom|tifffile|imagecodecs(?#{next(_decodings)})"
    warnings.filterwarnings("ignore", module=modules)
    filters: Any = warnings.filters
    ours, handler = filters[0], logging.NullHandler()
    loggers = [logging.getLogger(name) for name in ("tifffile", "imagecodecs")]
    for logger in loggers:
        logger.addHandler(handler)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeHandler(handler)
        # Someone's `catch_warnings` may have copied the list meanwhile.
        current: Any = warnings.filters
        for listed in (filters, current):
            with suppress(ValueError):
                listed.remove(ours)
