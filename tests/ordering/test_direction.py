"""Direction from the pictures. The generated scenes are as likely one way as the other."""

import io
from functools import cache

import av
import cv2
import numpy as np
import pytest

import framebridge as fb
from framebridge.ordering import Context
from framebridge.ordering.direction import pictures
from framebridge.ordering.direction.sampling import confident_runs, frame_budget, trace_windows
from framebridge.ordering.direction.trace import block_features
from framebridge.ordering.direction.tracking import TRACK_RADIUS, Tracker, choose_blocks
from framebridge.ordering.models import load_models
from framebridge.ordering.solver import Path
from tests.ordering.piles import frames_with
from tests.scenes import noisy, shuffled, texture

SURE = np.log(9)
X264 = ("libx264", {"crf": "26", "x264-params": "threads=1:cpu-independent=1"})
MPEG4 = ("mpeg4", {"qmin": "5", "qmax": "5"})


@cache
def scene(seed, count=40, size=(256, 192)):
    """Fine texture under a camera that drifts and turns."""
    rng = np.random.default_rng(seed)
    grain = cv2.GaussianBlur(rng.normal(0, 50, (400, 400)), (0, 0), 1.5)
    ground = (texture(rng, (400, 400)) + grain[..., None]).clip(0, 255).astype(np.uint8)
    frames = []
    for time in np.arange(count) - count / 2:
        view = cv2.getRotationMatrix2D((200, 200), 0.4 * time, 1)
        view[:, 2] += np.array([0.9, 0.6]) * time - (70, 100)
        frames.append(cv2.warpAffine(ground, view, size, flags=cv2.INTER_CUBIC))
    return noisy(frames, 2, seed)


def encoded(frames, codec=X264):
    file = io.BytesIO()
    with av.open(file, "w", format="mp4") as video:
        stream = video.add_stream(codec[0], 30, codec[1])
        stream.codec_context.height, stream.codec_context.width = frames[0].shape[:2]
        for frame in frames:
            video.mux(stream.encode(av.VideoFrame.from_ndarray(frame, format="rgb24")))
        video.mux(stream.encode())
    file.seek(0)
    with av.open(file) as video:
        return [frame.to_ndarray(format="rgb24") for frame in video.decode(video=0)]


def odds_of(frames, *paths, confidence=1.0, jobs=1):
    solved = [Path(np.array(path), np.full(len(path) - 1, confidence)) for path in paths]
    with Context.open(jobs) as context:
        return pictures.log_odds_by_pictures(solved, frames_with(frames), load_models(), context)


def shuffled_odds(frames, seed=0, **options):
    pile, places = shuffled(frames, seed)
    return odds_of(pile, np.argsort(places), **options)[0]


@pytest.mark.slow
@pytest.mark.parametrize("codec", [X264, MPEG4])
@pytest.mark.parametrize("way", [1, -1])
def test_forwards_is_the_way_that_the_encoder_went(codec, way):
    assert shuffled_odds(encoded(scene(0)[::way], codec)[3:]) > SURE


@pytest.mark.slow
def test_reversing_a_path_negates_its_odds_alone_whatever_the_workers():
    frames, places = shuffled(encoded(scene(0)))
    early, late = np.split(np.argsort(places), 2)
    first, second = odds_of(frames, early, late)
    assert first > 0
    assert odds_of(frames, early[::-1], late, jobs=3).tolist() == [-first, second]


@pytest.mark.slow
def test_the_cues_favour_neither_direction():
    frames = np.array(encoded(scene(1)[:9]))[..., 1].copy()
    (ahead, _), (back, _) = block_features(frames), block_features(frames[::-1].copy())
    assert abs(ahead.odd).mean() > 0.05
    np.testing.assert_allclose(back.even, ahead.even, atol=1e-3)
    np.testing.assert_allclose(back.odd, -ahead.odd, atol=1e-3)


def test_blocks_are_followed_to_a_quarter_pixel():
    large = cv2.resize(scene(0)[0][..., 1], None, fx=4, fy=4, interpolation=cv2.INTER_CUBIC)
    views = (large[3 * time :, 9 * time :][:640, :896] for time in range(9))
    frames = np.array([cv2.resize(v, (224, 160), interpolation=cv2.INTER_AREA) for v in views])
    shifts = Tracker(frames).follow(choose_blocks(frames, 20)).shifts
    expected = np.multiply.outer([1, -1], np.outer(np.arange(1, TRACK_RADIUS + 1), [3, 9]))
    assert (shifts == expected).mean() > 0.9


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_frames_that_no_encoder_predicted_say_little(seed):
    assert abs(shuffled_odds(scene(seed), seed)) < 1.2


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_trace_of_a_shuffled_video_counts_far_less_than_a_true_one(seed):
    """So steady a motion is the worst case: it mimics a faint trace, and can reach 0.9."""
    frames, places = shuffled(scene(seed), seed)
    false = odds_of(encoded(frames), np.argsort(places))[0]
    assert abs(false) < 2.5
    assert shuffled_odds(encoded(scene(seed))) > 4.5


@pytest.mark.slow
def test_a_trace_counts_in_full_only_against_the_order_of_the_input():
    frames = encoded(scene(0))
    assert 0 < odds_of(frames, range(40))[0] < 1.3
    assert odds_of(frames[::-1], range(40))[0] < -SURE


@pytest.mark.slow
def test_shots_of_one_size_share_what_is_learnt_of_their_source():
    sibling = encoded(scene(1))
    frames, places = shuffled([*encoded(scene(0)), *sibling, *(frame[:160] for frame in sibling)])
    own, same_size, other_size = np.split(np.argsort(places), 3)
    short = own[10:19]
    (alone,) = odds_of(frames, short)
    assert odds_of(frames, short, other_size)[0] == alone
    assert odds_of(frames, short, same_size)[0] != alone


@pytest.mark.slow
def test_order_plays_shuffled_frames_forwards():
    for seed in (0, 1):
        frames, places = shuffled(encoded(scene(0)), seed)
        (sequence,) = fb.order(frames).sequences
        assert places[list(sequence.frames)].tolist() == list(range(40))
        assert sequence.direction == "forward"


@pytest.mark.parametrize(
    "frames",
    [
        lambda: scene(0)[:8],
        lambda: scene(0)[:1] * 12,
        lambda: [frame[:40, :40] for frame in scene(0)],
        lambda: [frame[:20] for frame in scene(0)],
        lambda: [frame[: 192 - 32 * (k % 2)] for k, frame in enumerate(scene(0))],
    ],
    ids=["few", "still", "small", "no crop", "two sizes"],
)
def test_nothing_to_see_gives_even_odds(frames):
    assert shuffled_odds(frames()) == 0


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(64, 64), (64, 600), (400, 64)])
def test_noise_of_any_shape_is_never_sure(shape):
    frames = list(np.random.default_rng(0).integers(0, 256, (20, *shape), dtype=np.uint8))
    assert 0 < abs(shuffled_odds(frames)) < SURE


@pytest.mark.slow
@pytest.mark.parametrize("is_upright", [False, True])
@pytest.mark.parametrize("way", [1, -1])
def test_a_rolling_shutter_shows_the_direction_with_no_trace(way, is_upright):
    """Each row is drawn from where a shaking camera was when that row was read."""
    ground, (rows, columns) = scene(0, 1, (320, 260))[0], np.indices((180, 240))
    rates, phases = np.random.default_rng(0).uniform(0.3, 1.2, (2, 2, 4, 1, 1))
    frames = []
    for time in range(50):
        across, down = 20 + 3 * np.sin(rates * (time + 0.7 * rows / 180) + 9 * phases).sum(axis=1)
        places = np.dstack([columns + across, rows + down]).astype(np.float32)
        frames.append(np.rot90(cv2.remap(ground, places, None, cv2.INTER_LINEAR), -is_upright))
    assert way * shuffled_odds(frames[::way]) > SURE


def test_doubtful_joins_are_not_read():
    assert shuffled_odds(encoded(scene(0)), confidence=0.3) == 0


def test_crops_of_different_sizes_are_read_about_their_centre():
    crops = [frame[..., 1] for frame in scene(0)[:4]]
    inner = [crop[16:-16, 32:-32] for crop in crops]
    assert np.array_equal(pictures._common_middle(crops[:2] + inner[2:]), inner)


@pytest.mark.parametrize(
    ("length", "paths", "most"), [(300, 1, 56), (10**5, 1, 224), (60, 5000, 12)]
)
def test_the_cost_of_a_path_is_bounded(length, paths, most):
    chosen = trace_windows([np.arange(length)], frame_budget(length, paths))
    assert most / 2 < sum(len(stretch) - 2 * TRACK_RADIUS for stretch in chosen) <= most


def test_a_path_in_many_short_runs_costs_no_more():
    confidence = (np.arange(299) % 9 < 8).astype(float)
    chosen = trace_windows(
        confident_runs(np.arange(300), confidence, np.ones((300, 2))), frame_budget(300, 1)
    )
    assert sum(map(len, chosen)) == 72
