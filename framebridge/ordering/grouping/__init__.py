"""Which frames are copies of one picture, and which share a shot."""
