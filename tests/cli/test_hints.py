"""Every command that framebridge suggests is run here, by a shell, as a user would paste it."""

import json
import os
import subprocess
import sys
import sysconfig
from dataclasses import replace
from pathlib import Path

import pytest

from framebridge import api
from framebridge.output import shell
from framebridge.results import FrameSequence
from tests.samples import pan, save_stills, save_video, video_frames, which

FRAMES = pan(6)
ONE = [FrameSequence((5, 4, 3, 2, 1, 0), (1.0,) * 5, "unknown", 0.99, 0.6)]
TWO = [
    FrameSequence((0, 1, 2), (1.0, 1.0), "forward", 0.99, 0.95),
    FrameSequence((5, 4, 3), (1.0, 0.5), "unknown", 0.5, 0.6),
]


@pytest.fixture
def finds(monkeypatch):
    """Makes ordering end in these sequences, and lists the times that it ran."""
    real, runs = api.order, []

    def finds(sequences):
        def order(footage, *, reverse=False, **options):
            runs.append(options)
            result = replace(real(footage), sequences=tuple(sequences), outliers=())
            return result.flipped() if reverse else result

        monkeypatch.setattr(api, "order", order)
        return runs

    return finds


def as_a_shell_reads(line):
    """The arguments, after the words that start the program."""
    script = f"printf '%s\\0' {line}"
    output = subprocess.run(["bash", "-c", script], capture_output=True, check=True).stdout
    words, program = (
        [*map(os.fsdecode, output.split(b"\0")[:-1])],
        shell.program(in_this_shell=True),
    )
    assert words[: len(program)] == program
    return words[len(program) :]


def hints(text):
    return [as_a_shell_reads(line) for line in text.splitlines() if line.startswith("  ")]


def test_the_program_is_named_so_that_it_starts(monkeypatch, tmp_path):
    scripts = tmp_path / "it's here"
    monkeypatch.setattr(sysconfig, "get_path", lambda name: str(scripts))
    assert shell.program(in_this_shell=True) == [sys.executable, "-m", "framebridge.cli"]
    scripts.mkdir()
    (scripts / "framebridge").write_text("#!/bin/sh\necho started")
    (scripts / "framebridge").chmod(0o755)
    line = shell.command_line(shell.program(in_this_shell=True))
    assert subprocess.run(["bash", "-c", line], capture_output=True).stdout == b"started\n"
    monkeypatch.setenv("PATH", str(scripts))
    assert shell.program(in_this_shell=True) == ["framebridge"]
    assert shell.program(in_this_shell=False) == [str(scripts / "framebridge")]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["clip", "it's $HOME [1] *", "-x", "a\nb", "é!"])
def test_the_flip_takes_no_new_ordering_and_spoils_nothing(cli, finds, name):
    runs = finds(ONE)
    save_video(f"./{name}.mp4", FRAMES)
    for free in ("flipped", "flipped-2"):
        (flip,) = hints(cli("order", f"./{name}.mp4", "--force").err)
        runs.clear()
        cli(*flip)
        assert not runs
        assert which(video_frames(f"./{name}-{free}.mp4"), FRAMES) == list(range(6))


@pytest.mark.slow
def test_photos_are_flipped_as_photos(cli, finds):
    finds(ONE)
    (flip,) = hints(cli("order", save_stills("photos", FRAMES)).err)
    cli(*flip)
    assert Path("photos-flipped/0001_f0.png").read_bytes() == Path("photos/f0.png").read_bytes()


@pytest.mark.parametrize("reverse", [[], ["--reverse"]])
def test_with_no_saved_order_the_hint_orders_again_the_other_way(cli, finds, reverse):
    finds(ONE)
    told = cli(
        "order", save_video("in.mp4", FRAMES), "-o", "o.mp4", "--fps", 10, "--crf", 9, *reverse
    )
    (flip,) = hints(told.err)
    assert "--fps 10 " in " ".join(flip) and "--crf 9 " in " ".join(flip)
    cli(*flip)
    first, second = (which(video_frames(name), FRAMES) for name in ("o.mp4", "o-flipped.mp4"))
    assert first == second[::-1]


@pytest.mark.slow
def test_no_command_guesses_how_to_arrange_shots_and_doubts_lead_to_a_report(cli, finds):
    finds(TWO)
    told = cli("order", save_video("in.mp4", FRAMES), "-o", "o.json").err
    assert "--arrange" not in told and "--flip" not in told
    (report,) = hints(told)
    cli(*report)
    assert Path("in-report.html").is_file()
    assert "open the report in a browser: in-ordered/report.html" in cli("order", "in.mp4").err


@pytest.mark.slow
@pytest.mark.parametrize("sequences", [ONE, TWO])
@pytest.mark.parametrize("output", ["-", "o.csv", "o.svg", "o.gif", "out/"])
def test_every_hint_runs(cli, finds, sequences, output):
    finds(sequences)
    suggested = hints(cli("order", save_video("in.mp4", FRAMES), "-o", output).err)
    assert suggested
    for hint in suggested:
        cli(*hint)


def test_a_sure_result_gets_no_hint(cli, finds):
    finds([replace(ONE[0], direction="forward", forward_probability=0.97)])
    told = cli("order", save_video("in.mp4", FRAMES), "-o", "-").err
    assert "Nothing needs a check" in told and "report" not in told and not hints(told)


def test_flip_and_reverse_combine_and_a_wrong_number_is_refused(cli, attempt, finds):
    finds(TWO)
    cli("order", save_video("in.mp4", FRAMES), "-o", "o.csv")
    flipped = json.loads(cli("apply", "o.csv", "--reverse", "--flip", "2", "-o", "-").out)
    assert [(s["frames"], s["direction"]) for s in flipped["sequences"]] == [
        ([2, 1, 0], "backward"),
        ([5, 4, 3], "unknown"),
    ]
    for wrong in ("0", "3", "1,x", ""):
        attempt("apply", "o.csv", "--flip", wrong, "-o", "-").refused("1 to 2", status=2)
