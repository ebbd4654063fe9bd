"""For a video that is encoded whole, the codec, pixel format and size that keep the most."""

import io
import math
import struct
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import av

from framebridge.media.frame_format import (
    BT709,
    BT2020,
    CHROMAS,
    FULL_RANGE,
    GREY,
    LIMITED_RANGE,
    RGB,
    RGB_MATRIX,
    UNSPECIFIED,
    WIDE_SAMPLE_BITS,
    Colour,
    Fields,
    FrameFormat,
)
from framebridge.media.intensity import IntensityRange
from framebridge.media.scaling import UPRIGHT, Size
from framebridge.media.yuv import Layout
from framebridge.output.frames.playlist import WORST_CRF, Playlist

CONTAINERS = {"mp4": "mp4", "mov": "mov", "mkv": "matroska", "webm": "webm"}
H264_OPTIONS = {"preset": "veryfast", "crf": "16"}
VP9_OPTIONS = {"b": "0", "deadline": "good", "cpu-used": "4", "row-mt": "1"}
_WORST_VP9_CRF = 63
_LOSSLESS_OPTIONS: Mapping[str, Mapping[str, str]] = {
    "libx264": {"preset": "veryfast", "qp": "0"},
    "libx264rgb": {"preset": "veryfast", "qp": "0"},
    "libvpx-vp9": VP9_OPTIONS | {"lossless": "1", "strict": "experimental"},
    # Every frame a key frame, so that the file can be ordered again by copying.
    "ffv1": {"g": "1", "level": "3"},
    "png": {"pred": "paeth", "compression_level": "3"},
}
_LOSSLESS_CODECS = {
    "mp4": ("libx264", "libx264rgb", "ffv1"),
    "mov": ("libx264", "libx264rgb", "png"),
    "mkv": ("ffv1", "libx264", "libx264rgb"),
    "webm": ("libvpx-vp9",),
}
_HDR_SETTINGS = {"h264": ("cll", "mastering-display"), "hevc": ("max-cll", "master-display")}
MAX_SIDE = 16384
_MACROBLOCK = 16
_MAX_MACROBLOCKS = 139_264
"""The limit for a frame at H.264's highest level, 6.2. Players refuse larger frames."""


class Pixels(NamedTuple):
    channels: str
    bits: int
    alpha: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        """FFmpeg's pixel formats that hold exactly this. The first can be made from an array."""
        if self.channels in CHROMAS:
            return (Layout(*self).name,)
        if self.channels == GREY:
            return ("gray",) if self.bits == 8 else (f"gray{self.bits}le", f"gray{self.bits}be")
        if self.bits == 8:
            return ("rgba", "bgra", "gbrap") if self.alpha else ("rgb24", "bgr0", "gbrp")
        if self.bits == 16:
            return ("rgba64le", "rgba64be") if self.alpha else ("rgb48le", "rgb48be")
        return (f"gbr{'a' * self.alpha}p{self.bits}le",)


@dataclass(frozen=True)
class Encoding:
    codec: str
    options: Mapping[str, str]
    pixels: Pixels
    size: Size
    colour: Colour
    value_range: IntensityRange
    """The values that become black and white, for frames whose files do not state them."""
    is_lossless: bool = False
    pixel_aspect: Fraction = Fraction(1)
    fields: Fields = Fields.PROGRESSIVE
    orientation: int = UPRIGHT
    """The Exif orientation in which the pictures are stored. `size` is as they are shown."""
    delay: int = 0
    """The reorder delay: the most places by which a packet comes later than its frame."""

    @property
    def pixel_format(self) -> str:
        return next(name for name in self.pixels.names if name in _formats(self.codec))

    @property
    def padded_size(self) -> Size:
        """H.264 with subsampled chroma needs even sides, so the last row or column is repeated."""
        if self.codec != "libx264" or self.pixels.channels not in ("420", "422"):
            return self.size
        return self.size[0] + self.size[0] % 2, self.size[1] + self.size[1] % 2


def choose_encoding(kind: str, playlist: Playlist) -> Encoding:
    quality, has_alpha, sources = playlist.quality, playlist.has_alpha, playlist.sources
    may_choose_codec = quality.crf is None and kind in ("mov", "mkv")
    was_lossless = sources and all(s.is_lossless and not s.is_still for s in sources)
    if quality.lossless or (may_choose_codec and (was_lossless or (has_alpha and kind == "mkv"))):
        encoding = _lossless(kind, playlist)
    else:
        encoding = _lossy(kind, playlist, prores=may_choose_codec and has_alpha)
    encoding = _interlaced(encoding, playlist)
    if encoding.codec.startswith("libx264"):
        # Without `cpu-independent`, x264's bytes differ from run to run on some processors.
        settings = ["cpu-independent=1", *hdr_settings(playlist.main_format)]
        settings += [f"{encoding.fields.value}=1"] * (encoding.fields != Fields.PROGRESSIVE)
        options = {**encoding.options, "x264-params": ":".join(settings)}
        encoding = replace(encoding, options=options, delay=2)
    return encoding


def _interlaced(encoding: Encoding, playlist: Playlist) -> Encoding:
    """Flag the video as interlaced if most frames are, the codec can, and no row is resampled."""
    frame_format, (width, height) = playlist.main_format, playlist.size
    is_h264, aspect = encoding.codec.startswith("libx264"), frame_format.pixel_aspect
    rows = round(height * min(aspect, Fraction(1)))
    if frame_format.fields not in (Fields.TOP_FIRST, Fields.BOTTOM_FIRST) or playlist.resized_count:
        return encoding
    if is_h264 and rows % (4 if encoding.pixels.channels == "420" else 2):
        return encoding
    is_one_shape = all(other.pixel_aspect == aspect for other in playlist.frame_formats)
    if is_h264 and aspect < 1 and is_one_shape and encoding.size == playlist.size:
        encoding = replace(encoding, size=(width, rows), pixel_aspect=aspect)
    if (is_h264 or encoding.codec == "ffv1") and encoding.size[1] == rows:
        return replace(encoding, fields=frame_format.fields)
    return encoding


def _is_deep(frame_format: FrameFormat, display_range: IntensityRange) -> bool:
    """Whether it is a picture of more than 8 bits, and not data that is scaled for display."""
    fills_16_bits = frame_format.bits == 16 and display_range == IntensityRange(0, 65535)
    return frame_format.bits > 8 and (frame_format.has_levels or fills_16_bits)


def _lossy(kind: str, playlist: Playlist, *, prores: bool) -> Encoding:
    formats, display_range = playlist.frame_formats, playlist.footage.display_range
    colour, size = _yuv_colour(formats), _limited(playlist.size, math.inf)
    crf = int(H264_OPTIONS["crf"] if playlist.quality.crf is None else playlist.quality.crf)
    if prores:
        options = {"profile": "4444"}
        colour = colour._replace(range=LIMITED_RANGE)  # ProRes knows no other.
        return Encoding("prores_ks", options, Pixels("444", 10, True), size, colour, display_range)
    if kind == "webm":
        options = VP9_OPTIONS | {"crf": str(round(crf * _WORST_VP9_CRF / WORST_CRF))}
        pixels = Pixels("420", 8, playlist.has_alpha)
        return Encoding("libvpx-vp9", options, pixels, size, colour, display_range)
    # 8-bit 4:2:0 is all that every browser plays, and a CRF of 0 takes another profile.
    is_deep = any(_is_deep(each, display_range) for each in formats)
    bits = 10 if is_deep and not playlist.for_browsers else 8
    chromas = [each.channels for each in formats if each.channels in CHROMAS and kind != "mp4"]
    options = H264_OPTIONS | {"crf": str(max(crf, 1) if playlist.for_browsers else crf)}
    pixels, size = Pixels(max(chromas, default="420"), bits), _limited(size, _MAX_MACROBLOCKS)
    return Encoding("libx264", options, pixels, size, colour, display_range)


def _lossless(kind: str, playlist: Playlist) -> Encoding:
    size, value_range = playlist.size, playlist.footage.display_range
    aspects, codecs = {each.pixel_aspect for each in playlist.frame_formats}, _LOSSLESS_CODECS[kind]
    aspect = aspects.pop() if len(aspects) == 1 else Fraction(1)
    # Through PyAV, Matroska learns a pixel's shape only from H.264's own header.
    needs_h264 = aspect != 1 and kind in ("mkv", "webm")
    if needs_h264:
        codecs = codecs[::-1]
    if all(each.bits < WIDE_SAMPLE_BITS for each in playlist.frame_formats):
        value_range = IntensityRange(0, 65535)
    fits_h264 = _limited(size, _MAX_MACROBLOCKS) == size
    codec, pixels = next(
        (codec, pixels)
        for pixels in _lossless_layouts(playlist)
        for codec in codecs
        if _formats(codec).intersection(pixels.names) and (fits_h264 or "264" not in codec)
    )
    if needs_h264 and "264" not in codec:
        aspect = Fraction(1)
    size = (round(size[0] / aspect), size[1]) if aspect > 1 else (size[0], round(size[1] * aspect))
    colour = playlist.main_format.colour
    if pixels.channels == RGB:
        colour = colour._replace(matrix=RGB_MATRIX, range=FULL_RANGE)
    elif pixels.channels == GREY:
        colour = colour._replace(matrix=UNSPECIFIED)
    options, size = dict(_LOSSLESS_OPTIONS[codec]), _limited(size, math.inf)
    if codec == "ffv1" and min(size) < _MACROBLOCK:
        # Level 3 works in slices, for which such frames are too small.
        del options["level"]
    return Encoding(codec, options, pixels, size, colour, value_range, True, aspect)


def _lossless_layouts(playlist: Playlist) -> Iterator[Pixels]:
    """Layouts to try, the best first. Every container has a lossless codec for the last."""
    formats, alpha = playlist.frame_formats, playlist.has_alpha
    bits = min(16, max(each.bits for each in formats))
    channels, encodings = {each.channels for each in formats}, {each.colour[:2] for each in formats}
    own = RGB
    if len(encodings) == 1 and (channels <= set(CHROMAS) or (channels == {GREY} and not alpha)):
        own = max(channels)
    deeper = [depth for depth in (8, 10, 12, 14, 16) if depth >= bits]
    for kind in (own, RGB):
        yield from (Pixels(kind, depth, alpha) for depth in (bits, *deeper))
    yield from (Pixels(kind, 8, alpha) for kind in (own, RGB))


def _yuv_colour(frame_formats: Counter[FrameFormat]) -> Colour:
    """The colour tags of most YUV frames, which then need no conversion."""
    ranked = [frame_format for frame_format, _ in frame_formats.most_common()]
    if in_yuv := [each.colour for each in ranked if each.channels in CHROMAS]:
        return in_yuv[0]
    _, _, primaries, transfer = ranked[0].colour
    primaries, transfer = (BT709 if code == UNSPECIFIED else code for code in (primaries, transfer))
    return Colour(BT2020 if primaries == BT2020 else BT709, LIMITED_RANGE, primaries, transfer)


def _limited(size: Size, macroblocks: float) -> Size:
    """The size itself if it is within the limits, or else the largest even one of its shape."""

    def fits(size: Size) -> bool:
        across, down = (math.ceil(side / _MACROBLOCK) for side in size)
        return across * down <= macroblocks and max(size) <= MAX_SIDE

    smaller, longest = size, min(max(size), MAX_SIDE + _MACROBLOCK)
    while not fits(smaller):
        longest = (longest - 1) // _MACROBLOCK * _MACROBLOCK
        width, height = (max(2, 2 * round(side * longest / max(size) / 2)) for side in size)
        smaller = width, height
    return smaller


def hdr_settings(frame_format: FrameFormat, codec: str = "h264") -> Iterator[str]:
    """The HDR content light level and mastering display, as parameters of x264 or x265."""
    metadata, (light_name, display_name) = dict(frame_format.metadata), _HDR_SETTINGS[codec]
    if light := metadata.get("CONTENT_LIGHT_LEVEL"):
        yield "{}={},{}".format(light_name, *struct.unpack_from("2I", light))
    if display := metadata.get("MASTERING_DISPLAY_METADATA"):
        *ratios, has_primaries, has_luminance = struct.unpack_from("22i", display)
        if has_primaries and has_luminance and all(ratios[1::2]):
            *points, darkest, brightest = map(Fraction, ratios[::2], ratios[1::2])
            units = [round(50_000 * point) for point in points]
            units += [round(10_000 * brightest), round(10_000 * darkest)]
            value = "G({2},{3})B({4},{5})R({0},{1})WP({6},{7})L({8},{9})".format(*units)
            yield f"{display_name}={value}"


@cache
def codecs_of(kind: str) -> frozenset[str]:
    """The codecs that this kind of container can hold."""
    with av.open(io.BytesIO(), "w", CONTAINERS[kind]) as container:
        return frozenset(container.supported_codecs)


@cache
def _formats(codec: str) -> frozenset[str]:
    return frozenset(pixels.name for pixels in av.Codec(codec, "w").video_formats or ())
