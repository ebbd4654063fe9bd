"""Helpers that order arrays, with any capture times, without writing files."""

from dataclasses import replace

import numpy as np

from framebridge.api.ordering import frames_of
from framebridge.media import read_footage
from framebridge.ordering import Context, Options, order_frames


def frames_with(images, times=None):
    frames = frames_of(read_footage(images, jobs=1))
    if times is None:
        return frames
    metadata = replace(frames.metadata, capture_times=np.asarray(times, float))
    return replace(frames, metadata=metadata)


def order_arrays(images, times=None, **options):
    with Context.open() as context:
        checked = Options.checked(len(images), **options)
        return order_frames(frames_with(images, times), checked, context)


def played(result, places):
    """For each sequence of the result, the true places of its frames."""
    return [np.asarray(places)[list(sequence)].tolist() for sequence in result.sequences]


def true_links(result, places):
    """The number of joins in the result that connect true neighbours."""
    return sum(int((abs(np.diff(found)) == 1).sum()) for found in played(result, places))
