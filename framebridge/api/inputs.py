"""Reading what a caller gave, for `order` and `tree` alike."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from framebridge.errors import FramebridgeWarning, InputError
from framebridge.media import Footage, read_footage
from framebridge.output.summary import warnings_of
from framebridge.results import Origin


def check_footage(footage: Footage) -> tuple[str, ...]:
    """Refuse a single frame, and warn of what was lost in reading. Gives those warnings."""
    news = warnings_of(footage)
    if len(footage) < 2:
        why = f" ({news[0]})" if news else ""
        source = footage.frames[0].source or "frames"
        raise InputError(f"{source}: only one frame, and at least two frames are needed{why}")
    for line in news:
        warnings.warn(line, FramebridgeWarning, stacklevel=3)
    return tuple(news)


def footage_of(frames: Any, **options: Any) -> Footage:
    """The command line reads first, since it knows what the outputs will need."""
    return frames if isinstance(frames, Footage) else read_footage(frames, **options)


def origin_of(frames: Any, footage: Footage) -> Origin:
    if footage.sources or not isinstance(frames, list | tuple | np.ndarray):
        return Origin(fingerprints=footage.fingerprints)
    # A list of our own, since the next thing that many do is to sort theirs.
    return Origin(arrays=frames if isinstance(frames, np.ndarray) else list(frames))
