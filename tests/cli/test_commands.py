import json
import os
import pty
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import av
import numpy as np
import pytest

import framebridge
from framebridge import media, ordering
from framebridge.output import summary, tree_summary
from framebridge.results import FrameRef, FrameSequence, FrameTree, Order
from tests.samples import (
    LOSSLESS,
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

ASSETS = Path(__file__).parents[2] / "assets"
FRAMES = pan(12)
PERMUTATION = permutation(12)
SHUFFLED = [FRAMES[k] for k in PERMUTATION]
TRUE_ORDER = np.argsort(PERMUTATION).tolist()


def sequences(outcome):
    return [sequence["frames"] for sequence in json.loads(outcome.out)["sequences"]]


@pytest.mark.slow
def test_the_demo_comes_back_exactly(cli):
    assert (ASSETS / "shuffled.mp4").stat().st_size < 1_500_000
    told = cli("order", ASSETS / "shuffled.mp4", "--force").err
    assert told.splitlines()[-1].startswith("Wrote shuffled-ordered/")
    truth = load_json(ASSETS / "shuffled.truth.json")["sequences"][0]["frames"]
    (found,) = load_json("shuffled-ordered/order.json")["sequences"]
    assert found["frames"] in (truth, truth[::-1])
    assert (
        "exact  yes"
        in cli("score", "shuffled-ordered/order.json", ASSETS / "shuffled.truth.json").out
    )


@pytest.mark.slow
def test_the_default_folder_can_be_written_again_and_applied(cli):
    save_video("my [clip] $1.mp4", SHUFFLED)
    for _ in range(2):
        cli("order", "my [clip] $1.mp4", "--first", TRUE_ORDER[0], "--fps", "12.5", "--force")
    folder = Path("my [clip] $1-ordered")
    names = {path.name for path in folder.glob("[!.]*")}
    assert names == {"ordered.mp4", "order.json", "tree.png", "report.html"}
    cli("apply", folder / "order.json", *(f"-oo.{e}" for e in ("mp4", "svg", "html", "graphml")))
    for video in (folder / "ordered.mp4", "o.mp4"):
        assert which(video_frames(video), FRAMES) == list(range(12))
        with av.open(str(video)) as container:
            assert container.streams.video[0].average_rate == 12.5


@pytest.mark.slow
@pytest.mark.parametrize("form", LOSSLESS)
def test_every_lossless_form_gives_the_same_order(cli, form):
    outcome = cli("order", LOSSLESS[form](form, SHUFFLED), "--first", TRUE_ORDER[0], "-o", "-")
    assert sequences(outcome) == [TRUE_ORDER]


def test_first_by_name_reverse_and_an_unreadable_file(cli):
    save_stills("in", SHUFFLED)
    Path("in/x\n\x1b[2J.png").write_bytes(Path("in/f0.png").read_bytes()[:200])
    outcome = cli("order", "in", "--first", f"f{TRUE_ORDER[0]}.png", "--reverse", "-o", "-")
    assert sequences(outcome) == [TRUE_ORDER[::-1]]
    assert r"warning: in/x\n\x1b[2J.png: left out: truncated" in outcome.err
    assert "The input's 12 frames form 1 sequence. 1 file could not be read." in outcome.err


def test_the_command_and_the_function_agree(cli):
    assert media.DEFAULT_SIZE == ordering.WORKING_SIZE
    document = json.loads(cli("order", save_video("in.mp4", SHUFFLED), "-o", "-").out)
    assert document["sequences"] == framebridge.order("in.mp4").to_dict()["sequences"]


@pytest.mark.slow
def test_quiet_and_jobs_change_no_result(cli):
    save_video("in.mp4", SHUFFLED)
    one, three = (cli("order", "in.mp4", "-o", "-", "--quiet", "--jobs", n) for n in (1, 3))
    assert (one.out, one.err) == (three.out, "")


@pytest.mark.slow
def test_a_local_scheduler_gives_the_same_tree(cli):
    tree = "tree", save_video("in.mp4", SHUFFLED), "--size", 16, "-o", "-", "--jobs", 2
    assert cli(*tree, "--scheduler", "local").out == cli(*tree).out


@pytest.mark.slow
def test_the_tree_of_five_times_is_their_path(cli):
    save_video("clip.mp4", pan(30), rate=30)
    times = "--times", "0.166,0.233,0.333,0.666,0.866"
    tree = json.loads(cli("tree", "clip.mp4", *times, "--size", 32, "--debias", "-o", "-").out)
    assert [frame["index"] for frame in tree["frames"]] == [5, 7, 10, 20, 26]
    assert {(0, 1), (1, 2), (3, 4)} < {(e["source"], e["target"]) for e in tree["edges"]}
    cli("tree", "clip.mp4", "--count", 3, "--size", 16, "--all-pairs")
    assert Path("clip-tree.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["s.mp4", "s.tif", "s.gif", "s"])
@pytest.mark.parametrize("truth", ["t.json", "t.csv"])
def test_applying_the_truth_undoes_a_shuffle(cli, name, truth):
    cli("shuffle", save_stills("in", FRAMES), "-o", name, "--truth", truth, "--seed", 3)
    cli("apply", truth, "-o", "back.mkv", "-o", "back.json")
    assert which(video_frames("back.mkv"), FRAMES) == list(range(12))
    assert load_json("back.json")["sequences"][0]["frames"] != list(range(12))
    assert not list(Path().glob("s/*f[0-9]*")), "old names would give the order away"


def test_a_shuffle_of_two_clips_has_two_true_sequences(cli):
    clips = save_video("a.mp4", FRAMES[:5]), save_video("b.mp4", FRAMES[5:])
    cli("shuffle", *clips, "-o", "s", "--truth", "t.json")
    assert [len(sequence["frames"]) for sequence in load_json("t.json")["sequences"]] == [5, 7]


def test_score_counts_links_in_either_direction(cli, attempt):
    save_order("truth.json", frames_of("gone.mp4", 6), [range(6)])
    save_order("found.json", frames_of("gone.mp4", 6)[::-1], [[0, 1, 2, 4, 3]], [5])
    # Pairs 5-4, 4-3 and 1-2 are true. One pair of ten is swapped, and five frames of six are kept.
    lines = cli("score", "found.json", "truth.json").out.splitlines()
    assert [line.split()[1] for line in lines[:4]] == ["0.600", "-", f"{0.8 * 5 / 6:.3f}", "no"]
    save_order("other.json", frames_of("other.mp4", 6), [range(6)])
    attempt("score", "other.json", "truth.json").refused("not orders of the same frames")


@pytest.mark.parametrize("command", ["order", "tree"])
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("missing.mp4", "no such file"),
        ("empty.mp4", "empty"),
        ("notes.txt", "not an image or a video"),
        ("noise.mp4", "not an image or a video"),
        ("f0.png", "only one frame"),
        ("folder", "no images or videos"),
        ("*.avi", "no file matches"),
    ],
)
def test_bad_input_gets_one_line_and_status_1(attempt, command, name, words):
    Path("empty.mp4").touch()
    Path("notes.txt").write_text("words\n" * 999)
    Path("noise.mp4").write_bytes(np.random.default_rng(0).bytes(5000))
    Path("folder").mkdir()
    save_stills(".", FRAMES[:1])
    outcome = attempt(command, name)
    outcome.refused(name, words)
    assert outcome.err.count("\n") == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        "order in.mp4 -o out.xyz",
        "order in.mp4 -o a.json -o ./a.json",
        "order in.mp4 --fps fast",
        "order in.mp4 --cues nonsense",
        "order in.mp4 --first 99",
        "order in.mp4 --ignore names",
        "order in.mp4 --lossless --crf 3",
        "order in.mp4 --width 85",
        "tree in.mp4 -o out.mp4",
        "tree in.mp4 --every 2 --count 3",
        "tree in.mp4 --times 1;2",
        "tree in.mp4 --times nan",
        "tree in.mp4 --eta 0",
        "shuffle in.mp4 -o s.json --truth t.json",
    ],
)
def test_wrong_usage_gets_one_line_and_status_2(attempt, arguments):
    save_video("in.mp4", FRAMES)
    attempt(*arguments.split()).refused(status=2)


@pytest.mark.parametrize(
    ("arguments", "start"),
    [
        ("order in.mp4 --fps fast", "--fps must be"),
        ("order in.mp4 --first=99", "--first: "),
        ("tree in.mp4 -o root", "root: "),
    ],
)
def test_a_wrong_option_is_named_by_its_flag(attempt, arguments, start):
    save_video("in.mp4", FRAMES)
    attempt(*arguments.split()).refused(f"framebridge: {start}", status=2)


def test_the_summary_says_what_to_doubt():
    frames = tuple(FrameRef("a", k) for k in range(4))

    def said(confidence, direction):
        order = Order(frames, (FrameSequence((0, 1, 2, 3), confidence, direction),))
        return " ".join(summary.of_result(order))

    hopeless, fine = said((0.2, 0.9, 0.5), "unknown"), said((0.2, 0.9, 1), "forward")
    assert all(words in hopeless for words in ("2 doubtful joins of 3", "Most joins", "a guess"))
    assert "1 doubtful join of 3" in fine and "Most" not in fine and "guess" not in fine
    tree = FrameTree(frames, (), (), 4.5, 0, 3)
    assert "not exact" not in " ".join(tree_summary.of_tree(tree))
    assert "not exact" in " ".join(tree_summary.of_tree(replace(tree, exact=False)))


@pytest.mark.slow
@pytest.mark.parametrize("module", ["framebridge", "framebridge.cli"])
def test_help_and_version_load_nothing_heavy(module):
    for flag, expected in (("--help", "shuffle"), ("--version", "framebridge 0.")):
        command = [sys.executable, "-X", "importtime", "-m", module, flag]
        ended = subprocess.run(command, capture_output=True, text=True, check=True)
        assert expected in ended.stdout
        assert not any(f" {heavy}\n" in ended.stderr for heavy in ("numpy", "av", "rich.console"))


@pytest.mark.slow
def test_a_terminal_gets_bars(here):
    save_video("in.mp4", FRAMES)
    screen, terminal = pty.openpty()
    command = [
        sys.executable,
        "-m",
        "framebridge.cli",
        "shuffle",
        "in.mp4",
        "-os",
        "--truth",
        "t.csv",
    ]
    with subprocess.Popen(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}):
        os.close(terminal)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert b"12/12" in shown and shown.rstrip().endswith(b"Wrote s/, and its true order to t.csv")
