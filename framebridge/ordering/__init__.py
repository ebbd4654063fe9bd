"""From frames to sequences. `pipeline.py` shows the whole method on one page."""

from framebridge.ordering.context import Context
from framebridge.ordering.frames import WORKING_SIZE, Frames, Metadata
from framebridge.ordering.options import OPTIONAL_PRIORS, Options, check_cues, check_ignored
from framebridge.ordering.pipeline import order_frames

__all__ = [
    "OPTIONAL_PRIORS",
    "WORKING_SIZE",
    "Context",
    "Frames",
    "Metadata",
    "Options",
    "check_cues",
    "check_ignored",
    "order_frames",
]
