"""From paths or arrays to small working frames, and back to the full frames by reference."""

from framebridge.media.footage import Footage
from framebridge.media.reading import DEFAULT_SIZE, read_footage, with_working_frames

__all__ = ["DEFAULT_SIZE", "Footage", "read_footage", "with_working_frames"]
