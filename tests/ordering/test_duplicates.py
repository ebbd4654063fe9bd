"""Thumbnails, resized and re-saved copies stay beside their frames."""

import cv2
import numpy as np
import pytest

from tests.ordering.piles import order_arrays, played
from tests.scenes import either_way, shot, shuffled


def as_jpeg(frame, quality):
    return cv2.imdecode(cv2.imencode(".jpg", frame, [cv2.IMWRITE_JPEG_QUALITY, quality])[1], 1)


def scaled(frame, scale):
    return cv2.resize(frame, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)


@pytest.mark.slow
@pytest.mark.parametrize("scales", [[0.25], [0.8], [1], [0.5, 0.2]])
def test_each_copy_is_beside_its_frame(scales):
    large = shot(16, size=(480, 360))
    frames, places = shuffled(large + [as_jpeg(scaled(f, s), 75) for s in scales for f in large])
    (found,) = played(order_arrays(frames), places % 16)
    assert either_way(found) == np.repeat(range(16), 1 + len(scales)).tolist()


def test_an_ordered_folder_and_then_its_thumbnails_do_not_play_twice():
    large = shot(12, size=(320, 240))
    result = order_arrays(large + [scaled(frame, 0.4) for frame in large])
    assert played(result, np.arange(24) % 12) == [np.repeat(range(12), 2).tolist()]


def test_smaller_frames_of_other_moments_are_not_copies():
    frames = [scaled(f, 0.7) if k % 3 else f for k, f in enumerate(shot(24, size=(640, 480)))]
    frames, places = shuffled(frames)
    result = order_arrays(frames)
    assert either_way(played(result, places)[0]) == list(range(24))
    assert (result.link_graph.probabilities < 1).all()


def test_copies_among_the_outliers_stay_side_by_side():
    frames = shuffled(shot(15))[0]
    twin, other = shot(1, seed=5)[0], shot(1, seed=6)[0]
    for place, frame in (3, twin), (9, other), (12, twin), (14, scaled(other, 0.5)):
        frames.insert(place, frame)
    assert order_arrays(frames).outliers == (3, 12, 9, 14)


@pytest.mark.slow
def test_a_nearly_still_shot_among_others_is_not_taken_for_copies():
    still, across = shot(1, seed=3)[0], np.arange(160)[:, None]
    glows = (5 * np.exp(-(((across - 40 - 4 * time) / 15) ** 2)) for time in range(20))
    frames = [(still + glow).round().clip(0, 255).astype(np.uint8) for glow in glows]
    frames, places = shuffled(frames + shot(10, seed=4))
    result = order_arrays(frames)
    assert list(range(20)) in [either_way(found) for found in played(result, places)]
    assert (result.link_graph.probabilities < 1).all()
