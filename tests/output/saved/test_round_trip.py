"""A result of any shape holds plain Python values, and comes back from every format."""

import json
from dataclasses import fields, is_dataclass, replace
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import cv2
import numpy as np
import pytest
import tifffile

import framebridge as fb
from framebridge.results import FAULT_KINDS, FrameRef, FrameSequence, Rule, direction_of
from tests.samples import pan, save_video, video_frames, which
from tests.scenes import shot, shuffled

COUNT = 14
FRAMES = pan(COUNT)


def assert_plain(value):
    if is_dataclass(value):
        for field in fields(value):
            if not field.name.startswith("_"):
                assert_plain(getattr(value, field.name))
    elif type(value) is tuple:
        for item in value:
            assert_plain(item)
    else:
        assert type(value) in (int, float, bool, str, type(None))


def random_order(rng):
    """Every number and flag in it is given as NumPy's."""
    ends = np.sort(rng.choice(np.arange(2, COUNT + 1), rng.integers(1, 4), replace=False))
    *parts, outliers = np.split(rng.permutation(COUNT), ends)
    sequences = []
    for part in parts:
        exact, forward = rng.choice([0.02, 0.5, 0.97], 2)
        direction = direction_of(forward)
        sequence = FrameSequence(
            part,
            rng.choice([0.25, 0.99], len(part) - 1),
            direction,
            exact,
            forward,
            direction_confirmed=np.bool_(direction != "unknown" and rng.random() < 0.5),
            is_loop=np.bool_(rng.random() < 0.5),
        )
        sequences.append(sequence)
    joins = [join for part in parts for join in pairwise(part)]

    def some(pairs):
        return sorted(pair for pair in pairs if rng.random() < 0.15)

    return fb.Order(
        tuple(FrameRef("in.mp4", index) for index in np.arange(COUNT)),
        sequences,
        outliers,
        joined=some(joins),
        parted=some((a[-1], b[0]) for a, b in pairwise(parts)),
        rests_on=("pictures",),
        repeats=some(joins[::3]),
        replaced=some(joins[1::3]),
        faults=[
            fb.Fault(
                kind,
                rng.choice([0.4, 0.99]),
                first,
                first + 1,
                np.float64(0.5),
                'A "b", c.',
                first > 5,
                [None, "accepted", "refused"][first % 3],
            )
            for first, kind in zip(
                np.sort(rng.integers(COUNT - 1, size=3)),
                FAULT_KINDS[rng.integers(10) :],
                strict=False,
            )
        ],
        shot_order_confirmed=np.bool_(rng.random() < 0.5),
        left_out=outliers[::2],
        cuts=some(joins),
        holds=some(joins),
        rule=Rule("text", "Sorted as text.") if rng.random() < 0.5 else None,
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_an_order_of_any_shape_comes_back_from_json_and_csv(here, seed):
    Path("in.mp4").touch()
    order = random_order(np.random.default_rng(seed))
    assert_plain(order)
    fb.write(order, "o.json", "o.csv")
    for name in ("o.json", "o.csv"):
        assert fb.load(name) == order
        assert_plain(fb.load(name))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_an_order_found_with_any_options_goes_to_every_format(here, seed):
    rng = np.random.default_rng(seed)
    frames, _ = shuffled(FRAMES, seed)
    options = {
        "first": rng.integers(COUNT),
        "reverse": np.True_,
        "single": np.True_,
        "cues": ["pixels", "texture"],
        "ignore": ["times", "input-order"],
        "joined": np.array([[0, 5]]),
        "parted": np.array([[1, 7]]),
    }
    chosen = {name: value for name, value in options.items() if rng.random() < (seed + 1) / 4}
    order = fb.order(save_video("in.mp4", frames), **chosen)
    assert_plain(order)
    tables, videos = ("o.json", "o.csv"), ("o.mp4", "o.mov", "o.mkv", "o.webm", "o.gif")
    with pytest.warns(fb.FramebridgeWarning, match="256 colours"):
        fb.write(order, *tables, *videos, "o.tif", "o/", "o.graphml", "o.svg", "o.png", "o.html")
    played = [frame for sequence in order.sequences for frame in sequence] + list(order.outliers)
    for name in tables:
        loaded = fb.load(name)
        assert replace(loaded, frames=order.frames) == order
    for name in videos:
        assert which(video_frames(name), frames) == played
    assert len(tifffile.imread("o.tif")) == len(list(Path("o").rglob("*.png"))) == COUNT
    assert len(ElementTree.parse("o.graphml").findall(".//{*}node")) == COUNT


@pytest.mark.slow
def test_a_loop_starts_at_any_first_frame_whichever_way_it_is_turned(here):
    picture = shot(1, size=(96, 96))[0]
    turns = (cv2.getRotationMatrix2D((48, 48), angle, 1.5) for angle in range(0, 360, 10))
    frames, places = shuffled([cv2.warpAffine(picture, turn, (96, 96)) for turn in turns])
    path = save_video("in.mp4", frames)
    for first in range(6):
        order = fb.order(path, first=first)
        assert_plain(order)
        [sequence] = json.loads(json.dumps(order.to_dict()))["sequences"]
        assert sequence["frames"][0] == first and sequence["is_loop"]
        assert set(np.diff(places[sequence["frames"]]) % 36) in ({1}, {35})


def test_a_tree_holds_plain_values(here):
    tree = fb.tree(FRAMES[:4], size=np.int64(16), eta=np.float32(2), debias=np.True_)
    assert_plain(tree)
    fb.write(tree, "t.json")
    assert fb.load("t.json") == tree
