"""Reads stills and animations through Pillow."""

import io
import re
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from numbers import Real
from typing import Any

import numpy as np
from PIL import Image, ImageFile

from framebridge.media.frame_format import Colour
from framebridge.media.frames import Frame, array_frame
from framebridge.media.intensity import IntensityRange
from framebridge.media.limits import BadFile, check_stated_frames
from framebridge.media.readers import image_bytes, video
from framebridge.media.readers.containers import check_heif_length
from framebridge.media.readers.decoder_errors import as_bad_file
from framebridge.media.readers.source import Data, Source
from framebridge.media.readers.still_tags import colour_attributes, exif_of, pixel_aspect
from framebridge.media.readers.timing import rate_of
from framebridge.media.scaling import Array, Size, in_square_pixels, turned, upright

# `Image.open` would apply Pillow's global limit on pixels, so its plug-ins are called directly.
_OPENERS = {
    rb"\xff\xd8": ("JpegImagePlugin", "jpeg_factory"),
    rb"\x89PNG": ("PngImagePlugin", "PngImageFile"),
    rb"GIF": ("GifImagePlugin", "GifImageFile"),
    rb"RIFF": ("WebPImagePlugin", "WebPImageFile"),
    rb"BM": ("BmpImagePlugin", "BmpImageFile"),
    rb"P": ("PpmImagePlugin", "PpmImageFile"),
    rb"....ftyp": ("AvifImagePlugin", "AvifImageFile"),
}
_PNG_DEPTH_OFFSET = 24
_HEADER_BYTES = 2**16


def read(source: Source) -> Iterator[Frame]:
    with _open(source) as (image, data):
        source.expect(*image.size)
        pages = _pages(image)
        if _is_for_ffmpeg(image, data, pages):
            yield from video.read(source)
            return
        source.is_still = pages is not None and len(pages) == 1
        source.stated_frames = len(pages) if pages else None
        if image.format == "AVIF":
            check_heif_length(source)
        if source.is_still:
            yield _still(image, data, source.min_side)
        else:
            steps: list[float] = []
            try:
                yield from _animation(image, data, pages, source, steps)
            finally:
                source.rate, source.is_animation = rate_of(np.array(steps) / 1000), True
                source.frames, source.last_seconds = len(steps), sum(steps[-1:]) / 1000


def stated_frames(source: Source) -> int:
    with _open(source) as (image, _):
        return len(_pages(image) or ())


def frame_of(image: Image.Image, *, time: float | None = None, size: Size | None = None) -> Frame:
    image.load()  # For some formats this turns the picture, and drops the tag that said to.
    return _frame(image, _samples(image), size or image.size, time=time)


def _frame(image: Image.Image, samples: Array, size: Size, **attributes: Any) -> Frame:
    orientation, capture = exif_of(image)
    return array_frame(
        upright(samples, orientation),
        size=turned(in_square_pixels(size, _aspect(image)), orientation),
        capture=capture,
        **colour_attributes(image.info.get("icc_profile")) | attributes,
    )


def _aspect(image: Image.Image) -> float:
    stated = (image.info.get(key) for key in ("aspect", "jfif_density", "dpi"))
    match next(filter(None, stated), None):
        case (Real() as across, Real() as down):
            return pixel_aspect(float(across), float(down))
    return 1


def _opener(data: Data) -> Callable[[Any], ImageFile.ImageFile]:
    module, name = next(v for start, v in _OPENERS.items() if re.match(start, data[:8], re.DOTALL))
    opener: Callable[[Any], ImageFile.ImageFile] = getattr(import_module(f"PIL.{module}"), name)
    return opener


@contextmanager
def _open(source: Source) -> Iterator[tuple[ImageFile.ImageFile, Data]]:
    with source.path.open("rb") as file, source.contents() as data:
        opener = _opener(data)
        if size := image_bytes.webp_size(data):
            source.expect(*size)
        try:
            image = opener(file)
        except (SyntaxError, ValueError):
            if data[:8] != image_bytes.PNG_START:
                raise
            image = opener(io.BytesIO(image_bytes.without_metadata(data[:])))
        with image:
            yield image, data


def _pages(image: Image.Image) -> list[int] | None:
    """The pictures that are frames; None for a GIF, which cannot be counted when damaged."""
    if image.format == "GIF":
        return None
    count: int = getattr(image, "n_frames", 1)
    check_stated_frames(count)
    if image.format == "MPO":
        # Previews, gain maps and depth maps travel with a photo; only these are further views.
        kinds = [entry["Attribute"]["MPType"] for entry in image.mpinfo[0xB002]]  # type: ignore[attr-defined]
        return [page for page, kind in enumerate(kinds) if not page or "Multi-Frame" in kind]
    # An APNG's default image is a poster for viewers that cannot animate.
    return list(range(1 if image.info.get("default_image") and count > 1 else 0, count))


def _is_for_ffmpeg(image: ImageFile.ImageFile, data: Data, pages: list[int] | None) -> bool:
    """Whether FFmpeg has to read the file instead.

    Pillow sees only the first of several concatenated stills, and cuts animations to 8 bits.
    """
    if pages and len(pages) > 1:
        return _depth(image, data) > 8
    if image.format == "PNG":
        return image_bytes.is_png_stream(data)
    # A phone lists the images that it appends to a photo in XMP, or as an MPO. They are no frames.
    has_appendix = "mp" in image.info or b"Container" in image.info.get("xmp", b"")
    if image.format != "JPEG" or has_appendix or image.fp is None:
        return False
    if (start := image_bytes.next_jpeg(data, image.fp.tell())) is None:
        return False
    try:
        with _opener(data)(io.BytesIO(data[start : start + 16 * _HEADER_BYTES])) as second:
            return second.size == image.size
    except (SyntaxError, OSError, struct.error):
        return False


def _depth(image: Image.Image, data: Data) -> int:
    if image.format == "PNG":
        return data[_PNG_DEPTH_OFFSET]
    # The third byte of AV1's configuration has a flag for 10 bits, and a further one for 12.
    if image.format == "AVIF" and (box := re.search(b"av1C\x81.(.)", data[:_HEADER_BYTES], re.S)):
        return {0x40: 10, 0x60: 12}.get(box[1][0] & 0x60, 8)
    return 8


def _animation(
    image: Image.Image, data: Data, pages: list[int] | None, source: Source, steps: list[float]
) -> Iterator[Frame]:
    """The frames of an animation. Each one's duration in milliseconds is appended to `steps`."""
    elapsed = 0.0
    for count, page in enumerate(pages or range(2**31), 1):
        try:
            image.seek(page)
        except EOFError:
            # Pillow takes the end of a cut GIF for the end of the animation.
            if pages is not None or not data[-1024:].rstrip(b"\0\r\n").endswith(b";"):
                raise
            source.is_still = count == 2
            return
        source.expect(*image.size)
        image.load()
        duration = image.info.get("duration")
        steps.append(duration or 0)
        yield frame_of(image, time=None if duration is None else elapsed / 1000)
        elapsed += steps[-1]


def _still(image: ImageFile.ImageFile, data: Data, min_side: int | None) -> Frame:
    size = image.size
    if image.format == "JPEG" and image.fp and data.find(image_bytes.JPEG_END, image.fp.tell()) < 0:
        return _jpeg_without_end(data)
    if min_side:
        image.draft(None, (min_side, min_side))
    try:
        image.load()
    except (OSError, SyntaxError, ValueError) as error:
        as_bad_file(error)  # Raises whatever is not the file's fault.
        if image.format != "PNG":
            raise
        image = _opener(data)(io.BytesIO(image_bytes.without_metadata(data[:])))
        image.load()
    bits = _depth(image, data)
    if bits > 8 and not image.mode.startswith("I"):
        return _high_bit_depth_still(image, data[:], bits)
    return frame_of(image, size=size)


def _jpeg_without_end(data: Data) -> Frame:
    """Read a JPEG that lacks its end marker, provided that none of its pixels is missing."""
    one, other = (_opener(data)(io.BytesIO(jpeg)) for jpeg in image_bytes.with_two_endings(data[:]))
    try:
        is_whole = one.tobytes() == other.tobytes()
    except OSError as error:
        as_bad_file(error)
        is_whole = False
    if not is_whole:
        raise BadFile("truncated")
    return frame_of(one)


def _high_bit_depth_still(image: Image.Image, data: bytes, bits: int) -> Frame:
    """Decode the file again with imagecodecs, since Pillow has cut its values to 8 bits."""
    import imagecodecs

    if image.format == "PNG":
        return _frame(image, imagecodecs.png_decode(image_bytes.without_metadata(data)), image.size)
    samples = IntensityRange(0, 2**bits - 1).scaled(imagecodecs.avif_decode(data), 16)
    attributes: dict[str, Any] = {"white": 65535, "bits": bits}
    if box := re.search(b"colrnclx\0(.)\0(.)", data[:_HEADER_BYTES], re.DOTALL):
        stated = Colour(primaries=box[1][0], transfer=box[2][0])
        attributes |= {"colour": stated} if stated.is_wide else {}
    return _frame(image, samples, image.size, **attributes)


def _samples(image: Image.Image) -> Array:
    if image.mode.startswith(("I", "F")):
        return np.asarray(image)
    opaque_mode = "L" if image.mode in ("1", "L") else "RGB"
    mode = "RGBA" if image.has_transparency_data else opaque_mode
    return np.asarray(image if image.mode == mode else image.convert(mode))
