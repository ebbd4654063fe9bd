"""The report's file: its size, and which frames it holds pictures of."""

import base64
import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from framebridge.media import read_footage
from framebridge.output.report import selection, stills, write_report
from framebridge.output.report.excerpts import excerpts_of
from framebridge.results import Fault, FrameRef
from framebridge.results.repairs import with_repairs
from tests.output.picture.examples import order_of
from tests.scenes import noisy, shot


def frames_of_arrays(count):
    return [FrameRef(None, k) for k in range(count)]


@pytest.mark.slow
def test_300_frames_of_noise_take_under_5_mb(tmp_path):
    noise = np.random.default_rng(0).integers(0, 256, (299, 200, 260, 3), np.uint8)
    footage = read_footage([np.zeros_like(noise[0]), *noise], previews=True)
    order = order_of(footage.frames, [range(300)], doubts={(k, k + 1): 0.1 for k in range(299)})
    write_report(tmp_path / "report.html", order, footage, order.to_dict())
    assert 2e6 < (tmp_path / "report.html").stat().st_size < 5e6


def test_the_same_order_gives_the_same_bytes(tmp_path):
    footage = read_footage(np.random.default_rng(0).random((4, 30, 40)), previews=True)
    order = order_of(footage.frames, [[2, 0, 3]], [1])
    for name in ("first", "second"):
        write_report(tmp_path / name, order, footage, order.to_dict())
    assert (tmp_path / "first").read_bytes() == (tmp_path / "second").read_bytes()


def test_past_the_limit_only_some_frames_are_pictured_but_every_doubt_is(monkeypatch):
    monkeypatch.setattr(selection, "MAX_STILLS", 60)
    frames = frames_of_arrays(600)
    order = order_of(frames, [range(599, 0, -1)], [0], doubts={(124, 123): 0.2})
    pictured = selection.all_or_sample(order)
    assert {0, 1, 123, 124, 599} <= set(pictured) and len(pictured) <= 60
    assert np.diff(sorted(pictured)).max() <= 12


def test_a_long_video_is_pictured_only_within_a_second_of_where_it_breaks():
    moved = [*range(1000), *range(3000, 4000), *range(1000, 3000), *range(4000, 9000)]
    faults = Fault("misplaced", 0.99, 1000, 3999, mended=True), Fault("gap", 0.6, 7000, 7001)
    order = order_of(frames_of_arrays(9000), [moved])
    order = replace(order, faults=tuple(with_repairs(faults, [moved], {}, {})))
    breaks = [(1000, 1000), (2999, 3000), (3999, 3999), (7000, 7001)]
    wanted = [frame for first, last in breaks for frame in range(first - 25, last + 26)]
    assert selection.near_faults(order, 25) == wanted


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0, 25])
def test_excerpts_keep_to_their_budget(noise):
    footage = read_footage(noisy(shot(150, pan=2, size=(320, 240)), noise))
    frames = [*range(40), *range(50, 90), *range(100, 150)]
    groups = list(excerpts_of(frames, [], footage, 60_000, threads=1))
    assert [len(group["sizes"]) for group in groups] == [40, 40, 50]
    assert sum(sum(group["sizes"]) for group in groups) < 1.1 * 60_000


def test_doubtful_joins_and_their_rivals_are_sharper_than_the_rest():
    ramp = np.linspace(0, 255, 1000, dtype=np.uint8)[None].repeat(600, axis=0)
    footage = read_footage([ramp] * 12, previews=True)
    order = order_of(footage.frames, [range(12)], doubts={(3, 4): 0.5}, candidates={(4, 9): 0.4})
    plain, sharp, _ = stills.of_all_frames(order, footage, [], threads=1)

    def size(still):
        return Image.open(io.BytesIO(base64.b64decode(still))).size

    assert {frame: size(still) for frame, still in sharp.items()} == dict.fromkeys(
        [2, 3, 4, 5, 9], (1000, 600)
    )
    assert {size(still)[0] for still in plain.values()} == {512}
