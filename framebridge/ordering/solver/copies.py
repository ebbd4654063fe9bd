"""Put the copies back, and leave an ordered input as it is where it comes back on itself.

A path puts all copies of a picture side by side, and each scene in a sequence of its own. That
would take apart a loop that plays twice, or a film whose scenes take turns.
"""

import numpy as np

from framebridge.graphs.pairs import Floats, Indices, pair_keys, steps_of
from framebridge.ordering.priors import Run

_AT_A_CUT = 0.2
"""The confidence of a join from one scene to another: only the input's order speaks for it."""


def with_copies(run: Run, copies: dict[int, Indices], scenes: Floats, first: int | None) -> Run:
    """Each picture's copies in its place, lined up along the motion that passes through them."""
    padded = np.pad(run.path, 1, "edge")
    lines = []
    for before, frame, after in zip(padded, run.path, padded[2:], strict=False):
        members = copies[frame]
        if len(members) > 1:
            along = (scenes[members] - scenes[frame]) @ (scenes[after] - scenes[before])
            members = members[np.lexsort((along, members != first))]
        lines.append(members)
    path = np.concatenate(lines)
    # Copies look the same in any order, so a join between two of them is never in doubt.
    confidence = np.ones(len(path) - 1)
    confidence[np.cumsum([len(line) for line in lines[:-1]], dtype=np.intp) - 1] = run.confidence
    return run._replace(path=path, confidence=confidence)


def keep_repeats(run: Run, original: Indices) -> Run:
    """The run's frames in the input's order, if every step of that is one of the run's joins."""
    given, pictures = np.sort(run.path), original[run.path]
    joins = steps_of(np.append(pictures, pictures[0]) if run.is_loop else pictures)
    confidence = dict(zip(pair_keys(joins), [*run.confidence, run.closing], strict=False))
    found = [confidence.get(key) for key in pair_keys(steps_of(original[given]))]
    if None in found or np.sign(np.diff(pictures)).sum() < 0:
        return run
    return run._replace(path=given, confidence=np.array(found))


def merge_alternating_scenes(runs: list[Run]) -> list[Run]:
    """If all runs follow the input, those that take turns in it become one. They come sorted."""
    if any((np.diff(run.path) < 0).any() for run in runs):
        return runs
    merged = runs[:1]
    for run in runs[1:]:
        merged.append(_merged(merged.pop(), run) if run.path[0] < merged[-1].path[-1] else run)
    return merged


def _merged(one: Run, other: Run) -> Run:
    path = np.concatenate([one.path, other.path])
    onward = np.concatenate([one.confidence, [_AT_A_CUT], other.confidence, [_AT_A_CUT]])
    ranked = np.argsort(path)
    confidence = np.where(np.diff(ranked) == 1, onward[ranked[:-1]], _AT_A_CUT)
    return Run(path[ranked], confidence, forward=max(one.forward, other.forward))
