"""The colours and the dash patterns of the pictures."""

import numpy as np

PAPER, INK, MUTED, GREY = "#ffffff", "#1b2430", "#5b6675", "#98a2b0"
BAND, PLACEHOLDER = "#e9eef5", "#d5dce6"
"""The background of a sequence's row, and the box that stands in for a missing thumbnail."""
ORANGE, PALE_ORANGE = "#c84b00", "#fbd3b8"
"""These mark what is in doubt."""
DOTTED, DASHED = (1, 1), (5, 4)

# Viridis backwards and without its yellow: darker with every step, so it reads in grey and with any
# colour blindness, and heavy edges stand out on white.
_RAMP = np.array([(122, 209, 81), (34, 168, 132), (42, 120, 142), (65, 68, 135), (68, 1, 84)])


def ramp(share: float) -> str:
    stops = np.linspace(0, 1, len(_RAMP))
    return "#" + bytes(round(np.interp(share, stops, channel)) for channel in _RAMP.T).hex()
