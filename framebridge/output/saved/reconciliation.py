"""Making an edited order file consistent again. Where an edit contradicts the rest, it wins."""

from dataclasses import replace
from itertools import pairwise

from framebridge.output.saved.record import SavedOrder
from framebridge.results import FrameSequence, direction_of


def reconciled(saved: SavedOrder) -> SavedOrder:
    """Drop the answers that the sequences break, and probabilities that contradict `direction`."""
    order = saved.order
    joins = {frozenset(join) for sequence in order.sequences for join in pairwise(sequence)}
    joined = tuple(pair for pair in order.joined if frozenset(pair) in joins)
    parted = tuple(pair for pair in order.parted if frozenset(pair) not in joins)
    broken = [
        f"{saved.where(a)} and {saved.where(b)} are listed as {answer}, but are{negation}"
        " neighbours in this order; that answer is dropped"
        for answer, negation, pairs in (
            ("joined", " not", set(order.joined).difference(joined)),
            ("parted", "", set(order.parted).difference(parted)),
        )
        for a, b in sorted(pairs)
    ]
    cuts = tuple(pair for pair in order.cuts if pair not in order.joined or pair in joined)
    sequences = tuple(map(_with_one_direction, order.sequences))
    order = replace(order, sequences=sequences, joined=joined, parted=parted, cuts=cuts)
    return replace(saved, order=order, warnings=(*saved.warnings, *broken))


def _with_one_direction(sequence: FrameSequence) -> FrameSequence:
    if sequence.direction == "unknown":
        sequence = replace(sequence, direction_confirmed=False)
    else:
        sequence = replace(sequence, direction_as_given=False)
    forward = sequence.forward_probability
    if forward is None or direction_of(forward) == sequence.direction:
        return sequence
    return replace(sequence, forward_probability=None)
