"""Solve: the likeliest path through each shot of the link graph, and how sure it is."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from framebridge.errors import ArgumentError
from framebridge.graphs.pairs import Indices
from framebridge.ordering.context import Context
from framebridge.ordering.graph import FrameGraph, Links
from framebridge.ordering.models import Models
from framebridge.ordering.options import Options
from framebridge.ordering.solver.paths import Path, likeliest_path

__all__ = ["Path", "solve"]


def solve(graph: FrameGraph, options: Options, models: Models, context: Context) -> list[Path]:
    weights = None if graph.follows_rule else models.confidence["joins"]
    tasks = (
        (shot, links_within(shot, graph.links), graph.embedding[shot], options.first, weights)
        for shot in graph.shots
    )
    paths = context.run("Finding the path", likeliest_path, tasks, len(graph.shots))
    pieces = [piece for path in paths for piece in _split_at_parted(path)]
    if options.single and len(pieces) > 1:
        raise ArgumentError(
            "parted: one sequence is needed, but none was found in which those frames are not"
            " neighbours"
        )
    return pieces


def links_within(shot: Indices, links: Links) -> Links:
    """The links of one shot, with its frames numbered from 0. The time that this takes depends on
    the size of the shot, and hardly on that of the input."""
    starts, stops = (links.pairs[:, 0].searchsorted(shot, side) for side in ("left", "right"))
    rows = np.concatenate([np.arange(*span) for span in zip(starts, stops, strict=True)])
    rows = rows[np.isin(links.pairs[rows, 1], shot)]
    return Links(shot.searchsorted(links.pairs[rows]), links.log_odds[rows])


def _split_at_parted(path: Path) -> Iterator[Path]:
    """Split a path wherever it had to use a pair that the user said are not neighbours."""
    # Only the log-odds of an answer make a confidence exactly zero.
    starts = (np.flatnonzero(path.confidence == 0) + 1).tolist()
    for start, stop in pairwise([0, *starts, len(path.frames)]):
        closing = 0 if starts else path.closing
        yield Path(path.frames[start:stop], path.confidence[start : stop - 1], closing)
