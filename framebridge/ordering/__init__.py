"""From working frames to sequences. `stages.py` runs the stages."""

from framebridge.ordering.evidence.pictures.cues import check_cues
from framebridge.ordering.pile import Pile
from framebridge.ordering.stages import arrange

__all__ = ["WORKING_SIZE", "Pile", "arrange", "check_cues"]

WORKING_SIZE = 128
"""The side of the square frames that the cues, and the model fitted on them, expect."""
