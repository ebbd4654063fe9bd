"""From working frames to sequences. Start reading at `method.py`."""

from framebridge.ordering.frames import WORKING_SIZE, Pile
from framebridge.ordering.matching.cues import check_cues
from framebridge.ordering.pipeline import arrange
from framebridge.ordering.priors import OPTIONAL_SOURCES, check_ignored

__all__ = [
    "OPTIONAL_SOURCES",
    "WORKING_SIZE",
    "Pile",
    "arrange",
    "check_cues",
    "check_ignored",
]
