"""Fill the page's template with an order, its pictures, and the page's own script and styles."""

import base64
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from framebridge.media.footage import Footage
from framebridge.output import faults, summary
from framebridge.output.picture.words import file_name, printable
from framebridge.output.report.data import Run, data_of
from framebridge.results import Order


def write_report(
    path: Path, order: Order, footage: Footage, document: dict[str, Any], run: Run | None = None
) -> None:
    """`document` is the order file. The page's Save button downloads it, with the user's edits."""
    run = run or Run()
    environment = Environment(
        loader=PackageLoader(__package__, "page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    unreadable = (f"{file.source}: left out: {file.reason}" for file in order.unreadable)
    page = environment.get_template("report.html.jinja").stream(
        title=_title(order),
        sentences=[*map(printable, _sentences(order, run))],
        warnings=[*map(printable, (*footage.warnings, *unreadable))],
        data=data_of(order, footage, document, run),
        imports={"imports": _modules()},
    )
    with Path(path).open("wb") as file:
        page.dump(file, encoding="utf-8")


def _sentences(order: Order, run: Run) -> Iterator[str]:
    """The summary without its lists of faults and files, which the page shows in its own way."""
    if run.check:
        yield f"{faults.count_of(run.check)}."
        yield from filter(
            None, [run.check.cadence, None if run.check.faults else faults.LIMITS_OF_A_CHECK]
        )
    else:
        yield from summary.of_result(order, has_lists=False)
        yield from run.notes


def _title(order: Order) -> str:
    sources = {frame.source for frame in order.frames if frame.source is not None}
    if len(sources) == 1:
        return file_name(sources.pop())
    folders = {Path(source).parent.name for source in sources}
    return (printable(folders.pop()) if len(folders) == 1 else "") or "Frames"


def _modules() -> dict[str, str]:
    """An import map that holds the script's modules, so that one file needs no bundler."""
    modules = sorted((files(__package__) / "page").iterdir(), key=lambda file: file.name)
    return {
        f"report/{module.name}": "data:text/javascript;charset=utf-8;base64,"
        + base64.b64encode(module.read_bytes()).decode()
        for module in modules
        if module.name.endswith(".js")
    }
