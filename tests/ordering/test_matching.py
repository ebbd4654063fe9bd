"""Costlier cues are measured where the cheap ones leave doubt, and find what those miss."""

from collections import Counter

import cv2
import numpy as np
import pytest

import framebridge as fb
from framebridge.ordering.matching import cues, passes
from tests.ordering.piles import frames_with, order_arrays, played, true_links
from tests.scenes import either_way, noisy, shot, shuffled


def clutter(rng, width, height):
    """Corners at every scale, for features to hold on to."""
    picture = np.full((height, width, 3), 128, np.uint8)
    for _ in range(width * height // 250):
        corner = rng.integers((width, height))
        other = corner + rng.integers(3, 22, 2)
        cv2.rectangle(picture, corner, other, rng.integers(256, size=3).tolist(), -1)
    return picture


@pytest.fixture
def passes_measured(monkeypatch):
    """Counts, for each frame of the input, the most passes of cues that its blocks needed."""
    counts, match_until_confident = Counter(), passes.match_until_confident

    def counting(block, all_passes, *others):
        def counted():
            for number, matrices in enumerate(all_passes, 1):
                for frame in block.frames.tolist():
                    counts[frame] = max(counts[frame], number)
                yield matrices

        return match_until_confident(block, counted(), *others)

    monkeypatch.setattr(passes, "match_until_confident", counting)
    return counts


@pytest.mark.slow
@pytest.mark.parametrize(("noise", "expected"), [(None, 1), (12, 3)], ids=["easy", "hopeless"])
def test_passes_go_on_only_while_there_is_doubt(monkeypatch, noise, expected):
    view, views = cues.View, []
    monkeypatch.setattr(cues, "View", lambda *a, **k: views.append(k) or view(*a, **k))
    order_arrays(shuffled(noisy(shot(1) * 40, noise) if noise else shot(40))[0])
    assert len(views) == expected


@pytest.mark.slow
def test_the_first_pass_alone_orders_an_easy_pile_surely(passes_measured):
    frames, places = shuffled(shot(40))
    result = order_arrays(frames)
    assert set(passes_measured.values()) == {1}
    assert [either_way(found) for found in played(result, places)] == [list(range(40))]
    assert result.sequences[0].exact_probability > 0.9


def long_shot_with_a_pause(noise):
    """For frames 90 to 97 the camera stands still, and only noise tells the frames apart."""
    frames = shot(180, pan=1.5)
    frames[90:98] = [frames[90]] * 8
    return shuffled(noisy(frames, noise))


@pytest.mark.slow
@pytest.mark.parametrize("noise", [4, 12])
def test_a_pause_in_a_long_shot_gets_every_pass_and_spoils_few_joins(passes_measured, noise):
    frames, places = long_shot_with_a_pause(noise)
    assert true_links(order_arrays(frames), places) >= 179 - 10
    assert [passes_measured[frame] for frame in np.argsort(places)[90:98]] == [3] * 8


_NOISE_LEAVES_DOUBT = pytest.mark.xfail(
    strict=True,
    raises=AssertionError,
    reason="Under heavy noise, the block without the pause gets every pass too",
)


@pytest.mark.slow
@pytest.mark.parametrize("noise", [4, pytest.param(12, marks=_NOISE_LEAVES_DOUBT)])
def test_of_a_long_shot_only_the_doubtful_part_gets_more_passes(passes_measured, noise):
    order_arrays(long_shot_with_a_pause(noise)[0])
    assert 8 <= sum(count > 1 for count in passes_measured.values()) < 110


@pytest.mark.slow
@pytest.mark.parametrize(("name", "pan"), [("first", 0.7), ("stabilised", 0), ("close", 0.7)])
def test_every_matrix_of_a_pass_puts_a_true_neighbour_nearest(name, pan):
    """`test_models.py` checks the later passes only by their matrices' mean and spread.

    Some matrices see only the background, which must therefore move, but stabilising undoes a pan.
    """
    images, places = shuffled(shot(24, pan=pan, size=(320, 240)))
    frames, numbers = frames_with(images), np.arange(24)
    stacks = (stack[numbers] for stack in (frames.squares, frames.mosaics, frames.lumas))
    *_, (distances, _) = cues.measure_passes(*stacks, [cue for _, cue in cues.MATRICES])
    nearest = np.where(np.eye(24), np.inf, distances).argmin(axis=2)
    found = (abs(places[nearest] - places) == 1).sum(axis=1)
    assert set(found[[own == name for own, _ in cues.MATRICES]].tolist()) == {24}


@pytest.mark.slow
def test_grain_that_is_renewed_bit_by_bit_tells_repeats_of_a_pose_apart():
    """The grain averages out at 128 pixels, provided that none of it is clipped."""
    rng, frames = np.random.default_rng(0), []
    signs = rng.integers(-2, 3, (256, 256))
    for pose in shot(24, period=6, size=(512, 512)):
        signs = np.where(rng.random(signs.shape) < 0.04, rng.integers(-2, 3, signs.shape), signs)
        grain = np.kron(signs, [[1, -1], [-1, 1]])[..., None]
        frames.append((pose.clip(2, 253) + grain).astype(np.uint8))
        frames[-1][:48, :48] = rng.integers(256, size=3)  # so that no two frames are copies
    frames, places = shuffled(frames)
    assert true_links(order_arrays(frames, cues=["grain"]), places) == 23
    assert true_links(order_arrays(frames), places) == 23
    assert true_links(order_arrays(frames, cues=["pixels", "patches", "texture"]), places) < 12


@pytest.mark.slow
def test_a_mover_too_fine_for_the_working_frames_is_followed():
    """Stripes that drift by a fraction of their width average out at 128 pixels."""
    still, across = shot(1, size=(640, 360))[0], np.arange(160)
    frames = []
    for time in range(16):
        frames.append(still.copy())
        stripes = 128 + 60 * np.sin(2 * np.pi * across / 5 + 0.18 * time)
        frames[-1][100:260, 160:320] = stripes[:, None]
    frames, places = shuffled(noisy(frames, 6))
    assert true_links(order_arrays(frames), places) == 15
    assert true_links(order_arrays(frames, cues=["pixels", "patches", "detail"]), places) < 12


@pytest.mark.slow
def test_a_panorama_is_ordered_by_its_features():
    view = clutter(np.random.default_rng(0), 1600, 240)
    frames, places = shuffled([view[:, left : left + 320] for left in range(0, 1281, 160)])
    assert [either_way(found) for found in played(fb.order(frames), places)] == [list(range(9))]


@pytest.mark.slow
@pytest.mark.parametrize("shift", [0, 12])
def test_sections_are_ordered_at_any_angle(shift):
    rng = np.random.default_rng(0)
    fields = rng.standard_normal((17, 24, 24))
    sections = []
    for depth in range(14):
        field = cv2.resize(fields[depth : depth + 4].sum(axis=0), (160, 160), interpolation=2)
        turn = cv2.getRotationMatrix2D((80, 80), rng.uniform(0, 360), 1)
        turn[:, 2] += rng.uniform(-shift, shift, 2)
        sections.append(cv2.warpAffine(cv2.convertScaleAbs(128 + 20 * field), turn, (160, 160)))
    frames, places = shuffled(sections)
    assert [either_way(found) for found in played(fb.order(frames), places)] == [list(range(14))]


@pytest.mark.slow
def test_unrelated_photos_share_no_sure_join():
    result = fb.order([clutter(np.random.default_rng(seed), 320, 240) for seed in range(6)])
    assert all(value < 0.9 for sequence in result.sequences for value in sequence.confidence)
    assert all(sequence.exact_probability < 0.5 for sequence in result.sequences)
