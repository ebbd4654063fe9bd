"""Converting a frame to the encoder's pixel format and size, with no needless step."""

from dataclasses import replace

import av
import numpy as np
from av.video.reformatter import Colorspace

from framebridge.media.frame_format import CHROMAS, FULL_RANGE, GREY, LIMITED_RANGE, Alpha
from framebridge.media.frames import Frame
from framebridge.media.scaling import UPRIGHT, Array, letterboxed, upright
from framebridge.media.yuv import (
    CAREFUL,
    Layout,
    YuvFrame,
    converted,
    packed_format,
    planes_of,
    tag,
    video_frame,
)
from framebridge.output.frames.video.encoding import Encoding

_MATRICES = {1: Colorspace.ITU709, 4: Colorspace.FCC, 7: Colorspace.SMPTE240M, 9: Colorspace.BT2020}


def to_av_frame(frame: Frame, encoding: Encoding) -> av.VideoFrame:
    if encoding.pixel_aspect != 1:
        frame = frame.unstretched()
    if encoding.pixels.channels in CHROMAS:
        picture = _as_stored(_in_yuv(frame, encoding), encoding)
    else:
        picture = _in_rgb_or_grey(frame, encoding)
    tag(picture, encoding.colour)
    return picture


def _in_yuv(frame: Frame, encoding: Encoding) -> av.VideoFrame:
    (_, bits, alpha), colour = encoding.pixels, encoding.colour
    if (
        isinstance(frame, YuvFrame)
        and (frame.size, frame.colour[:2]) == (encoding.size, colour[:2])
        and (alpha or frame.frame_format().alpha == Alpha.OPAQUE)
    ):
        return converted(frame.as_shown(), format=encoding.pixel_format, interpolation=CAREFUL)
    image = _image(frame, encoding, 16 if bits > 8 else 8)
    return converted(
        av.VideoFrame.from_ndarray(image, format=packed_format(deep=bits > 8, alpha=alpha)),
        format=encoding.pixel_format,
        interpolation=CAREFUL,
        dst_colorspace=_MATRICES.get(colour.matrix, Colorspace.ITU601),
        dst_color_range=colour.range or LIMITED_RANGE,
    )


def _in_rgb_or_grey(frame: Frame, encoding: Encoding) -> av.VideoFrame:
    if encoding.pixels.channels == GREY:
        # The values stay as they are, and the stream's tag says what they mean.
        frame = replace(frame, colour=frame.colour._replace(range=FULL_RANGE))
    image = _image(frame, encoding, encoding.pixels.bits)
    if encoding.pixels.channels == GREY:
        image = np.ascontiguousarray(image[..., 0])
    picture = av.VideoFrame.from_ndarray(image, format=encoding.pixels.names[0])
    picture.color_range = FULL_RANGE
    return converted(picture, format=encoding.pixel_format)


def _image(frame: Frame, encoding: Encoding, bits: int) -> Array:
    image = frame.shown(encoding.value_range, bits, alpha=encoding.pixels.alpha)
    image = letterboxed(image, encoding.size)
    # Interpolation may overshoot white, and only at 8 and 16 bits does the type itself clip that.
    return np.ascontiguousarray(image if bits in (8, 16) else image.clip(0, 2**bits - 1))


def _as_stored(picture: av.VideoFrame, encoding: Encoding) -> av.VideoFrame:
    """Pad the picture to even sides, and turn it back to the orientation that the stream stores."""
    if encoding.padded_size == encoding.size and encoding.orientation == UPRIGHT:
        return picture
    layout = Layout(*encoding.pixels)
    sizes = layout.plane_sizes(encoding.padded_size)
    planes = [
        np.pad(plane, ((0, height - plane.shape[0]), (0, width - plane.shape[1])), "edge")
        for plane, (width, height) in zip(planes_of(picture, layout), sizes, strict=True)
    ]
    # Exif's two quarter turns undo each other, and every other orientation undoes itself.
    back = {6: 8, 8: 6}.get(encoding.orientation, encoding.orientation)
    return video_frame([upright(plane, back) for plane in planes], layout, encoding.colour)
