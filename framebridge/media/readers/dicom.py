"""Reads DICOM images and cine loops, through the optional pydicom."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate, islice
from typing import Any

import imagecodecs
import numpy as np

from framebridge.media.capture import Capture
from framebridge.media.frames import Frame, array_frame
from framebridge.media.limits import BadFile, check_stated_frames
from framebridge.media.readers.source import Source
from framebridge.media.readers.still_tags import pixel_aspect
from framebridge.media.readers.timing import rate_of
from framebridge.media.scaling import Array, in_square_pixels, size_of

# pydicom needs plug-ins for these transfer syntaxes, so imagecodecs decodes them instead.
_UID_ENDINGS = {"jpeg8": (51, 57, 70), "jpegls": (80, 81), "jpeg2k": (90, 91, 201, 202, 203)}
_DECODERS = {
    f"1.2.840.10008.1.2.4.{ending}": name
    for name, endings in _UID_ENDINGS.items()
    for ending in endings
}
_MIN_RATE, _MAX_RATE = Fraction(1, 100), 1000
# Each gives a pixel's height, and then its width.
_PIXEL_SHAPES = (
    "PixelAspectRatio",
    "PixelSpacing",
    "ImagerPixelSpacing",
    "NominalScannedPixelSpacing",
)


def read(source: Source) -> Iterator[Frame]:
    header = _header(source)
    source.expect(int(_number(header, "Columns")), int(_number(header, "Rows")))
    count = source.stated_frames = _frame_count(header)
    check_stated_frames(count)
    source.is_still = count == 1
    source.rate, times = _timing(header, count)
    aspect = _aspect(header)
    capture = Capture(series=str(header.get("SeriesInstanceUID") or "") or None)
    for index, image in enumerate(islice(_pictures(source, header, count), count)):
        yield array_frame(
            _as_shown(image, header),
            size=in_square_pixels(size_of(image), aspect),
            time=times[index] if times else None,
            capture=capture,
        )


def stated_frames(source: Source) -> int:
    return _frame_count(_header(source))


def _header(source: Source) -> Any:
    try:
        import pydicom
    except ImportError as error:
        raise BadFile("DICOM needs an extra: pip install 'framebridge[dicom]'") from error

    header = pydicom.dcmread(source.path, stop_before_pixels=True, force=True)
    if "Rows" not in header:
        raise BadFile("it is a DICOM file without pictures")
    return header


def _frame_count(header: Any) -> int:
    return int(_number(header, "NumberOfFrames")) or 1


def _aspect(header: Any) -> float:
    holders = [header]
    for groups in ("SharedFunctionalGroupsSequence", "PerFrameFunctionalGroupsSequence"):
        for group in islice(header.get(groups) or (), 1):
            holders += group.get("PixelMeasuresSequence") or ()
    shapes = (_numbers(holder, name) for holder in holders for name in _PIXEL_SHAPES)
    return next((pixel_aspect(*shape) for shape in shapes if len(shape) == 2), 1)


def _numbers(header: Any, name: str) -> list[float]:
    """An element's values; none if it is missing, or holds anything else."""
    try:
        values = np.atleast_1d(np.asarray(header.get(name), float))
    except (TypeError, ValueError):
        return []
    return values.tolist() if np.isfinite(values).all() else []


def _number(header: Any, name: str, default: float = 0) -> float:
    return next(iter(_numbers(header, name)), default)


def _timing(header: Any, count: int) -> tuple[Fraction | None, list[float]]:
    """Frames a second, by whichever element states it, and each frame's seconds."""
    steps = [step / 1000 for step in _numbers(header, "FrameTimeVector")[1:]]
    steps = steps if len(steps) == count - 1 else []
    period = _number(header, "FrameTime") / 1000
    rates = [float(rate_of(np.array(steps)) or 0), 1 / period if period > 0 else 0]
    rates += [_number(header, name) for name in ("CineRate", "RecommendedDisplayFrameRate")]
    rate = next((rate for rate in rates if _MIN_RATE <= rate <= _MAX_RATE), None)
    if rate is None:
        return None, []
    times = accumulate(steps or [1 / rate] * (count - 1), initial=0.0)
    return Fraction(rate).limit_denominator(1001), list(times)


def _pictures(source: Source, header: Any, count: int) -> Iterator[Array]:
    """Each frame as grey, as RGB, or as indices into a palette."""
    import pydicom
    from pydicom import uid
    from pydicom.pixels.utils import iter_pixels

    syntax = header.file_meta.get("TransferSyntaxUID")
    if syntax in uid.MPEGTransferSyntaxes:
        raise BadFile(f"DICOM that holds {syntax.name} is not read; export its video")
    is_deflated = syntax == uid.DeflatedExplicitVRLittleEndian
    if syntax and header.preamble and not is_deflated and str(syntax) not in _DECODERS:
        yield from iter_pixels(source.path)  # The only way that holds one frame at a time.
        return
    whole = pydicom.dcmread(source.path, force=True)
    if not whole.get("PixelData"):
        raise BadFile("truncated")
    if str(syntax) in _DECODERS:
        for data in pydicom.encaps.generate_frames(whole.PixelData, number_of_frames=count):
            yield _decoded(data, _DECODERS[syntax], header)
    else:
        whole.file_meta.TransferSyntaxUID = syntax or uid.ImplicitVRLittleEndian
        yield from iter_pixels(whole)


def _decoded(data: bytes, decoder: str, header: Any) -> Array:
    from pydicom.pixels.processing import convert_color_space

    colour = str(header.get("PhotometricInterpretation"))
    # JPEG's decoder would guess the colour model, which only the header knows.
    is_colour_jpeg = decoder == "jpeg8" and _number(header, "SamplesPerPixel") == 3
    options = {"colorspace": "RGB", "outcolorspace": "RGB"} if is_colour_jpeg else {}
    image: Array = getattr(imagecodecs, f"{decoder}_decode")(data, **options)
    if colour.startswith("YBR_FULL") and image.dtype == np.uint8:
        return np.asarray(convert_color_space(image, "YBR_FULL", "RGB"))
    if _number(header, "PixelRepresentation") == 1 and image.dtype.kind == "u":
        spare = max(0, 8 * image.itemsize - int(_number(header, "BitsStored")))
        return np.asarray((image << spare).view(f"i{image.itemsize}") >> spare)
    return image


def _as_shown(image: Array, header: Any) -> Array:
    from pydicom.pixels.processing import apply_color_lut

    colour = header.get("PhotometricInterpretation")
    if colour == "PALETTE COLOR":
        return apply_color_lut(image, header)
    scale = _number(header, "RescaleSlope", 1), _number(header, "RescaleIntercept")
    if scale != (1, 0):
        # Slices of one series may each have a scale of their own.
        image = (image * scale[0] + scale[1]).astype(np.float32)
    if colour != "MONOCHROME1":
        return image
    if image.dtype.kind == "f":
        return -image
    spare = max(0, 8 * image.itemsize - int(_number(header, "BitsStored")))
    return ~image if image.dtype.kind == "i" else ~image << spare >> spare
