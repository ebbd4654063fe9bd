"""From working frames to sequences. Start reading at `method.py`."""

from framebridge.ordering.evidence import OPTIONAL_SOURCES, check_ignored
from framebridge.ordering.evidence.pictures.cues import check_cues
from framebridge.ordering.method import arrange
from framebridge.ordering.pile import WORKING_SIZE, Pile

__all__ = [
    "OPTIONAL_SOURCES",
    "WORKING_SIZE",
    "Pile",
    "arrange",
    "check_cues",
    "check_ignored",
]
