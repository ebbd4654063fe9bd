"""Put frames in order. Start at `route.py`, which decides what each input needs.

`screening/` finds the local faults of a video that is mostly in order, `pipeline.py` orders frames
one by one, and `segments/` joins the results.
"""

from framebridge.ordering.context import Context
from framebridge.ordering.diagnosis import faults_of
from framebridge.ordering.frames import WORKING_SIZE, Frames, Metadata
from framebridge.ordering.inputs import Input, Video
from framebridge.ordering.options import (
    OPTIONAL_PRIORS,
    Options,
    check_cues,
    check_ignored,
    check_rule,
    may_keep_order,
)
from framebridge.ordering.pipeline import order_frames
from framebridge.ordering.route import order_input
from framebridge.ordering.screening import Recording

__all__ = [
    "OPTIONAL_PRIORS",
    "WORKING_SIZE",
    "Context",
    "Frames",
    "Input",
    "Metadata",
    "Options",
    "Recording",
    "Video",
    "check_cues",
    "check_ignored",
    "check_rule",
    "faults_of",
    "may_keep_order",
    "order_frames",
    "order_input",
]
