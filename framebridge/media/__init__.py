"""Reads files and arrays into small working frames, and gives the full frames on request.

`read_footage` is the entry point. It finds the files (`discovery`), decodes each (`readers`), and
downscales every frame (`footage_builder`). Ordering sees only the resulting `Footage`.

"High bit depth" here means any type of sample but uint8, including floats. Such frames are scaled
to 8 bits by one `IntensityRange`, which is known only once all of them have been read.
"""

from framebridge.media.footage import Footage
from framebridge.media.reading import DEFAULT_SIZE, read_footage, with_working_frames

__all__ = ["DEFAULT_SIZE", "Footage", "read_footage", "with_working_frames"]
