"""Another series or another size counts against a join, and does not forbid it."""

import cv2
import numpy as np
import pytest

import framebridge as fb
from framebridge.graphs.pairs import path_edges
from framebridge.ordering import Metadata
from framebridge.ordering.graph import FrameGraph, Links
from framebridge.ordering.priors.series import series_and_size
from tests.ordering.piles import order_arrays, played
from tests.samples import save_dicom
from tests.scenes import either_way, shot, shuffled, texture

SURE = 0.9


def weakened(widths, series, representative=None):
    """The links of a sure chain through the representatives that the prior changes."""
    count = len(widths)
    representative = np.array(representative or range(count))
    frames = np.unique(representative)
    links = Links(path_edges(frames), np.full(len(frames) - 1, 40.0))
    graph = FrameGraph(representative, [frames], links, np.zeros((count, 1)), ())
    sizes = np.column_stack([widths, widths])
    after = series_and_size(graph, Metadata(sizes, np.full(count, np.nan), np.array(series), False))
    is_changed = after.links.log_odds != links.log_odds
    assert (after.links.log_odds[is_changed] < 0.01).all()
    return links.pairs[is_changed].tolist()


def scaled(frame, scale):
    return cv2.resize(frame, None, fx=scale, fy=scale, interpolation=cv2.INTER_CUBIC)


@pytest.mark.parametrize("series", [[-1] * 4, [0] * 4, [0, -1, 0, -1]])
def test_one_size_and_at_most_one_series_change_nothing(series):
    assert weakened([64] * 4, series) == []


def test_only_links_to_another_series_or_size_are_weakened():
    assert weakened([64, 64, 64, 64, 96, 96], [0, 1, 1, 1, -1, -1]) == [[0, 1], [3, 4]]


def test_a_screenshot_that_represents_a_slice_keeps_the_links_of_the_slice():
    assert weakened([64, 128, 64, 64], [0, 1, 0, 0], representative=[0, 1, 2, 1]) == []


def test_sizes_say_nothing_if_they_change_all_the_time():
    assert weakened(range(60, 72), [-1] * 12) == []


@pytest.mark.slow
@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize("larger", [[7], [3, 4, 10], range(8, 16), range(0, 16, 2)])
def test_clear_pictures_of_two_sizes_come_out_in_order(larger, shuffle):
    frames = [scaled(f, 1.25) if k in larger else f for k, f in enumerate(shot(16, pan=3))]
    frames, places = shuffled(frames) if shuffle else (frames, np.arange(16))
    assert [*map(either_way, played(order_arrays(frames), places))] == [list(range(16))]


@pytest.mark.slow
def test_a_panorama_with_some_larger_photos_comes_out_in_order():
    view = texture(np.random.default_rng(3), (800, 240)).astype(np.uint8)
    photos = [view[:, left : left + 240] for left in range(0, 561, 80)]
    frames, places = shuffled([scaled(p, 1.5) if k in (2, 5) else p for k, p in enumerate(photos)])
    assert [*map(either_way, played(order_arrays(frames), places))] == [list(range(8))]


@pytest.mark.slow
@pytest.mark.parametrize("shuffle", [False, True], ids=["as exported", "shuffled"])
@pytest.mark.parametrize(
    ("other_series", "scale"),
    [(True, 1), (False, 1.5), (True, 1.5)],
    ids=["series", "size", "both"],
)
def test_foreign_dicom_files_are_not_surely_joined(tmp_path, other_series, scale, shuffle):
    pytest.importorskip("pydicom")
    # The pictures run on into the foreign files, so that only the headers can tell them apart.
    frames = [frame[..., 1] for frame in shot(20, pan=3)]
    parts = np.repeat([0, 1, 2], [1, 16, 3])
    places = shuffled(frames)[1] if shuffle else np.arange(20)
    for number, place in enumerate(places):
        frame = frames[place] if parts[place] == 1 else scaled(frames[place], scale)
        uid = f"1.2.{parts[place] if other_series else 1}"
        save_dicom(tmp_path / f"{number:02}.dcm", [frame], "MONOCHROME2", SeriesInstanceUID=uid)
    result = fb.order(tmp_path, jobs=1)
    slices = []
    for sequence, found in zip(result.sequences, played(result, places), strict=True):
        assert (np.array(sequence.confidence)[np.diff(parts[found]) != 0] < SURE).all()
        slices += [place for place in found if parts[place] == 1]
    assert either_way(slices) == list(range(1, 17))
