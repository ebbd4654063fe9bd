"""Fill the page's template with an order, its pictures, and the page's own script and styles."""

from __future__ import annotations

import base64
import hashlib
import json
from dataclasses import replace
from fractions import Fraction
from importlib.resources import files
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from framebridge.output import doubts, faults, shell
from framebridge.output.frames.playlist import are_photos, usual_rate
from framebridge.output.picture.drawing import Images, scene_of
from framebridge.output.picture.style import PictureStyle
from framebridge.output.picture.svg import svg_markup
from framebridge.output.picture.words import file_name, frame_names, printable
from framebridge.output.report.likeness import matrix_of
from framebridge.output.report.stills import stills_of
from framebridge.output.saved import link_graph, order_json
from framebridge.results import SURE, Order

if TYPE_CHECKING:
    from framebridge.media import Footage

_COMPACT = (",", ":")
_WRITTEN_BY_THE_PAGE = (
    "sequences",
    "outliers",
    "joined",
    "parted",
    "rests_on",
    "shot_order_confirmed",
    link_graph.KEY,
)


def write_report(path: Path, order: Order, footage: Footage, document: dict[str, Any]) -> None:
    """`document` is the order file that Save gives back, with its order and answers mended."""
    if order._link_graph is not None:
        # Then a run and its saved order give the same report.
        order = replace(order, _link_graph=link_graph.compact(order._link_graph))
    scene = scene_of(order, Images.of_footage(footage), PictureStyle(title=False, zoomable=True))
    unchanged = {key: document[key] for key in document if key not in _WRITTEN_BY_THE_PAGE}
    stills = stills_of(order, footage, {thumbnail.frame for thumbnail in scene.thumbnails})
    data = {
        "id": hashlib.sha256(json.dumps(document).encode()).hexdigest()[:16],
        "sure": SURE,
        "rate": float(Fraction(document.get("fps") or usual_rate(footage))),
        "aspect": footage.aspect(order.sequences[0].frames[0] if order.sequences else 0),
        "outputSuffix": "/" if are_photos(footage) else ".mp4",
        "program": shell.command_line(shell.program(in_this_shell=False)),
        "names": frame_names(order.frames, scrambled=True),
        "stills": stills.plain,
        "sharp": stills.sharp,
        "sequences": document["sequences"],
        "outliers": document["outliers"],
        "answers": _answers_that_hold(order),
        "restsOn": order.rests_on,
        "shotOrderConfirmed": order.shot_order_confirmed,
        "unreadable": len(order.unreadable),
        # As text: JavaScript would round any whole number of more than 53 bits.
        "unchanged": order_json.to_bytes(unchanged).decode(),
        "linkGraph": document.get(link_graph.KEY),
        "matrix": matrix_of(order),
    }
    environment = Environment(
        loader=PackageLoader(__package__, "page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": _COMPACT}
    page = environment.get_template("report.html.jinja").stream(
        title=_title(order),
        notes=_notes(order),
        faults=[(heading, [*map(printable, lines)]) for heading, lines in faults.of_order(order)],
        data=data,
        imports={"imports": _modules()},
        tree=svg_markup(scene, None),
        unreadable=[(printable(file.source), printable(file.reason)) for file in order.unreadable],
        warnings=[printable(warning) for warning in footage.warnings],
    )
    with Path(path).open("wb") as file:
        page.dump(file, encoding="utf-8")


def _notes(order: Order) -> list[str]:
    """What holds of the frames however they are mended."""
    if doubts.cannot_be_told_apart(order):
        return ["The frames of a sequence cannot be told apart, so their order is unknown."]
    return []


def _answers_that_hold(order: Order) -> dict[str, list[tuple[int, int]]]:
    """An order that was built or edited by hand may contradict its own answers."""
    joins = {frozenset(pair) for sequence in order.sequences for pair in pairwise(sequence)}
    return {
        "joined": [pair for pair in order.joined if frozenset(pair) in joins],
        "parted": [pair for pair in order.parted if frozenset(pair) not in joins],
    }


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
