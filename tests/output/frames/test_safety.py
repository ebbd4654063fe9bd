"""Writing never destroys a user's file, and leaves nothing behind when it fails or is stopped."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.samples import frames_of, pan, save_order, save_stills, save_video


@pytest.fixture(autouse=True)
def inputs(here):
    save_stills("stills", pan(4))
    save_order("o.json", frames_of(save_video("in.mp4", pan(4)), 4), [[2, 0, 1, 3]])


def everything():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.mark.parametrize("name", ["out.mp4", "out.csv", "out"])
def test_an_output_is_replaced_only_by_force(cli, attempt, name):
    cli("apply", "o.json", "-o", name)
    before = everything()
    outcome = attempt("order", "stills", "-o", name)
    outcome.refused(name, "--force")
    assert "Reading" not in outcome.err and everything() == before
    cli("apply", "o.json", "-o", name, "--force")
    assert everything() == before


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("order in.mp4 -o in.mp4", "is an input"),
        ("order *.mp4 -o stills/../in.mp4", "is an input"),
        ("order in.mp4 -o link.mp4", "is an input"),
        ("order link.mp4 -o in.mp4", "is an input"),
        ("order stills -o stills", "holds the input"),
        ("tree stills -o stills/f0.png", "is an input"),
        ("apply o.json -o o.json", "is an input"),
        ("apply o.json -o in.mp4", "is an input"),
        ("shuffle in.mp4 -o in.mp4 --truth t.json", "is an input"),
        ("order in.mp4 -o stills", "did not write this folder"),
        ("order in.mp4 -o .", "holds the input"),
        ("order in.mp4 -o o.json/", "not a folder"),
        ("order in.mp4 -o o.json/x.mp4", "not a folder"),
        (f"order in.mp4 -o {'x' * 300}.mp4", "too long"),
    ],
)
def test_even_force_destroys_nothing_of_the_user_s(attempt, arguments, words):
    Path("link.mp4").symlink_to("in.mp4")
    before = everything()
    attempt(*arguments.split(), "--force").refused(words)
    assert everything() == before


def test_a_file_added_to_our_folder_keeps_it_from_being_replaced(cli, attempt):
    cli("apply", "o.json", "-o", "out")
    Path("out/notes.txt").write_text("mine")
    attempt("apply", "o.json", "-o", "out", "--force").refused("notes.txt")


def test_earlier_outputs_inside_the_input_folder_are_not_read_back(cli):
    for _ in range(2):
        outputs = "-o", "stills/out", "-o", "stills/out/order.csv", "-o", "stills/order.json"
        err = cli("order", "stills", *outputs, "--force").err
        assert "4 frames" in err
    assert "stills/out: passed over" in err


def in_a_process(prelude, *arguments):
    program = f"{prelude}\nfrom framebridge.cli import main\nmain()"
    return subprocess.run(
        [sys.executable, "-Bc", program, *arguments], capture_output=True, text=True
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["out.mp4", "out.webm", "out.tif", "out.gif", "out"])
def test_a_write_that_fails_leaves_nothing_and_says_why(name):
    save_order("s.json", [(f"stills/f{k}.png", 0) for k in range(4)], [range(4)])
    before = everything()
    full_disk = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (600, 600))"
    ended = in_a_process(full_disk, "apply", "s.json", "-o", name, "--quiet")
    assert (ended.returncode, ended.stderr.count("\n")) == (1, 1), ended.stderr
    assert name in ended.stderr and "File too large" in ended.stderr
    assert everything() == before


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_a_signal_while_writing_leaves_the_old_output(stop):
    Path("out.mp4").write_text("old")
    before = everything()
    midway = f"""
import os, signal
from framebridge.output.frames.video import encoder as video
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
convert, calls = video.to_av_frame, []
def interrupted(*arguments):
    calls.append(0)
    if len(calls) == 3:
        os.kill(os.getpid(), {int(stop)})
    return convert(*arguments)
video.to_av_frame = interrupted
"""
    ended = in_a_process(midway, "apply", "o.json", "-o", "out.mp4", "--force", "--quiet")
    assert ended.returncode in (128 + stop, -stop) and "Traceback" not in ended.stderr
    assert Path("out.mp4").read_text() == "old"
    assert stop == signal.SIGKILL or everything() == before


@pytest.mark.slow
def test_nohup_is_obeyed():
    hang_up_midway = """
import os, signal
from framebridge.output.frames import gif
signal.signal(signal.SIGHUP, signal.SIG_IGN)
write = gif.write_gif
gif.write_gif = lambda *arguments: (os.kill(os.getpid(), signal.SIGHUP), write(*arguments))
"""
    assert in_a_process(hang_up_midway, "apply", "o.json", "-o", "out.gif").returncode == 0
