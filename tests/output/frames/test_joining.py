"""Clips are joined as the packets that they are, and their sound keeps step."""

from pathlib import Path

import cv2
import numpy as np
import pytest

from tests.recordings import (
    FPS,
    frame_times,
    hiss,
    lateness,
    packets_of,
    record,
    sound_of,
    under,
)
from tests.samples import distance, frames_of, pan, save_order, video_frames, which

FRAMES, SOUND = pan(60), hiss(60 / FPS)


def clips(*stretches, extension="mp4", **options):
    return [
        record(f"{number}.{extension}", [FRAMES[k] for k in ks], under(ks, SOUND), **options)
        for number, ks in enumerate(stretches)
    ]


def end_to_end(files, counts):
    """The order of these files, of which only so many frames are shown."""
    frames = [ref for file, n in zip(files, counts, strict=True) for ref in frames_of(file, n)]
    return save_order("o.json", frames, [range(len(frames))])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("extension", "codec", "output"),
    [
        ("mp4", "libx264", "o.mp4"),
        ("mp4", "libx264", "o.mkv"),
        ("mkv", "libx264", "o.mov"),
        ("ts", "libx264", "o.mp4"),
        ("mp4", "libx265", "o.mp4"),
        ("mkv", "libvpx-vp9", "o.webm"),
        ("mov", "mpeg4", "o.mkv"),
    ],
)
def test_clips_of_one_format_keep_every_pixel(cli, extension, codec, output):
    files = clips(range(20), range(20, 43), range(43, 60), extension=extension, codec=codec)
    err = cli("apply", end_to_end(files, (20, 23, 17)), "-o", output).err
    assert "The clips were joined without a new encoding." in err
    assert np.array_equal(video_frames(output), [f for file in files for f in video_frames(file)])
    assert np.diff(frame_times(output)) == pytest.approx(1 / FPS, abs=0.001)
    assert abs(lateness(sound_of(output), SOUND, 2.1)) < 0.002


@pytest.mark.slow
@pytest.mark.parametrize(("extension", "output"), [("mp4", "o.mp4"), ("ts", "o.mkv")])
def test_only_frames_that_refer_across_a_cut_are_encoded_again(cli, extension, output):
    # After the key frame come groups of three B-frames and the P-frame that they need.
    files = clips(range(30), range(21, 50), range(40, 60), extension=extension)
    err = cli("apply", end_to_end(files, (21, 19, 20)), "-o", output).err
    assert "2 of the 60 frames were encoded" in err
    given = [*video_frames(files[0])[:21], *video_frames(files[1])[:19], *video_frames(files[2])]
    errors = [distance(a, b) for a, b in zip(video_frames(output), given, strict=True)]
    assert np.flatnonzero(errors).tolist() == [38, 39] and max(errors) < 1.5


def test_a_video_in_which_nothing_moves_comes_back_unchanged(cli):
    cli("apply", end_to_end(clips(range(60), rotation=90), [60]), "-o", "o.mp4")
    for kind in ("video", "audio"):
        assert packets_of("o.mp4", kind) == packets_of("0.mp4", kind)
    cli("apply", end_to_end(["o.mp4"], [1]), "-o", "stills/")
    assert cv2.imread(str(next(Path("stills").glob("*.png")))).shape == (64, 48, 3)


@pytest.mark.slow
def test_clips_that_disagree_are_encoded_and_each_keeps_its_speed(cli):
    slow = record("slow.mp4", FRAMES[:20], under(range(20), SOUND))
    silent = record("silent.mov", FRAMES[20:40], codec="mpeg4", fps=50)
    wide = hiss(60 / FPS, 22_050)
    stereo = record("stereo.mkv", FRAMES[40:], wide, audio="flac", rate=22_050, layout="stereo")
    err = cli("apply", end_to_end([slow, silent, stereo], [20] * 3), "-o", "o.mp4").err
    assert "without a new encoding" not in err and "1 of the 3 files had no sound" in err
    assert which(video_frames("o.mp4"), FRAMES) == list(range(60))
    assert frame_times("o.mp4")[[20, 40, 59]] == pytest.approx([0.8, 1.2, 1.96], abs=0.002)
    heard = sound_of("o.mp4")
    assert abs(lateness(heard, SOUND, 0.5)) < 0.002
    assert np.abs(heard[14_000:18_000]).max() < 0.01
    assert abs(lateness(heard[19_200:], SOUND, 0.3)) < 0.002


def test_a_clip_that_is_upside_down_is_not_copied_under_the_others_header(cli):
    turned = record("turned.mp4", [frame[::-1, ::-1] for frame in FRAMES[20:40]], rotation=180)
    cli("apply", end_to_end([record("a.mp4", FRAMES[:20]), turned], [20, 20]), "-o", "o.mp4")
    assert which(video_frames("o.mp4"), FRAMES) == list(range(40))


@pytest.mark.slow
def test_sound_is_in_step_after_a_hundred_joins(cli):
    """Each clip's AAC has 1,024 samples of priming, and is padded to a multiple of that."""
    sound, blank = hiss(101 * 5 / FPS), [np.zeros((16, 16, 3), np.uint8)] * 5
    files = [record(f"{k}.mp4", blank, under(range(5 * k, 5 * k + 5), sound)) for k in range(101)]
    assert "without a new encoding" in cli("apply", end_to_end(files, [5] * 101), "-o", "o.mp4").err
    heard = sound_of("o.mp4")
    assert frame_times("o.mp4")[-1] == pytest.approx(504 / FPS)
    for clip in (0, 50, 100):
        assert abs(lateness(heard, sound, (5 * clip + 1) / FPS)) < 0.001
