"""`--fill` draws what is missing, says so, and never draws across a cut."""

from pathlib import Path

import numpy as np
import pytest

from framebridge.media.frames import array_frame
from framebridge.output.frames.interpolation import interpolate
from tests.recordings import FPS, frame_times, hiss, lateness, packets_of, record, sound_of, under
from tests.samples import distance, frames_of, save_order, video_frames, which
from tests.scenes import shot

FRAMES, SOUND = shot(60, pan=2), hiss(60 / FPS)
GOP_OPTIONS = "keyint=10:scenecut=0"


def fault(kind, first, last, confidence=1):
    return {
        "kind": kind,
        "confidence": confidence,
        "first": first,
        "last": last,
        "mended": kind == "stale",
    }


def faulty_order(moments, faults, *sounds, frames=FRAMES, replaced=(), **options):
    record("in.mp4", [frames[k] for k in moments], *sounds, x264=GOP_OPTIONS, **options)
    refs = frames_of("in.mp4", len(moments))
    return save_order("o.json", refs, [range(len(refs))], faults=faults, replaced=list(replaced))


@pytest.mark.slow
def test_stale_and_frozen_frames_are_drawn_and_listed(cli):
    moments = [*range(14), 3, *range(15, 33), 32, 32, 32, *range(36, 60)]
    faults = [fault("stale", 14, 14), fault("freeze", 33, 35)]
    order = faulty_order(moments, faults, SOUND, replaced=[[14, 13]])
    err = cli("apply", order, "-o", "held.mp4").err
    assert "Not mended" in err and "drawn" not in err
    assert "Not mended" in cli("apply", order, "--fill", "-o", "o.csv").err
    err = cli("apply", order, "--fill", "-o", "o.mp4", "-o", "frames/").err
    assert "Frame 14 was drawn" in err and "Frames 33-35 were drawn" in err
    assert "Not mended" not in err and "and the rest were copied" in err
    held, filled = video_frames("held.mp4"), video_frames("o.mp4")
    assert which(filled, FRAMES) == list(range(60))
    assert all(2 * distance(filled[k], FRAMES[k]) < distance(held[k], FRAMES[k]) for k in (34, 35))
    assert packets_of("o.mp4", "audio") == packets_of("in.mp4", "audio")
    drawn = sorted(path.name[:4] for path in Path("frames").glob("*_drawn.png"))
    assert drawn == ["0015", "0034", "0035", "0036"]


@pytest.mark.slow
@pytest.mark.parametrize("lost", ["frames and sound", "frames", "frames, but not their times"])
def test_a_short_gap_gets_its_frames_back_with_the_sound_in_step(cli, lost):
    moments, has_times = [*range(25), *range(29, 60)], "times" in lost
    sound = under(moments, SOUND) if "sound" in lost else SOUND
    gap = fault("gap", 24, 25, 0.7 if has_times else 1)
    order = faulty_order(moments, [gap], sound, times=moments if has_times else range(56))
    assert "Frames 25-28 were drawn" in cli("apply", order, "--fill", "-o", "o.mp4").err
    assert which(video_frames("o.mp4"), FRAMES) == list(range(60))
    assert frame_times("o.mp4") * FPS == pytest.approx(range(60), abs=0.01)
    assert max(abs(lateness(sound_of("o.mp4"), SOUND, at)) for at in (0.5, 2)) < 0.002


@pytest.mark.slow
def test_a_sound_that_is_whole_tells_the_length_of_a_gap(cli):
    """The scene is slower within the gap, so the motion alone makes it too short."""
    order = faulty_order([*range(25), *range(29, 56)], [fault("gap", 24, 25)], SOUND)
    assert "Frames 25-32 were drawn" in (err := cli("apply", order, "--fill", "-o", "a.mp4").err)
    assert "estimated" not in err and len(frame_times("a.mp4")) == 60
    order = faulty_order([*range(25), *range(29, 56)], [fault("gap", 24, 25)])
    assert "estimated from the motion" in cli("apply", order, "--fill", "-o", "b.mp4").err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("found", "words"),
    [
        (fault("freeze", 29, 29), "as at a cut"),
        (fault("gap", 29, 30), "as at a cut"),
        (fault("freeze", 58, 59), "no frame on one side"),
        (fault("freeze", 2, 17), "more than 15 frames"),
        (fault("freeze", 9, 9, 0.6), "not certain"),
        (fault("freeze", 9, 24, 0.6), "more than 15"),
    ],
)
def test_what_cannot_be_drawn_is_left_as_it_is(cli, found, words):
    order = faulty_order(range(60), [found], frames=[*shot(30, pan=0.2), *shot(30, 4)])
    assert words in cli("apply", order, "--fill", "-o", "o.mp4").err
    assert packets_of("o.mp4", "video") == packets_of("in.mp4", "video")


@pytest.mark.slow
def test_order_fills_what_it_finds_unless_that_kind_is_ignored(cli):
    frames = shot(120, pan=1.5)
    frozen = [frames[k] for k in [*range(60), 59, 59, 59, *range(63, 120)]]
    record("in.mp4", frozen, x264="cpu-independent=1:b-adapt=0")  # the same bytes in every run
    assert "Frames 60-62 were drawn" in cli("order", "in.mp4", "--fill", "-o", "a.mp4").err
    assert "drawn" not in cli("order", "in.mp4", "--fill", "--ignore", "freeze", "-o", "b.mp4").err


@pytest.mark.parametrize(("dtype", "scale"), [("u1", 1), ("u2", 200), ("f4", 0.01)])
@pytest.mark.parametrize("size", [(64, 48), (200, 9)])
def test_a_picture_that_slides_is_drawn_halfway(dtype, scale, size):
    scene = np.resize(FRAMES[0], (120, 160, 3))[: size[1]].repeat(2, axis=1)
    a, middle, b = ((scene[:, k : k + size[0]] * float(scale)).astype(dtype) for k in (0, 2, 4))
    [drawn] = interpolate(array_frame(a), array_frame(b), [0.5])
    assert drawn.planes[0].dtype == a.dtype
    assert 2 * distance(drawn.planes[0], middle) < distance(a / 2 + b / 2, middle)
