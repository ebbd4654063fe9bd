"""`fb.order` on the kinds of input that people bring."""

import json
from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
import pytest
from PIL import Image

import framebridge as fb
from framebridge.ordering import settings
from tests.samples import save_video
from tests.scenes import either_way, noisy, shot, shuffled, texture


def recovered(result, places):
    (sequence,) = result.sequences
    assert not result.outliers
    return places[list(sequence.frames)].tolist()


@pytest.mark.slow
@pytest.mark.parametrize("count", [2, 3, 5, 12, 60])
def test_a_shuffle_comes_back_without_a_direction(count):
    frames, places = shuffled(shot(count, seed=count))
    result = fb.order(frames)
    assert either_way(recovered(result, places)) == list(range(count))
    assert result.sequences[0].direction == "unknown"
    assert len(result.sequences[0].confidence) == count - 1
    assert np.median(result.sequences[0].confidence) > 0.9


@pytest.mark.slow
@pytest.mark.parametrize(
    "cues",
    [
        *([name] for name in ("bridge", "pixels", "patches", "texture", "movers")),
        *([name] for name in ("grain", "detail", "motion")),
        ["bridge", "texture"],
        ["pixels", "close", "far"],
    ],
)
def test_any_choice_of_cues_orders_easy_footage(cues):
    frames, places = shuffled(shot(14))
    assert either_way(recovered(fb.order(frames, cues=cues), places)) == list(range(14))


@pytest.mark.slow
def test_the_bridge_alone_draws_the_papers_tree():
    frames, _ = shuffled(shot(6, size=(128, 128)))
    tree = fb.optimal_tree([fb.GridMeasure.from_image(frame) for frame in frames], all_pairs=True)
    evidence = fb.order(frames, cues=["bridge"])._link_graph
    assert [tuple(edge) for edge in evidence.tree_edges] == list(tree.edges)
    assert evidence.tree_weights == pytest.approx(tree.weights, abs=1e-4)


@pytest.mark.slow
def test_shake_and_flicker_do_not_hide_the_order():
    rng = np.random.default_rng(0)
    damaged = []
    for frame in shot(40, pan=0):
        shift = np.column_stack([np.eye(2), rng.normal(0, 1.5, 2)])
        moved = cv2.warpAffine(frame, shift, (160, 120), borderMode=cv2.BORDER_REFLECT)
        damaged.append(cv2.convertScaleAbs(moved, alpha=rng.uniform(0.8, 1.1)))
    frames, places = shuffled(damaged)
    assert either_way(recovered(fb.order(frames), places)) == list(range(40))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("codec", "options"), [("libx264", {"crf": "30"}), ("libvpx-vp9", {"crf": "42", "b": "0"})]
)
def test_an_encoders_likeness_between_file_neighbours_misleads_nobody(tmp_path, codec, options):
    frames, places = shuffled(shot(50, pan=0))
    result = fb.order(save_video(tmp_path / "a.mkv", frames, codec, options=options))
    assert either_way(recovered(result, places)) == list(range(50))
    assert result.sequences[0].direction == "unknown"


@pytest.mark.slow
def test_foreign_frames_are_set_aside_unless_one_sequence_is_asked_for():
    foreign = [texture(np.random.default_rng(k), (160, 120)).astype(np.uint8) for k in (7, 8, 9)]
    frames, places = shuffled(shot(30) + foreign)
    result = fb.order(frames)
    assert sorted(places[list(result.outliers)]) == [30, 31, 32]
    assert either_way(places[list(result.sequences[0])]) == list(range(30))
    assert sorted(recovered(fb.order(frames, single=True), places)) == list(range(33))


@pytest.mark.slow
def test_each_shot_of_a_pile_gets_its_own_sequence():
    frames, places = shuffled(shot(25, seed=1) + shot(15, seed=2) + shot(8, seed=3))
    found = sorted(either_way(places[list(s)]) for s in fb.order(frames).sequences)
    assert found == [list(range(25)), list(range(25, 40)), list(range(40, 48))]


def test_one_sequence_of_two_shots_doubts_the_join_between_them():
    frames, places = shuffled(shot(15, seed=1) + shot(15, seed=2))
    result = fb.order(frames, single=True)
    assert np.flatnonzero(np.diff(np.array(recovered(result, places)) // 15)).tolist() == [14]
    assert result.sequences[0].confidence[14] < 0.5


@pytest.mark.slow
def test_clips_shuffled_one_by_one_are_not_taken_for_an_ordered_input():
    (one, first), (other, second) = shuffled(shot(25, seed=1)), shuffled(shot(25, seed=2), 1)
    result = fb.order(one + other)
    places = np.concatenate([first, second])
    assert [either_way(places[list(s)]) for s in result.sequences] == [list(range(25))] * 2
    assert {s.direction for s in result.sequences} == {"unknown"}


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0, 0.7])
def test_copies_and_held_frames_stay_together_and_are_all_kept(noise):
    times = np.repeat(np.arange(20), [1, 2, 1, 1, 25, 1, 3, 1, 1, 1, 2, 2, 2, 1, 1, 1, 9, 1, 1, 4])
    distinct = shot(20)
    frames, places = shuffled(noisy([distinct[time] for time in times], noise))
    assert either_way(times[recovered(fb.order(frames), places)]) == times.tolist()


@pytest.mark.parametrize("level", [0, 128, 255])
def test_identical_frames_stay_as_they_are(level):
    result = fb.order(np.full((6, 20, 30), level, np.uint8))
    assert [s.frames for s in result.sequences] == [tuple(range(6))]


def test_black_and_white_frames_give_finite_answers():
    frames = [np.full((20, 30), level, np.uint8) for level in (0, 255, 0, 255, 128)]
    for cues in (None, ["bridge"]):
        json.dumps(fb.order(frames, cues=cues, single=True).to_dict(), allow_nan=False)


@pytest.mark.slow
@pytest.mark.parametrize(
    "frames",
    [
        shot(40),
        shot(60, period=12),
        noisy(shot(60, period=12), 3),
        noisy(shot(70, period=20), 1),
        [frame for frame in shot(15) for _ in range(3)],
    ],
    ids=["plain", "loop", "noisy loop", "longer loop", "held"],
)
def test_an_ordered_input_comes_back_unchanged(frames):
    result = fb.order(frames)
    assert recovered(result, np.arange(len(frames))) == list(range(len(frames)))
    assert result.sequences[0].direction_as_given


def test_a_few_ordered_frames_come_back_unchanged():
    assert fb.order(shot(4)).sequences[0].frames == (0, 1, 2, 3)


@pytest.mark.slow
def test_an_ordered_film_that_returns_to_a_scene_keeps_its_order():
    one = shot(40, seed=1)
    result = fb.order(one[:20] + shot(20, seed=2) + one[20:] + shot(20, seed=3))
    assert [s.frames for s in result.sequences] == [tuple(range(80))]
    assert min(result.sequences[0].confidence) > 0.9  # A cut between runs in order is no doubt.


@pytest.mark.slow
def test_only_what_is_displaced_moves_and_the_direction_is_kept():
    places = list(range(60))
    places[3], places[4], places[10], places[50] = 4, 3, 50, 10
    places = np.array(places[:20] + places[28:40] + places[20:28] + places[40:])
    frames = shot(60)
    for way in (1, -1):
        result = fb.order([frames[place] for place in places[::way]])
        assert recovered(result, places[::way]) == list(range(60))[::way]
        assert result.sequences[0].direction_as_given


@pytest.mark.slow
@pytest.mark.parametrize("cues", [None, ["bridge"]])
def test_a_known_first_frame_gives_the_direction_and_reverse_flips_it(cues):
    frames, places = shuffled(shot(10))
    for start, expected in ((0, list(range(10))), (9, list(range(10))[::-1])):
        first = int(np.flatnonzero(places == start)[0])
        result = fb.order(frames, first=first, cues=cues)
        assert (recovered(result, places), result.sequences[0].direction) == (expected, "forward")
    flipped = fb.order(frames, first=first, reverse=True, cues=cues).sequences[0]
    assert flipped.frames == result.sequences[0].frames[::-1]
    assert flipped.confidence == result.sequences[0].confidence[::-1]
    assert flipped.direction == "backward"


@pytest.mark.slow
def test_the_first_frame_is_first_even_if_it_is_a_copy_or_fits_nowhere():
    frames = [*shuffled(shot(12))[0], *shot(1, seed=5)]
    frames.append(frames[3])
    for first in (3, 12, 13):
        assert fb.order(frames, first=first).sequences[0].frames[0] == first


@pytest.mark.slow
@pytest.mark.parametrize("way", [1, -1])
def test_capture_times_give_the_direction(tmp_path, way):
    frames, places = shuffled(shot(12))
    for number, (frame, place) in enumerate(zip(frames, places, strict=True)):
        exif = Image.Exif()
        if place % 3 == 0:
            exif.get_ifd(0x8769)[0x9003] = f"2020:01:01 12:00:{30 + way * place}"
        Image.fromarray(frame).save(tmp_path / f"{number:02}.jpg", exif=exif, quality=95)
    result = fb.order(tmp_path)
    assert recovered(result, places) == list(range(12))[::way]
    assert result.sequences[0].direction == "forward"


@pytest.mark.slow
def test_hopeless_footage_is_not_called_sure():
    result = fb.order(noisy(shot(1) * 40, 12))
    confidence = [value for sequence in result.sequences for value in sequence.confidence]
    assert np.mean(np.array(confidence) >= 0.9) < 0.1


@pytest.mark.slow
def test_long_shots_are_ordered_in_blocks_and_alike_on_any_workers():
    count = 2 * settings.MAX_UNSPLIT_SCENE_FRAMES + 130
    frames, places = shuffled(shot(count, size=(96, 72)))
    result = fb.order(frames, jobs=1)
    assert either_way(recovered(result, places)) == list(range(count))
    with ThreadPoolExecutor(3) as executor:
        assert fb.order(frames, executor=executor) == result


def test_the_evidence_spans_every_frame():
    frames, _ = shuffled(shot(10, seed=1) + shot(10, seed=2) + shot(1, seed=3) * 2)
    edges = fb.order(frames)._link_graph.tree_edges
    assert len(edges) == 21
    assert set(edges.ravel()) == set(range(22))


@pytest.mark.slow
@pytest.mark.parametrize("seeds", [(1, 2), (1, 2, 3), (1, 2, 3, 4, 5, 1, 1)])
def test_unrelated_pictures_are_all_kept_and_their_joins_doubted(seeds):
    (sequence,) = fb.order([shot(1, seed=seed)[0] for seed in seeds]).sequences
    assert len(sequence) == len(seeds)
    changes = np.diff(np.array(seeds)[list(sequence)]) != 0
    assert (np.array(sequence.confidence) < 0.5).tolist() == changes.tolist()


@pytest.mark.slow
def test_a_stray_copy_in_an_ordered_input_joins_its_twin():
    times = np.array([*range(30), 5])
    frames = shot(30)
    assert recovered(fb.order([frames[time] for time in times]), times) == sorted(times)


def test_bad_arguments_are_named():
    with pytest.raises(fb.ArgumentError, match="cues must be a list"):
        fb.order(shot(3), cues=5)
    with pytest.raises(fb.ArgumentError, match="no cue 'smell'; choose from bridge"):
        fb.order(shot(3), cues=["smell"])
    with pytest.raises(fb.ArgumentError, match="close and far cannot be used on their own"):
        fb.order(shot(3), cues=["far"])
    with pytest.raises(fb.ArgumentError, match="cues: none"):
        fb.order(shot(3), cues=[])
    with pytest.raises(fb.InputError, match="at least two frames"):
        fb.order(shot(1))
