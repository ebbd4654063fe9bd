import errno
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from framebridge import ordering
from framebridge.output import writers
from tests.samples import load_json, pan, save_stills, save_video

TOO_WIDE = np.random.default_rng(0).integers(0, 256, (3, 8, 16400), np.uint8)


def names_in(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def failed_in_part(outcome, *words):
    """The summary is still printed, and the last line says what failed."""
    *told, last = outcome.err.splitlines()
    assert outcome.status == 1 and any(line.startswith("The input's ") for line in told)
    assert all(word in last for word in words), last


@pytest.fixture
def breaks(monkeypatch):
    def breaks(kind, error):
        def writer(path, *_):
            if not path.is_dir():
                path.write_text("half")
            raise error

        monkeypatch.setitem(writers._WRITERS, kind, writer)

    return breaks


def test_an_output_that_must_fail_is_refused_before_ordering(attempt, monkeypatch):
    np.save("wide.npy", TOO_WIDE)
    monkeypatch.delattr(ordering, "order_input")
    attempt("order", "wide.npy", "-o", "out.mp4", "-o", "-").refused("out.mp4", "too large")
    assert names_in(".") == ["wide.npy"]


@pytest.mark.slow
def test_the_default_folder_loses_only_its_video(attempt):
    np.save("wide.npy", TOO_WIDE)
    for _ in range(2):
        failed_in_part(
            attempt("order", "wide.npy", "--force"), "ordered.mp4", "too large", "order.json"
        )
        assert names_in("wide-ordered") == [".framebridge", "order.json", "report.html", "tree.png"]


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left"), MemoryError()])
def test_a_failure_costs_only_its_own_output(attempt, breaks, error):
    breaks("folder", error)
    outputs = "-o", "out", "-o", "o.gif", "-o", "o.csv"
    failed_in_part(
        attempt("order", save_video("in.mp4", pan(4)), *outputs), "out/: ", "o.csv, o.gif"
    )
    assert names_in(".") == ["in.mp4", "o.csv", "o.gif"]


def test_the_order_is_saved_first_even_inside_another_output(attempt, breaks):
    breaks("folder", SystemExit(143))
    attempt("order", save_video("in.mp4", pan(4)), "-o", "out", "-o", "out/order.json")
    assert names_in("out") == ["order.json"]


def test_an_order_that_no_output_holds_is_saved_all_the_same(attempt, cli, breaks):
    breaks("mp4", OSError(errno.ENOSPC, "No space left"))
    Path("in-order.json").write_text("mine")
    outcome = attempt("order", save_video("in.mp4", pan(4)), "-o", "o.mp4")
    failed_in_part(outcome, "o.mp4: No space left", "saved in in-order-2.json")
    cli("apply", "in-order-2.json", "-o", "o.gif")
    assert Path("in-order.json").read_text() == "mine"


def test_a_fault_of_ours_is_not_disguised_and_loses_no_order(attempt, breaks):
    breaks("mp4", TypeError("ours"))
    with pytest.raises(TypeError, match="ours") as raised:
        attempt("order", save_video("in.mp4", pan(4)), "-o", "o.mp4", "-o", "o.gif")
    assert names_in(".") == ["in-order.json", "in.mp4", "o.gif"]
    assert "in-order.json" in raised.value.__notes__[0]


def test_a_source_that_vanishes_is_named(attempt, monkeypatch):
    copy = shutil.copyfile
    monkeypatch.setattr(shutil, "copyfile", lambda a, b: (Path(a).unlink(), copy(a, b)))
    outcome = attempt("order", save_stills("in", pan(4)), "-o", "out", "-o", "o.json")
    failed_in_part(outcome, "out/: in/f", "No such file")


def test_a_folder_that_exists_is_filled_and_stays_itself(cli):
    save_stills("in", pan(4))
    Path("out/lost+found").mkdir(parents=True)
    Path("out").chmod(0o2750)
    before = Path("out").stat()
    cli("order", "in", "-o", "out")
    Path("in/f3.png").unlink()
    cli("order", "in", "-o", "out", "--force")
    after = Path("out").stat()
    assert (after.st_ino, after.st_mode) == (before.st_ino, before.st_mode)
    assert [name[:4] for name in names_in("out")] == [".fra", "0001", "0002", "0003", "lost"]


def test_a_folder_is_refilled_wholly_or_not_at_all(cli, attempt, monkeypatch):
    cli("order", save_stills("in", pan(4)), "-o", "out", "-o", "o.json")
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    rename, calls = Path.rename, []

    def failing_late(source, destination):
        calls.append(source)
        if len(calls) == 8:
            raise OSError(errno.EIO, os.strerror(errno.EIO))
        return rename(source, destination)

    monkeypatch.setattr(Path, "rename", failing_late)
    attempt("apply", "o.json", "--reverse", "-o", "out", "--force").refused("out/")
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


@pytest.mark.slow
def test_stills_get_their_numbered_originals_by_default(cli, attempt):
    save_stills("photos", pan(4), "jpg")
    for _ in range(2):
        cli("order", "photos", "--force")
    order = load_json("photos-ordered/order.json")["sequences"][0]["frames"]
    copies = sorted(Path("photos-ordered/frames").glob("*.jpg"))
    assert [copy.read_bytes() for copy in copies] == [
        Path(f"photos/f{frame}.jpg").read_bytes() for frame in order
    ]
    Path("photos-ordered/frames/notes.txt").write_text("mine")
    attempt("order", "photos", "--force").refused("frames/notes.txt")


@pytest.mark.parametrize("folder", ["../link", "."])
def test_a_link_to_a_folder_and_the_current_folder_can_be_filled(cli, monkeypatch, folder):
    save_stills("in", pan(3))
    Path("link").symlink_to(save_stills("out", []))
    monkeypatch.chdir("out")
    cli("order", "../in", "-o", folder, "-o", f"{folder}/order.csv")
    assert [name[:4] for name in names_in(".")] == [".fra", "0001", "0002", "0003", "orde"]
