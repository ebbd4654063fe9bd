"""Ordering arrays that carry capture times, with no files in between."""

import numpy as np

from framebridge.media import read_footage
from framebridge.ordering import Pile, arrange
from framebridge.progress import silent
from framebridge.workers import open_workers


def pile_of(frames, times=None):
    footage = read_footage(frames, jobs=1)
    times = footage.capture_times if times is None else np.asarray(times, float)
    return Pile(footage.pixels, footage.greys.mosaic, footage.sizes, times, footage.greys.luma)


def arranged(frames, times=None, **options):
    with open_workers(1) as workers:
        return arrange(pile_of(frames, times), workers=workers, progress=silent, **options)


def played(result, places):
    return [np.asarray(places)[list(sequence)].tolist() for sequence in result.sequences]


def true_links(result, places):
    return sum(int((abs(np.diff(found)) == 1).sum()) for found in played(result, places))
