"""The colours and the dash patterns of the pictures."""

PAPER, INK, MUTED, GREY = "#ffffff", "#1b2430", "#5b6675", "#98a2b0"
BAND, PLACEHOLDER = "#e9eef5", "#d5dce6"
"""The background of a sequence's row, and the box that stands in for a missing thumbnail."""
ORANGE, PALE_ORANGE = "#c84b00", "#fbd3b8"
"""These mark what is in doubt."""
DOTTED, DASHED = (1, 1), (5, 4)
