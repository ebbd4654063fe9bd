"""The layout of `--help`: no Python types, and examples that can be pasted as they stand."""

import re
from typing import Any

from typer.core import TyperCommand, TyperGroup

_PYTHON_NOTATION = re.compile(r" <[^>]*>$|[\d<=]*x[<>]=\d+(; )?")
"""What Typer adds to an option's help: a type such as <str>, or a range such as x>=1."""


def examples(*pairs: tuple[str, str]) -> str:
    """Make the examples that end a help page. Each pair is a purpose and a command's arguments."""
    return "\n".join(f"# {purpose}\nframebridge {arguments}" for purpose, arguments in pairs)


class _PlainHelp:
    def format_usage(self: Any, ctx: Any, formatter: Any) -> None:
        pieces = (re.sub("[{}]", "", piece) for piece in self.collect_usage_pieces(ctx))
        formatter.write_usage(ctx.command_path, " ".join(pieces))

    def format_help(self: Any, ctx: Any, formatter: Any) -> None:
        self.format_usage(ctx, formatter)
        self.format_help_text(ctx, formatter)
        for kind in ("argument", "option"):
            of_kind = (one for one in self.get_params(ctx) if one.param_type_name == kind)
            if rows := [_plain(*row) for one in of_kind if (row := one.get_help_record(ctx))]:
                with formatter.section(f"{kind.title()}s"):
                    formatter.write_dl(rows)
        if isinstance(self, TyperGroup):
            # Typer's own list would cut each description off at the end of one line.
            summaries = [(n, (c.help or "").split("\n\n")[0]) for n, c in self.commands.items()]
            with formatter.section("Commands"):
                formatter.write_dl(summaries)
        with formatter.section("Examples"):
            formatter.write("".join(f"  {line}\n" for line in self.epilog.splitlines()))


def _plain(name: str, description: str) -> tuple[str, str]:
    description = _PYTHON_NOTATION.sub("", description).replace("; ]", "]").removesuffix("  []")
    return _PYTHON_NOTATION.sub("", name), description


class Command(_PlainHelp, TyperCommand):
    pass


class Group(_PlainHelp, TyperGroup):
    pass
