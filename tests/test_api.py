import base64
import gc
import io
import json
import pickle
import re
import sys
import weakref
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import framebridge as fb
from framebridge import ordering
from framebridge.output.saved import sources
from tests.samples import (
    frames_of,
    load_json,
    pan,
    permutation,
    save_order,
    save_stills,
    save_video,
    video_frames,
    which,
)

FRAMES = pan(8)
SHUFFLED = [FRAMES[k] for k in permutation(8)]
FIRST = permutation(8).index(0)

pytestmark = pytest.mark.usefixtures("here")


@pytest.mark.slow
def test_python_writes_what_the_command_does(cli):
    save_stills("in", SHUFFLED)
    names = ["o.json", "o.csv", "o.tif", "o.svg", "o.graphml", "o"]
    options = "--first", FIRST, "--fps", 10, "--width", "85mm", "--no-title"
    cli("order", "in", *options, *(f"-ocommand/{name}" for name in names))
    outputs = (Path("python", name) for name in names)
    fb.write(fb.order("in", first=FIRST), *outputs, fps=10, width="85mm", title=False)
    command, python = (
        {path.relative_to(top): path.read_bytes() for path in Path(top).rglob("*.*")}
        for top in ("command", "python")
    )
    assert command == python and len(python) > len(names)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["saved/o.json", "saved/o.csv"])
def test_an_order_loads_as_it_was_written(name):
    result = fb.order(save_stills("in", SHUFFLED), first=FIRST)
    fb.write(result, name)
    assert fb.load(name) == result
    fb.write(fb.load(name).flipped(), "o.mkv")
    assert which(video_frames("o.mkv"), FRAMES) == list(range(8))[::-1]
    with pytest.raises(fb.OutputError, match="it exists"):
        fb.write(result, "o.mkv")
    with pytest.raises(fb.OutputError, match="is an input"):
        fb.write(result, "in/f0.png", force=True)
    Path("in/f1.png").unlink()
    assert fb.load(name) == result
    for stale in (result, fb.load(name)):
        with pytest.raises(fb.InputError, match=r"f1\.png"):
            fb.write(stale, "o.gif")


def test_a_tree_is_the_command_s_and_comes_back_from_its_file(cli):
    save_video("in.mp4", FRAMES)
    tree = fb.tree("in.mp4", every=2, size=16, debias=True)
    options = "--every", 2, "--size", 16, "--debias"
    assert tree.to_dict() == json.loads(cli("tree", "in.mp4", *options, "-o", "-").out)
    fb.write(tree, "saved/t.json")
    loaded = fb.load("saved/t.json")
    assert loaded.to_dict() == tree.to_dict()
    fb.write(loaded, "t.svg")
    assert Path("t.svg").read_text().count("<image") == 4
    with pytest.raises(fb.ArgumentError, match=r"t\.mp4"):
        fb.write(tree, "t.mp4")
    Path("t.json").write_text(
        json.dumps(tree.to_dict() | {"edges": tree.to_dict()["edges"][:1] * 3})
    )
    with pytest.raises(fb.InputError, match="not a tree"):
        fb.load("t.json")


def test_arrays_are_written_without_being_given_again():
    frames = list(SHUFFLED)
    result = fb.order(frames, first=FIRST)
    frames.clear()
    fb.write(result, "o.mp4", "o.json", "o.html", "o.graphml", "o")
    assert which(video_frames("o.mp4"), FRAMES) == list(range(8))
    assert np.array_equal([Image.open(path) for path in sorted(Path("o").glob("*.png"))], FRAMES)
    fb.write(fb.tree(SHUFFLED, count=3, size=16), "t.svg")
    with pytest.raises(fb.ArgumentError, match="as JSON"):
        fb.write(result, "o.csv")
    for bare in (fb.load("o.json"), pickle.loads(pickle.dumps(result))):
        assert bare == result
        with pytest.raises(fb.ArgumentError, match="frames="):
            fb.write(bare, "p.mp4", force=True)
        with pytest.raises(fb.ArgumentError, match="has 7 frames"):
            fb.write(bare, "p.mp4", frames=SHUFFLED[1:], force=True)
        fb.write(bare, "p.mp4", frames=iter(SHUFFLED), force=True)


@pytest.mark.slow
def test_a_result_does_not_hold_an_iterator_s_frames():
    stack = np.stack(SHUFFLED)
    alive = weakref.ref(stack)
    result = fb.order(iter(stack))
    del stack
    gc.collect()
    assert alive() is None and len(result.frames) == 8


@pytest.mark.parametrize("find", [fb.order, lambda path: fb.tree(path, size=8)])
def test_lost_frames_are_a_warning_and_in_the_result(find):
    whole = save_video("in.mkv", pan(12), "mjpeg", "yuvj420p").read_bytes()
    Path("in.mkv").write_bytes(whole[: len(whole) * 6 // 10])
    with pytest.warns(fb.FramebridgeWarning, match=r"in\.mkv: .*frames kept") as heard:
        result = find("in.mkv")
    assert result.warnings == tuple(str(warning.message) for warning in heard)
    assert heard[0].filename == __file__
    fb.write(result, "o.json")
    assert fb.load("o.json").warnings == result.warnings


def test_what_a_format_loses_is_a_warning():
    with pytest.warns(fb.FramebridgeWarning, match=r"o\.mp4: .*even sides") as heard:
        fb.write(fb.order(pan(3, (65, 48))), "o.mp4")
    assert heard[0].filename == __file__


@pytest.mark.slow
def test_progress_is_shown_only_when_asked_for(capfd, monkeypatch):
    fb.order(SHUFFLED)
    assert capfd.readouterr() == ("", "")
    fb.order(SHUFFLED, progress=True)
    assert "Reading frames" in capfd.readouterr().err
    calls = []
    fb.write(fb.order(SHUFFLED), "o.tif", progress=lambda *call: calls.append(call))
    assert calls[-1] == ("Writing TIFF", 8, 8)
    cell = type("OutStream", (io.StringIO,), {"__module__": "ipykernel.iostream"})()
    monkeypatch.setattr(sys, "stderr", cell)
    fb.order(SHUFFLED, progress=True)
    assert "█ Reading frames: 8 of 8" in cell.getvalue() and "\n" not in cell.getvalue()


@pytest.mark.slow
def test_a_notebook_shows_the_summary_and_the_picture():
    of_files = fb.order(save_stills("<b>", SHUFFLED))
    for result in (of_files, fb.order(SHUFFLED), fb.tree(SHUFFLED, size=8)):
        shown = result._repr_html_()
        picture = base64.b64decode(re.search('base64,([^"]+)', shown)[1])
        assert "8 frames" in shown and Image.open(io.BytesIO(picture)).width > 300
    Path("<b>/f0.png").unlink()
    assert "No picture: &lt;b&gt;/f0.png" in of_files._repr_html_()


def test_sources_on_another_drive_are_stored_absolute(here, cli, monkeypatch):
    monkeypatch.setattr(sources, "_device", lambda path: "card" in path.parts)
    cli("order", save_stills("card", SHUFFLED), "-o", "disk/o.json", "-o", "card/orders/o.json")
    assert load_json("disk/o.json")["frames"][0]["source"] == str(here / "card/f0.png")
    assert load_json("card/orders/o.json")["frames"][0]["source"] == "../f0.png"
    Path("disk/o.json").rename("moved.json")
    cli("apply", "moved.json", "-o", "o.gif")


def test_windows_has_no_path_from_one_drive_to_another(here, cli, monkeypatch):
    def refuse(*_):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    save_stills("card", SHUFFLED)
    with monkeypatch.context() as patch:
        patch.setattr("os.path.relpath", refuse)
        patch.setattr("os.path.commonpath", refuse)
        cli("order", "card/f0.png", "card/f1.png", "-o", "disk/o.json")
        cli("apply", "disk/o.json", "-o", "o.gif")
    assert load_json("disk/o.json")["frames"][0]["source"] == str(here / "card/f0.png")


def test_answers_by_name_are_kept_saved_and_passed_on(cli, monkeypatch):
    save_stills("in", FRAMES)
    joined = (pair for pair in [("f0.png", Path("in/f7.png")), (7, 0)])
    result = fb.order("in", joined=joined, parted=np.array([[3, 4]]), ignore=["input-order"])
    assert (result.joined, result.parted) == (((0, 7),), ((3, 4),))
    joins = [set(join) for sequence in result.sequences for join in pairwise(sequence)]
    assert {0, 7} in joins and {3, 4} not in joins
    fb.write(result, "o.json", "o.csv")
    assert fb.load("o.json") == result
    method, calls = ordering.order_input, []
    monkeypatch.setattr(ordering, "order_input", lambda *a: calls.append(a[1]) or method(*a))
    cli("apply", "o.csv", "-o", "o.html")
    (options,) = calls
    assert (options.joined.tolist(), options.parted.tolist()) == ([[0, 7]], [[3, 4]])
    assert "input-order" in options.ignored


@pytest.mark.parametrize(
    ("answers", "words"),
    [
        ({"joined": (3, 4)}, "joined must be a list of pairs"),
        ({"joined": ["34"]}, "joined must be a list of pairs"),
        ({"parted": [(1, 2, 3)]}, "parted must be a list of pairs"),
        ({"parted": [(1, 8)]}, "parted: the frames are 0 to 7"),
        ({"joined": [(1, "x.png")]}, "joined: no frame was read from a file named x.png"),
        ({"joined": [(1, 2)], "parted": [(2, 1)]}, "both joined and parted"),
    ],
)
def test_a_bad_answer_is_named(answers, words):
    with pytest.raises(fb.ArgumentError, match=words):
        fb.order(FRAMES, **answers)


def test_ignored_evidence_does_not_count(cli):
    def rests_on(*options):
        return json.loads(cli("order", "in", *options, "-o", "-").out)["rests_on"]

    save_stills("in", pan(12))
    assert "input-order" in rests_on()
    assert rests_on("--ignore", "input-order", "--ignore", "times") == ["pictures"]


@pytest.mark.parametrize(
    "options", [{"count": 2.5}, {"size": np.array([8, 8])}, {"bootstrap": np.array([1, 2])}]
)
def test_a_number_of_the_wrong_kind_gets_our_error(options):
    with pytest.raises(fb.ArgumentError, match=next(iter(options))):
        fb.tree(pan(3), **options)


def test_messages_name_options_in_the_callers_terms(attempt):
    order = save_order("o.json", frames_of(save_video("a.mkv", pan(2), "ffv1"), 2), [[1, 0]])
    fb.write(fb.load(order), "b.csv")
    attempt("apply", order, "-o", "b.csv").refused("use --force to")
    with pytest.raises(fb.OutputError, match="use force=True to"):
        fb.write(fb.load(order), "b.csv")
    with pytest.raises(fb.ArgumentError, match="audio must be"):
        fb.write(fb.load(order), "b.mp4", audio=np.array(["keep", "drop"]))


def test_plot_is_importable_where_it_was_released():
    from framebridge.api.files import plot

    assert plot is fb.plot
