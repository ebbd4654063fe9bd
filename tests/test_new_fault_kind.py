"""A new kind of fault needs only a row in the table of kinds and a detector, and no new fit."""

from pathlib import Path

import numpy as np
import pytest

import framebridge as fb
from framebridge.ordering.screening.detectors import DETECTORS, Repair
from framebridge.ordering.screening.runs import true_runs
from framebridge.results.faults import KINDS, Kind, Mending
from tests.recordings import record
from tests.samples import video_frames, which
from tests.scenes import shot

SCENE = shot(90, pan=1.5, size=(96, 64))


@pytest.fixture
def add_kind(monkeypatch, here):
    def add(name, mending, detector):
        monkeypatch.setitem(KINDS, name, Kind(mending, f"The picture is {name} here."))
        monkeypatch.setattr(
            "framebridge.ordering.screening.search.DETECTORS", [*DETECTORS, detector]
        )

    return add


def black_frames(confidence):
    def detector(window):
        is_black = window.pixels.max(axis=(1, 2)) < 24
        for start, stop in true_runs(is_black):
            yield Repair("black", start, stop, confidence=confidence)

    return detector


def with_black(*numbers):
    return record("in.mp4", [frame * (k not in numbers) for k, frame in enumerate(SCENE)])


def spans(result):
    return [(fault.kind, fault.first, fault.last, fault.mended) for fault in result.faults]


@pytest.mark.slow
def test_a_new_kind_is_found_mended_saved_and_written(add_kind, attempt):
    assert spans(fb.check(with_black(40, 41))) == [("foreign", 40, 41, False)]
    add_kind("black", Mending.HOLD, black_frames(0.9))
    checked = attempt("check", "in.mp4")
    assert checked.status == 3
    assert "frames 40-41  black: The picture is black here. Mending repeats the" in checked.out

    assert attempt("order", "in.mp4", "-o", "o.json", "-o", "o.html").status == 0
    order, wanted = fb.load("o.json"), [*range(40), 39, 39, *range(42, 90)]
    assert spans(order) == [("black", 40, 41, True)] and order.faults[0].confidence == 0.9
    assert list(order.shown) == wanted
    assert "frames 40-41  black" in Path("o.html").read_text()
    assert attempt("apply", "o.json", "-o", "out.mp4").status == 0
    assert which(video_frames("out.mp4"), SCENE) == wanted


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mending", "first"), [(Mending.NONE, 40), (Mending.REDRAW, 40), (Mending.HOLD, 0)]
)
def test_a_new_kind_that_cannot_be_mended_is_reported_and_nothing_moves(add_kind, mending, first):
    add_kind("black", mending, black_frames(0.95))
    order = fb.order(with_black(first, first + 1))
    assert spans(order) == [("black", first, first + 1, False)]
    assert order.shown == tuple(range(90))


@pytest.mark.slow
@pytest.mark.parametrize("mending", [Mending.HOLD, Mending.REDRAW])
def test_the_frames_of_a_new_kind_are_drawn(add_kind, monkeypatch, mending):
    add_kind("black", mending, black_frames(0.95))
    # This list is made from the table on import, which was before the kind was added.
    monkeypatch.setattr("framebridge.api.files.KINDS_THAT_LACK_FRAMES", ("black",))
    fb.write(fb.order(with_black(40, 41)), "out.mp4", fill=True)
    assert which(video_frames("out.mp4"), SCENE) == list(range(90))


def test_a_new_kind_of_copy_is_left_out(add_kind):
    def duplicates(window):
        for step in np.flatnonzero(window.steps < np.median(window.steps) - 2):
            yield Repair("doubled", step, step + 1, originals=np.array([step - 1]), confidence=0.95)

    add_kind("doubled", Mending.DROP, duplicates)
    order = fb.order(record("in.mp4", [*SCENE[:41], *SCENE[40:]]))
    assert spans(order) == [("doubled", 41, 41, True)]
    assert order.shown == (*range(41), *range(42, 91))


def test_the_network_refuses_a_kind_that_it_was_not_fitted_on(add_kind):
    add_kind("black", Mending.NONE, black_frames(None))
    with pytest.raises(ValueError, match="not fitted on 'black'"):
        fb.check(with_black(*range(40, 46)))
