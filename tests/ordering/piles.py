"""Ordering arrays that carry capture times, with no files in between."""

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
    return [np.asarray(places)[list(sequence)].tolist() for sequence in result.sequences]


def true_links(result, places):
    return sum(int((abs(np.diff(found)) == 1).sum()) for found in played(result, places))
