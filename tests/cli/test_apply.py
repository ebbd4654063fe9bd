from pathlib import Path

import av
import pytest

import framebridge as fb
from tests.samples import frames_of, pan, save_order, save_stills, save_video, video_frames, which

FRAMES = pan(6)


@pytest.fixture(autouse=True)
def order(here):
    save_video("in.mp4", FRAMES)
    save_order("o.json", frames_of("in.mp4", 6), [[2, 3], [5, 4], [0, 1]])


def rate_of(path):
    with av.open(path) as container:
        return container.streams.video[0].average_rate


def test_arrange_and_flip_both_count_as_the_file_does(cli):
    options = "--arrange", "3,1,2", "--flip", 2, "--fps", 10
    cli("apply", "o.json", *options, "-o", "o.mp4", "-o", "command.json")
    assert (which(video_frames("o.mp4"), FRAMES), rate_of("o.mp4")) == ([*range(6)], 10)
    assert fb.load("command.json").shot_order_confirmed
    fb.write(fb.load("o.json").flipped(1), "python.json", arrange=[2, 0, 1], fps=10)
    assert Path("python.json").read_bytes() == Path("command.json").read_bytes()


@pytest.mark.parametrize("listed", ["3,1", "1,1,2", "0,1,2", "1,2,3,4", ""])
def test_an_arrangement_names_every_sequence_once(attempt, listed):
    outcome = attempt("apply", "o.json", "--arrange", listed, "-o", "-")
    outcome.refused("--arrange", "1 to 3", status=2)


@pytest.mark.slow
@pytest.mark.parametrize(("count", "rate"), [(6, 2), (50, 5), (260, 25)])
def test_few_photos_play_slowly(cli, count, rate):
    names = sorted(save_stills("photos", pan(count, (16, 16))).iterdir())
    save_order("photos.json", [(str(name), 0) for name in names], [range(count)])
    cli("apply", "photos.json", "-o", "photos.mp4")
    assert rate_of("photos.mp4") == rate
