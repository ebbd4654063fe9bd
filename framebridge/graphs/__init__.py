"""Plain graph algorithms on points and pairs, which know nothing of frames or measures."""
