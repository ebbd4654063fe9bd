"""The `framebridge` command. Each subcommand parses its flags, calls the API, and prints.

The subcommands import the API only when they run, so that `--help` does not wait for NumPy.
"""

import gc
import sys
from typing import Annotated

import typer

from framebridge.cli import apply, check, order, process, score, shuffle, tree
from framebridge.cli.help import Command, Group, examples
from framebridge.errors import ArgumentError, FramebridgeError
from framebridge.spelling import spelling_flags
from framebridge.terminal import tell

FAILED, WRONG_USAGE = 1, 2
"""Exit statuses."""

app = typer.Typer(
    cls=Group,
    epilog=examples(
        ("Find what is wrong with a video", "check render.mp4"),
        ("Mend it", "order render.mp4 -o mended.mp4"),
        ("Put a folder of photos in order", "order photos/ -o sorted/"),
    ),
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command(cls=Command, epilog=check.EXAMPLES)(check.check)
app.command(cls=Command, epilog=order.EXAMPLES)(order.order)
app.command(cls=Command, epilog=apply.EXAMPLES)(apply.apply)
app.command(cls=Command, epilog=tree.EXAMPLES)(tree.tree)
app.command(cls=Command, epilog=shuffle.EXAMPLES)(shuffle.shuffle)
app.command(cls=Command, epilog=score.EXAMPLES)(score.score)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"framebridge {version('framebridge')}")
        raise typer.Exit


@app.callback()
def _framebridge(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """Find and mend a video's faults, and put frames that have lost their timestamps in order.

    Each command has its own --help, as in `framebridge order --help`.
    """


def run(arguments: list[str] | None = None) -> None:
    """Run one command, and exit with its status."""
    try:
        with spelling_flags():
            app(arguments, prog_name="framebridge")
    except ArgumentError as error:
        tell(f"framebridge: {_with_flag(str(error), arguments or sys.argv[1:])}")
        sys.exit(WRONG_USAGE)
    except FramebridgeError as error:
        tell(f"framebridge: {error}")
        sys.exit(FAILED)
    except OSError as error:
        tell(f"framebridge: {error.filename or 'failed'}: {error.strerror or error}")
        sys.exit(FAILED)
    except MemoryError as error:
        where = "".join(f" ({note})" for note in getattr(error, "__notes__", ()))
        tell(f"framebridge: out of memory{where}; try fewer frames, or a lower --jobs")
        sys.exit(FAILED)


def _with_flag(message: str, arguments: list[str]) -> str:
    """Errors start with the Python name of a wrong argument. Show the flag that the user typed."""
    flag = "--" + message.partition(" ")[0].removesuffix(":")
    is_typed = any(argument.partition("=")[0] == flag for argument in arguments)
    return f"--{message}" if is_typed else message


def main() -> None:
    """The entry point of the program. Unlike `run`, it may change settings of the whole process."""
    process.set_up()
    try:
        run()
    finally:
        gc.freeze()  # Python then exits without searching the libraries' objects for garbage.
