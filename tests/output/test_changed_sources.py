"""An order belongs to the file that was read, and outlives whatever goes wrong after it."""

import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import framebridge as fb
from framebridge import api
from framebridge.fingerprints import fingerprint
from framebridge.media import read_footage
from framebridge.output import writers
from tests.samples import load_json, pan, permutation, save_video

FRAMES = pan(8)


@pytest.fixture(autouse=True)
def video(here):
    save_video("other.mp4", FRAMES)
    return save_video("in.mp4", [FRAMES[k] for k in permutation(8)])


def after_ordering(monkeypatch, action):
    order = api.order
    monkeypatch.setattr(api, "order", lambda *a, **k: (order(*a, **k), action())[0])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("action", "words"),
    [
        (lambda: shutil.copyfile("other.mp4", "in.mp4"), "has changed"),
        (lambda: Path("in.mp4").rename("moved.mp4"), "has gone"),
    ],
    ids=["replaced", "moved"],
)
def test_the_order_is_saved_for_the_file_that_was_read(attempt, monkeypatch, action, words):
    read = fingerprint("in.mp4")
    after_ordering(monkeypatch, action)
    outcome = attempt("order", "in.mp4", "-o", "out.mp4")
    assert outcome.status == 1 and words in outcome.err and "in-order.json" in outcome.err
    assert load_json("in-order.json")["fingerprints"] == {"in.mp4": read}
    attempt("apply", "in-order.json", "-o", "out.mp4").refused("in.mp4")
    assert not Path("out.mp4").exists()


def test_the_order_is_saved_if_the_source_goes_between_two_videos(attempt, monkeypatch):
    monkeypatch.setitem(writers._WRITERS, "mkv", lambda *_: Path("in.mp4").unlink())
    told = attempt("order", "in.mp4", "-o", "o.mp4", "-o", "o.mkv").err
    assert "has gone" in told and "saved in in-order.json; the rest was written: o.mp4" in told


def test_python_refuses_to_write_from_a_source_that_has_changed():
    order = pickle.loads(pickle.dumps(fb.order("in.mp4")))
    Path("in.mp4").touch()
    fb.write(order, "touched.mp4")
    shutil.copyfile("other.mp4", "in.mp4")
    with pytest.raises(fb.InputError, match=r"in\.mp4: it has changed"):
        fb.write(order, "out.mp4")


def test_a_source_that_changes_while_it_is_written_leaves_no_output():
    def change(stage, done, _):
        if stage.startswith("Writing") and done == 8:
            shutil.copyfile("other.mp4", "in.mp4")

    with pytest.raises(fb.OutputError, match="has changed"):
        fb.write(fb.order("in.mp4"), "out.gif", progress=change)
    assert not Path("out.gif").exists()


def test_an_interrupted_run_saves_the_order_and_says_so(attempt, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setitem(writers._WRITERS, "mp4", interrupt)
    outcome = attempt("order", "in.mp4", "-o", "o.gif", "-o", "o.mp4")
    outcome.refused("interrupted", "o.mp4 was not", "in-order.json", "o.gif", status=130)
    monkeypatch.setattr(api, "order", lambda *_, **__: interrupt())
    attempt("order", "in.mp4", "-o", "o.mp4").refused("nothing was written", status=130)


@pytest.mark.slow
@pytest.mark.parametrize("command", ["order", "check"])
def test_the_work_goes_on_when_nobody_reads_the_messages(command):
    reading, writing = os.pipe()
    os.close(reading)
    arguments = [sys.executable, "-m", "framebridge.cli", command, "other.mp4", "-o", "o.json"]
    status = subprocess.run(arguments, stdout=writing, stderr=writing).returncode
    os.close(writing)
    assert status == 0 and load_json("o.json")["faults"] == []


def test_a_temporary_folder_is_named_when_it_slows_the_run(monkeypatch):
    footage = read_footage("in.mp4")
    monkeypatch.setattr("framebridge.media.scratch.allowance", lambda: 10_000)
    assert len(list(footage.originals(range(8)))) == 8  # In their order, none has to wait.
    with pytest.warns(fb.FramebridgeWarning, match="read 2 times.*TMPDIR"):
        assert len(list(footage.originals([3, 2, 1, 0]))) == 4
