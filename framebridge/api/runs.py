"""Runs whose outputs are known before their input is read, as they are on the command line.

Knowing them early has three benefits. An output that must fail is refused before the long work,
one decoding of the footage serves both the work and the outputs, and the result can be saved under
another name if the outputs fail. A run has three steps::

    run = plan_order(["clip.mp4"], ["mended.mp4"])
    result = order(run)
    run.write(result, progress)
"""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from framebridge.api.inputs import check_outputs_against, read_for_outputs
from framebridge.media import Footage, read_footage
from framebridge.output.plan import Plan, plan_outputs
from framebridge.output.saved.sources import sources_of
from framebridge.output.targets import BUNDLE, ORDER_KINDS, TREE_KINDS, Target, parse_target
from framebridge.progress import Progress
from framebridge.results import FrameTree, Order
from framebridge.results.faults import KINDS_THAT_LACK_FRAMES

_MAX_NAME_LENGTH = 60


@dataclass
class PlannedRun:
    """Input paths with their checked outputs. `order` and `tree` take it in place of frames."""

    inputs: Sequence[str]
    name: str
    """The name of the input, with which the names of default outputs start."""
    plan: Plan
    footage: Footage | None = None
    """The frames, once they have been read. A tree of point clouds has none."""

    def write(self, result: Order | FrameTree, progress: Progress) -> list[Target]:
        """Write the outputs and return them. If they fail, the result is still saved as JSON."""
        if self.footage is None:
            # The first check knew only images and videos for inputs, and not a folder's tables.
            self.plan.check(sources_of(result))
        rescue_as = f"{self.name}-{'order' if isinstance(result, Order) else 'tree'}.json"
        return self.plan.write(self.plan.job(result, self.footage, progress), rescue_as=rescue_as)


def plan_order(
    inputs: Sequence[str],
    outputs: Sequence[str],
    *,
    fill: bool = False,
    ignore: str | None = None,
    **options: Any,
) -> PlannedRun:
    """Check the outputs of an order, which by default go into the folder NAME-ordered.

    `fill` leaves out the kinds of fault that `ignore` lists. `options` are for `plan_outputs`.
    """
    name = _input_name(inputs)
    targets = [parse_target(output, ORDER_KINDS) for output in outputs]
    ignored = [word.strip().lower() for word in (ignore or "").split(",")]
    plan = plan_outputs(
        targets or [Target(Path(f"{name}-ordered"), BUNDLE)],
        filled=[kind for kind in KINDS_THAT_LACK_FRAMES if fill and kind not in ignored],
        **options,
    )
    check_outputs_against(plan, inputs)
    return PlannedRun(inputs, name, plan)


def plan_tree(inputs: Sequence[str], outputs: Sequence[str], **options: Any) -> PlannedRun:
    """Check the outputs of a tree, by default NAME-tree.png. `options` are for `plan_outputs`."""
    name = _input_name(inputs)
    targets = [parse_target(output, TREE_KINDS) for output in outputs]
    plan = plan_outputs(targets or [Target(Path(f"{name}-tree.png"), "png")], **options)
    # The second check protects only images and videos, so tables need the first.
    plan.check([given for given in inputs if Path(given).is_file()])
    check_outputs_against(plan, inputs)
    return PlannedRun(inputs, name, plan)


def footage_of(frames: Any, **options: Any) -> Footage:
    """Read what was given to `order` or `tree`. `options` are for `read_footage`."""
    if isinstance(frames, PlannedRun):
        frames.footage = read_for_outputs(frames.plan, frames.inputs, **options)
        return frames.footage
    return frames if isinstance(frames, Footage) else read_footage(frames, **options)


def _input_name(inputs: Sequence[str]) -> str:
    """The name of the one input, or of the folder that several share."""
    paths = [os.path.abspath(given) for given in inputs]  # noqa: PTH100
    try:
        common = Path(os.path.commonpath(paths))
    except ValueError:  # They are on different drives.
        return "frames"
    while re.search(r"[*?\[]", str(common)) and not common.exists():
        common = common.parent
    return (common.name if common.is_dir() else common.stem)[:_MAX_NAME_LENGTH] or "frames"
