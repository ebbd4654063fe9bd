"""Reading and checking the footage that a caller gave, and protecting it from the outputs."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from framebridge.errors import FramebridgeWarning, InputError
from framebridge.media import Footage, read_footage
from framebridge.media.discovery import find_files
from framebridge.media.readers import is_footage
from framebridge.output.frames import fidelity
from framebridge.output.plan import Plan
from framebridge.output.summary import warnings_of
from framebridge.output.targets import check_targets, kinds_with_frames
from framebridge.results import Origin

_ANY_CODEC_KINDS = ("mov", "mkv")
"""The containers into which the packets of any source can be copied."""


def check_footage(footage: Footage) -> tuple[str, ...]:
    """Refuse a single frame. Warn of what could not be read, and return those warnings."""
    lines = warnings_of(footage)
    if len(footage) < 2:
        why = f" ({lines[0]})" if lines else ""
        source = footage.frames[0].source or "frames"
        raise InputError(f"{source}: only one frame, and at least two frames are needed{why}")
    for line in lines:
        warnings.warn(line, FramebridgeWarning, stacklevel=3)
    return tuple(lines)


def origin_of(frames: Any, footage: Footage) -> Origin:
    """What a result must remember, so that `write` can get the same frames again."""
    if footage.sources or not isinstance(frames, list | tuple | np.ndarray):
        return Origin(fingerprints=footage.fingerprints)
    # The list is copied, because callers often go on to sort their own in place.
    return Origin(arrays=frames if isinstance(frames, np.ndarray) else list(frames))


def check_outputs_against(plan: Plan, inputs: Sequence[str]) -> None:
    """`Plan.check`, for inputs that may be folders and patterns."""

    def files_read() -> list[Path]:
        # An earlier JSON file or report among the frames is not read, so it may be replaced.
        names = {target.path.name for target in plan.targets}
        files = find_files(inputs).files
        return [file for file in files if file.name not in names or is_footage(file)]

    check_targets(plan.targets, files_read, force=plan.force)


def read_for_outputs(plan: Plan, frames: Any, **options: Any) -> Footage:
    """Read the footage, and keep from this one decoding whatever the plan's outputs will need.

    Raises if an output cannot hold such frames. The video in the default output folder is not
    checked here, since the user did not ask for it by name and the rest can still be written.
    """
    frame_kinds = kinds_with_frames(plan.targets, keep_clips=plan.keep_clips)
    copying = plan.quality.crf is None and all(kind in _ANY_CODEC_KINDS for kind in frame_kinds)
    options = {"previews": plan.needs_previews, "jobs": plan.jobs, **options}
    footage = read_footage(frames, originals=bool(frame_kinds), copying=copying, **options)
    for target in plan.targets:
        fidelity.check(target.kind, footage, str(target))
    return footage
