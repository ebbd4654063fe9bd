"""Hot and dead pixels are ignored in high-bit-depth frames, and small real features are not."""

import cv2
import numpy as np
import pytest

from framebridge.media import read_footage
from tests.samples import distance, pan

GREY = np.array(pan(6, (128, 96)))[..., 0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dtype", "floor", "defect"),
    [("u2", 100, 65535), ("u2", 100, 900), ("u2", 30000, 0), ("i2", 0, -32768), ("f4", 1, 3e38)],
)
@pytest.mark.parametrize(
    "where",
    [
        np.s_[2, 40, 50],
        np.s_[:, 9::20, 7::30],
        np.s_[1, :2, :2],
        np.s_[3, 5:8, 5:8],
        np.s_[:, :, 64],
    ],
    ids=["one", "scattered", "corner", "cluster", "column"],
)
@pytest.mark.parametrize("channels", [(), (3,)], ids=["grey", "colour"])
def test_hot_pixels_change_neither_brightness_nor_values(dtype, floor, defect, where, channels):
    clean = floor + 2 * (np.stack([GREY] * 3, axis=-1) if channels else GREY).astype(dtype)
    spoilt = clean.copy()
    spoilt[where] = defect
    footage, expected = read_footage(spoilt), read_footage(clean)
    assert (footage.display_range.low, footage.display_range.high) == (clean.min(), clean.max())
    assert np.abs(footage.pixels.astype(int) - expected.pixels).max() < 12
    assert (
        np.abs(np.subtract(*(list(f.rgb(range(6))) for f in (footage, expected)), dtype=int)).max()
        < 12
    )
    np.testing.assert_array_equal([f.samples() for f in footage.originals(range(6))], spoilt)


def test_a_small_bright_thing_is_no_hot_pixel():
    frames = np.random.default_rng(0).normal(100, 3, (4, 256, 256))
    for step, frame in enumerate(frames):
        cv2.circle(frame, (40 + 30 * step, 99), 4, 5000, -1)
    assert read_footage(frames).value_range.high == 5000


def test_dots_on_a_flat_background_stay():
    frames = np.zeros((3, 128, 128), np.uint16)
    frames[[0, 1, 2], 9, [10, 20, 30]] = 700
    assert distance(read_footage(frames).pixels[..., 0], 255 * (frames > 0)) == 0
