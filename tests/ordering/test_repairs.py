"""Which repairs are made. Stubs that know the truth replace the fitted network and the matcher."""

import numpy as np
import pytest

from framebridge.ordering.screening.search import Finding, find_faults, mended_path
from framebridge.ordering.segments.bursts import with_bursts_matched
from framebridge.results import FrameSequence
from tests.scenes import shot


def reversal(kind, start, stop, confidence):
    frames, breaks = np.arange(start, stop), np.array([start - 1, start, stop - 1, stop])
    return Finding(kind, confidence, frames, frames[::-1], frames[:0], breaks)


def matcher(moments, confidence):
    """A matcher that sorts each group by its true times, and keeps its first frame first."""

    def match(groups):
        for group in groups:
            frames = (0, *(1 + moments[group[1:]].argsort()).tolist())
            yield FrameSequence(frames, (confidence,) * (len(group) - 1))

    return match


@pytest.mark.parametrize(("confidence", "is_mended"), [(0.99, True), (0.8, False)])
def test_a_doubtful_swap_is_mended_only_if_the_matcher_is_sure(confidence, is_mended):
    moments = np.r_[0:50, 51, 50, 52:100]
    match = matcher(moments, confidence)
    [found] = with_bursts_matched([reversal("misplaced", 50, 52, 0.6)], 100, match)
    assert found.confidence == (0.99 if is_mended else 0.6)
    assert (np.diff(moments[mended_path([found], 100)]) == 1).all() == is_mended


def test_a_doubtful_swap_that_the_matcher_denies_is_listed_and_left():
    doubt = reversal("misplaced", 50, 52, 0.6)
    [found] = with_bursts_matched([doubt], 100, matcher(np.arange(100), 0.99))
    assert found is doubt


def test_a_burst_of_which_the_screening_saw_one_swap_is_mended_whole():
    moments = np.r_[0:60, np.arange(60, 160) ^ 1, 160:220]
    findings = [reversal("misplaced", 140, 142, 0.6)]
    found = with_bursts_matched(findings, 220, matcher(moments, 0.99))
    assert moments[mended_path(found, 220)].tolist() == list(range(220))


def test_the_matcher_does_not_undo_a_repair_beside_its_window():
    def as_given(groups):
        return (FrameSequence(tuple(range(len(g))), (0.99,) * (len(g) - 1)) for g in groups)

    findings = [reversal("reversed", 55, 62, 0.99), reversal("misplaced", 50, 52, 0.6)]
    path = mended_path(with_bursts_matched(findings, 100, as_given), 100)
    assert path.tolist() == [*range(55), *range(61, 54, -1), *range(62, 100)]


def test_of_two_frames_that_are_copies_of_each_other_one_stays():
    moments = np.r_[0:50, 46, 51:100]
    frames = np.array(shot(100, pan=1.5, size=(64, 64)))[moments, ..., 1]
    # A flash makes the original stand out from its neighbours as the copy does.
    frames[moments == 46] //= 2

    def scorer(window, repairs):
        return np.array(
            [5.0 if r.kind == "stale" and r.stop == r.start + 1 else -9 for r in repairs]
        )

    path = mended_path(find_faults(frames, 320, scorer, lambda done: None), 100)
    assert sorted(moments[path]) == [*range(50), *range(51, 100)]


def test_a_flash_at_a_cut_is_neither_a_copy_nor_a_foreign_frame():
    dark, light = (np.array(shot(40, seed, size=(64, 64)))[..., 1] // 3 for seed in (0, 1))
    frames = np.concatenate([dark, np.full((1, 64, 64), 255, np.uint8), light + 70])

    def scorer(window, repairs):
        return np.array([5.0 if r.kind in ("stale", "foreign") else -9 for r in repairs])

    assert not find_faults(frames, 320, scorer, lambda done: None)
