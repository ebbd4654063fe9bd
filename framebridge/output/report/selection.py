"""Choose the frames that the report holds pictures of, since a long video has too many."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np

from framebridge.media.footage import Footage
from framebridge.output.clips import is_of_clips
from framebridge.output.picture.grid import evenly_spaced
from framebridge.output.picture.order_runs import doubtful_joins, places_of
from framebridge.results import SURE, Fault, Order
from framebridge.results.faults import KINDS_THAT_MOVE_FRAMES

MAX_STILLS = 12_000
MAX_FRAMES_HELD_IN_FULL = 300
"""With at most this many frames, the report holds them all, even if nothing is wrong."""
_SAMPLE_OF_ALL, _SAMPLE_PER_CARD = 60, 12
"""How many frames an even sample has in all, and at least for each sequence or clip."""
_MAX_FAULT_SECONDS = 8
"""The most that is shown around one fault. Beyond that, only the start and the end are kept."""
_CANDIDATES_PER_FRAME = 5
"""How many likely neighbours of a doubtful join's frame a question may offer."""


def all_or_sample(order: Order) -> list[int]:
    """All frames, since a question may be about any. Past the limit, ends and doubts come first."""
    if len(order.frames) <= MAX_STILLS:
        return list(range(len(order.frames)))
    in_order = list(places_of(order))
    longest = sorted(order.sequences, key=len, reverse=True)[: MAX_STILLS // 12]
    chosen = set(evenly_spaced(order.outliers, MAX_STILLS // 12))
    chosen.update(sequence.frames[end] for sequence in longest for end in (0, -1))
    chosen.update(frame for join in doubtful_joins(order)[: MAX_STILLS // 6] for frame in join[1:])
    chosen.update(evenly_spaced(in_order, MAX_STILLS - len(chosen)))
    return [frame for frame in in_order if frame in chosen]


def near_faults(order: Order, second: int) -> list[int]:
    """The frames within a second of a fault or a doubtful join. A second is `second` frames."""
    places = places_of(order)
    in_order = list(places)
    chosen = {frame for fault in order.faults for frame in _of_fault(fault, in_order, second)}
    for _, frame, _ in doubtful_joins(order)[:MAX_FRAMES_HELD_IN_FULL]:
        chosen.update(in_order[max(0, places[frame] - second) : places[frame] + second])
    return sorted(frame for frame in chosen if 0 <= frame < len(order.frames))


def overview(order: Order, footage: Footage) -> list[int]:
    """The outliers, and a few frames of each sequence or clip."""
    chosen = set(evenly_spaced(order.outliers, MAX_FRAMES_HELD_IN_FULL))
    cards = [list(sequence) for sequence in order.sequences]
    if is_of_clips(order) and not any(fault.is_throughout for fault in order.faults):
        files = (groupby(card, lambda frame: order.frames[frame].source) for card in cards)
        cards = [list(own) for runs in files for _, own in runs]
    for card in cards[:MAX_FRAMES_HELD_IN_FULL]:
        sample = evenly_spaced(card, max(_SAMPLE_PER_CARD, _SAMPLE_OF_ALL // len(cards)))
        chosen.update((card[0], card[-1]), _key_frames_near(sample, footage, len(card)))
    return sorted(chosen)


def _of_fault(fault: Fault, in_order: list[int], second: int) -> list[int]:
    if fault.is_throughout:
        own = [frame for frame in in_order if fault.first <= frame <= fault.last]
        return [*range(fault.first, fault.first + 2 * second), *own[: 2 * second]]
    breaks = {fault.first, fault.last}
    if fault.kind in KINDS_THAT_MOVE_FRAMES:
        mended = [fault.first, *(frame for _, frame in fault._repair), fault.last]
        breaks.update(frame for a, b in pairwise(mended) if abs(a - b) > 1 for frame in (a, b))
    near = sorted({frame + k for frame in breaks for k in range(-second, second + 1)})
    half = _MAX_FAULT_SECONDS * second // 2
    return near[:half] + near[-half:]


def _key_frames_near(sample: list[int], footage: Footage, among: int) -> Iterator[int]:
    """Move each frame of the sample back to a key frame, if one is near, to save decoding."""
    for frame in sample:
        ref = footage.frames[frame]
        source = footage.sources.get(str(ref.source))
        if source and source.is_indexed and (index := source.index):
            since = np.flatnonzero(index.is_key[index.packets[: ref.index + 1]][::-1])
            frame -= next((int(k) for k in since[:1] if k < among / len(sample) and k <= frame), 0)
        yield frame


def asked_about(order: Order, limit: int) -> set[int]:
    """Up to `limit` frames that questions are likely to show, with their candidate neighbours.

    Those of the most doubtful joins come first, and then those of likely joins between sequences.
    """
    pairs, probabilities = np.empty((0, 2), np.intp), np.empty(0)
    if (graph := order._link_graph) is not None:
        likeliest_first = np.argsort(-graph.probabilities, kind="stable")
        pairs, probabilities = graph.pairs[likeliest_first], graph.probabilities[likeliest_first]
    sequence_of = np.full(len(order.frames), -1)
    for number, sequence in enumerate(order.sequences):
        sequence_of[list(sequence.frames)] = number
    are_apart = sequence_of[pairs[:, 0]] != sequence_of[pairs[:, 1]]
    unmade = pairs[are_apart & (probabilities > 1 - SURE)]
    doubts = [*(join[1:] for join in doubtful_joins(order)), *unmade.tolist()][:limit]
    candidates = defaultdict(list)
    for a, b in pairs[np.isin(pairs, doubts).any(axis=1)].tolist():
        candidates[a].append(b)
        candidates[b].append(a)
    wanted = []
    for a, b in doubts:
        wanted += [a, b, *candidates[a][:_CANDIDATES_PER_FRAME]]
        wanted += candidates[b][:_CANDIDATES_PER_FRAME]
    return set(list(dict.fromkeys(wanted))[:limit])
