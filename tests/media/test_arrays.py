"""Reading frames that are given as arrays, iterators or Pillow images."""

import cv2
import numpy as np
import pytest
from PIL import Image

from framebridge.errors import ArgumentError, InputError
from framebridge.media import read_footage
from framebridge.media.scratch import DiskStack
from tests.samples import distance, pan

FRAMES = pan(size=(320, 180))
EXPECTED = np.stack([cv2.resize(f, (128, 128), interpolation=cv2.INTER_AREA) for f in FRAMES])


def refilled_buffer():
    buffer = np.empty_like(FRAMES[0])
    for frame in FRAMES:
        buffer[...] = frame
        yield buffer


@pytest.mark.parametrize(
    "sample",
    [
        lambda: FRAMES,
        lambda: np.stack(FRAMES),
        lambda: map(Image.fromarray, FRAMES),
        lambda: [np.asfortranarray(frame) for frame in FRAMES],
        refilled_buffer,
    ],
)
def test_rgb_is_averaged_by_area(sample):
    assert (read_footage(sample()).pixels == EXPECTED).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dtype", "white"),
    [("f2", 1), ("f4", 1), ("f8", 255), (">u2", 65535), ("i4", 255), ("i8", 255), ("u4", 65535)],
)
def test_usual_dtypes_give_the_same_pixels(dtype, white):
    stack = (np.stack(FRAMES) * (white / 255)).round(6).astype(dtype)
    assert distance(read_footage(stack).pixels, EXPECTED) < 0.1


def test_grey_masks_and_missing_values():
    mask = np.eye(128, dtype=bool)
    assert (read_footage([mask]).pixels[0, ..., 2] == 255 * mask).all()
    holed = np.where(mask, np.nan, np.tri(128))
    assert (read_footage([holed]).pixels[0, ..., 0] == 255 * np.tri(128, k=-1)).all()


def test_the_widest_range_of_floats():
    pixels = read_footage([np.full((128, 128), value) for value in (-1.7e308, 1.7e308)]).pixels
    assert pixels.mean(axis=(1, 2, 3)).tolist() == [0, 255]


def test_a_side_that_shrinks_is_averaged_while_the_other_grows():
    stripes = np.tile(np.array([255, 0, 0, 0, 0], np.uint8), (20, 128))
    assert (read_footage([stripes]).pixels == 51).all()


@pytest.mark.parametrize("depth", [1, np.uint16(257)])
def test_many_frames_go_to_disk(monkeypatch, depth):
    monkeypatch.setattr("framebridge.media.scratch.IN_MEMORY_BYTES", 3 * EXPECTED[0].nbytes)
    pixels = read_footage(frame * depth for frame in FRAMES).pixels
    assert isinstance(pixels, DiskStack)
    assert distance(pixels, EXPECTED) < 0.1


@pytest.mark.parametrize("depth", [1, np.uint16(257)])
def test_previews_keep_their_aspect_and_change_no_working_pixel(depth):
    frames = [frame * depth for frame in pan(2, (1024, 512))]
    plain, with_previews = read_footage(frames), read_footage(frames, previews=True)
    assert plain.preview(1).shape == (64, 128, 3)
    assert distance(with_previews.preview(1), (frames[1] // depth)[::2, ::2]) < 2
    assert (plain.pixels == with_previews.pixels).all()


@pytest.mark.parametrize(("choice", "chosen"), [({"every": 3}, [0, 3, 6]), ({"count": 2}, [0, 7])])
def test_every_and_count(choice, chosen):
    footage = read_footage(FRAMES, **choice)
    assert [frame.index for frame in footage.frames] == chosen
    assert (footage.pixels == EXPECTED[chosen]).all()


@pytest.mark.parametrize(
    ("frames", "error", "words"),
    [
        ([], InputError, "no frames"),
        (7, ArgumentError, "not int"),
        ([FRAMES[0], np.zeros(5)], InputError, r"frame 1: shape \(5,\)"),
        ([np.zeros((3, 32, 32))], InputError, "shape"),
        ([np.zeros((0, 4))], InputError, "empty"),
        ([np.zeros((4, 4), complex)], InputError, "complex"),
        ([FRAMES[0], "a.png"], ArgumentError, "all paths"),
    ],
)
def test_what_is_not_a_frame_is_named(frames, error, words):
    with pytest.raises(error, match=words):
        read_footage(frames)
