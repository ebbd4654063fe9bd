import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

from framebridge.cli import app


@pytest.mark.parametrize("command", ["", "check", "order", "tree", "apply", "shuffle", "score"])
def test_help_has_no_python_in_it_and_examples_that_parse(cli, command):
    text = cli(*command.split(), "--help").out
    assert text.isascii() and not set("<>{}") & set(text)
    examples = [
        shlex.split(line)[1:] for line in text.splitlines() if line.startswith("  framebridge ")
    ]
    assert len(examples) in ((4,) if command == "check" else (2, 3))
    for name, *arguments in (example for example in examples if "--help" not in example):
        get_command(app).commands[name].make_context(name, arguments)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("ap", ["apply"]),
        ("order x --lo", ["--lossless"]),
        ("order fi", []),
        ("order x --ignore t", ["timestamps", "times"]),
    ],
)
def test_bash_completes(here, typed, offered):
    """Where nothing is offered, the script lets Bash complete file names."""
    program = Path("framebridge")
    program.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m framebridge.cli "$@"\n')
    program.chmod(0o755)
    script = f"""
        eval "$(_FRAMEBRIDGE_COMPLETE=source_bash ./framebridge)"
        complete -p framebridge | grep -q -- '-o default' || exit 1
        COMP_WORDS=(framebridge {typed}) COMP_CWORD={len(typed.split())}
        _framebridge_completion ./framebridge
        echo "${{COMPREPLY[@]}}"
    """
    ended = subprocess.run(["bash", "-c", script], capture_output=True, text=True, check=True)
    assert ended.stdout.split() == offered


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_help_and_messages_survive_a_console_that_is_not_utf_8(here, encoding):
    def run(*arguments):
        command = [sys.executable, "-m", "framebridge.cli", *arguments]
        environment = os.environ | {"PYTHONIOENCODING": encoding}
        return subprocess.run(command, capture_output=True, encoding=encoding, env=environment)

    assert "--eta" in run("tree", "--help").stdout
    assert run("score", "日η.json", "b").stderr.startswith(r"framebridge: \u65e5eta.json: No such")
