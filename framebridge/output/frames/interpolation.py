"""Frame interpolation by optical flow, which draws the frames that `filling.py` plans."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import cv2
import numpy as np

from framebridge.media.frames import Frame
from framebridge.media.scaling import Array, Size, resized, size_of
from framebridge.media.yuv import YuvFrame

_MAX_FLOW_SIDE, _MIN_FLOW_SIDE = 1280, 64
"""Frames are scaled to between these many pixels a side before their flow is computed."""
_THUMBNAIL_SIDE, _BLOCK_SIDE = 128, 16
_MIN_TEXTURE = 1.0
"""Blocks whose detail is weaker than this many grey levels cannot be compared."""
_MIN_CORRELATION = 0.5
"""If the median block correlates less than this, two frames are taken to be of different shots."""
_NOISE_FLOOR = 4
"""A squared difference of grey levels that is only noise, and does not count against a flow."""


def interpolate(first: Frame, last: Frame, shares: Sequence[float]) -> Iterator[Frame]:
    """The frames at these shares of the way. Where the flow fits badly, a cross-fade takes over."""
    width, height = size_of(first.planes[0])
    scale = min(1, _MAX_FLOW_SIDE / max(width, height))
    size = max(_MIN_FLOW_SIDE, round(scale * width)), max(_MIN_FLOW_SIDE, round(scale * height))
    a, b = _greys((first, last), size)
    forward, backward = _flow(a, b), _flow(b, a)
    unmoved = _agreement(a, b)
    for share in shares:
        flows = _flows_from(share, forward, backward)
        moved = _agreement(_warped(a, flows[0]), _warped(b, flows[1]))
        pairs = zip(first.planes, last.planes, strict=True)
        planes = tuple(_blended(*pair, share, flows, moved / (moved + unmoved)) for pair in pairs)
        if isinstance(first, YuvFrame):
            white = 2**first.layout.bits - 1
            yield replace(first, planes=tuple(p.clip(0, white) for p in planes), decoded=None)
        else:
            yield replace(first, planes=planes)


def is_same_shot(first: Frame, last: Frame) -> bool:
    """Whether most of the two frames' detail matches, once optical flow has aligned them."""
    a, b = _greys((first, last), (_THUMBNAIL_SIDE, _THUMBNAIL_SIDE))
    flows = _flows_from(0.5, _flow(a, b, finest=0), _flow(b, a, finest=0))
    count = _THUMBNAIL_SIDE // _BLOCK_SIDE
    x, y = (
        (image - cv2.GaussianBlur(image, (0, 0), 2)).reshape(count, _BLOCK_SIDE, count, _BLOCK_SIDE)
        for image in map(_warped, (a, b), flows)
    )
    xx, yy, xy = (np.mean(product, axis=(1, 3)) for product in (x * x, y * y, x * y))
    if not (has_detail := np.maximum(xx, yy) > _MIN_TEXTURE**2).any():
        return bool(np.abs(a.astype(np.float32) - b).mean() < 4 * _MIN_TEXTURE)
    return bool(np.median(2 * xy[has_detail] / (xx + yy)[has_detail]) > _MIN_CORRELATION)


def mean_flow(first: Frame, last: Frame) -> float:
    """How far the picture moves on average, in pixels of a thumbnail."""
    a, b = _greys((first, last), (2 * _THUMBNAIL_SIDE, 2 * _THUMBNAIL_SIDE))
    return float(np.linalg.norm([_flow(a, b, finest=0), _flow(b, a, finest=0)], axis=3).mean())


def _greys(frames: Sequence[Frame], size: Size) -> list[Array]:
    """8-bit grey copies. Frames of more bits are scaled by one range, so they stay comparable."""
    images = [resized(np.nan_to_num(frame.planes[0].astype(np.float32)), size) for frame in frames]
    greys = np.array([np.atleast_3d(image)[..., :3].mean(axis=2) for image in images])
    if frames[0].planes[0].dtype != np.uint8:
        greys = 255 * (greys - greys.min()) / (np.ptp(greys) or 1)
    return list(greys.round().astype(np.uint8))


def _flow(a: Array, b: Array, finest: int = 1) -> Array:
    """Dense inverse search (Kroeger et al., 2016)."""
    method = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    method.setFinestScale(finest)
    return np.asarray(method.calc(a, b, np.empty(0, np.float32)))


def _flows_from(share: float, forward: Array, backward: Array) -> tuple[Array, Array]:
    """The flows from a moment between two frames to each (Jiang et al., 2018, equation 4)."""
    rest = 1 - share
    return share * (share * backward - rest * forward), rest * (rest * forward - share * backward)


def _warped(image: Array, flow: Array) -> Array:
    """`flow` may have another size than the image."""
    size = size_of(image)
    steps = cv2.resize(flow, size) * np.divide(size, size_of(flow))
    coordinates = (np.dstack(np.meshgrid(*map(np.arange, size))) + steps).astype(np.float32)
    return cv2.remap(
        image.astype(np.float32),
        coordinates[..., 0],
        coordinates[..., 1],
        cv2.INTER_CUBIC,
        borderMode=cv2.BORDER_REPLICATE,
    )


def _agreement(a: Array, b: Array) -> Array:
    """For each pixel, the inverse of the squared difference around it."""
    difference = cv2.GaussianBlur((a.astype(np.float32) - b) ** 2, (0, 0), 4)
    return np.asarray(1 / (difference + _NOISE_FLOOR))


def _blended(a: Array, b: Array, share: float, flows: tuple[Array, Array], weight: Array) -> Array:
    """Mix the warped frames with a cross-fade. `weight` is the warped frames' share, by pixel."""
    weight = cv2.resize(weight, size_of(a)).reshape(*a.shape[:2], *[1] * (a.ndim - 2))
    moved = (1 - share) * _warped(a, flows[0]) + share * _warped(b, flows[1])
    faded = (1 - share) * a.astype(np.float32) + share * b.astype(np.float32)
    image = weight * moved + (1 - weight) * faded
    if a.dtype.kind != "f":
        image = image.round().clip(np.iinfo(a.dtype).min, np.iinfo(a.dtype).max)
    return np.asarray(image, a.dtype)
