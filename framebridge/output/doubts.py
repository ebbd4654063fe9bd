"""What is not known of an order, and so is left for the user to check."""

import math
from itertools import pairwise

import numpy as np

from framebridge.graphs.spanning import component_labels
from framebridge.results import SURE, Order

_MIN_KEPT_STEP_SHARE = 0.8
"""A video counts as mostly right if more than this share of its steps stayed as they were."""


def has_doubtful_order(order: Order) -> bool:
    """Whether the user should check the joins."""
    return is_unsure(order) or doubtful_join_count(order) > 0 or is_mostly_outliers(order)


def is_shot_order_unknown(order: Order) -> bool:
    return len(order.sequences) > 1 and not order.shot_order_confirmed


def moving_sequences(order: Order) -> list[int]:
    """The sequences, counted from 1, that show more than one picture."""
    count = len(order.frames)
    if (graph := order._link_graph) is None:
        pictures = np.arange(count)
    else:
        pictures = component_labels(count, graph.pairs[graph.probabilities >= 1])
    numbered = enumerate(order.sequences, 1)
    return [number for number, sequence in numbered if np.ptp(pictures[list(sequence)]) > 0]


def cannot_be_told_apart(order: Order) -> bool:
    """Whether there are joins, and all of them are between copies of one picture."""
    return any(len(sequence) > 1 for sequence in order.sequences) and not moving_sequences(order)


def guessed_directions(order: Order) -> list[int]:
    """The sequences, counted from 1, whose direction is unknown and not just that of the input."""
    moving = ((number, order.sequences[number - 1]) for number in moving_sequences(order))
    return [n for n, one in moving if one.direction == "unknown" and not one.direction_as_given]


def has_guessed_start(order: Order) -> bool:
    """Pictures alone cannot say where a loop starts."""
    return any(s.is_loop for s in order.sequences) and set(order.rests_on) <= {"pictures"}


def exact_probability(order: Order) -> float | None:
    """The probability that every join is true, or None if some sequence does not state its own."""
    each = [sequence.exact_probability for sequence in order.sequences if len(sequence) > 1]
    known = [probability for probability in each if probability is not None]
    return math.prod(known) if known and len(known) == len(each) else None


def is_unsure(order: Order) -> bool:
    exact = exact_probability(order)
    return exact is not None and exact < SURE


def doubtful_join_count(order: Order) -> int:
    return sum(value < SURE for sequence in order.sequences for value in sequence.confidence)


def is_mostly_outliers(order: Order) -> bool:
    return 2 * len(order._loose_outliers()) > len(order.frames)


def has_open_joins(order: Order) -> bool:
    """Whether a user might have to choose among the candidates for a frame's neighbour.

    That is so of any shuffled frames, unless a rule explains their whole order. It is not so of a
    video whose frames have mostly stayed where they were.
    """
    if order.rule and order.rule.name != "in-order":
        is_guessed = is_shot_order_unknown(order) or guessed_directions(order)
        return has_doubtful_order(order) or bool(order._loose_outliers() or is_guessed)
    was_scrambled = any(fault.is_throughout and fault.mended for fault in order.faults)
    steps = (pair for part in order._parts() for pair in pairwise(part))
    kept = [abs(a - b) == 1 and order.frames[a].time is not None for a, b in steps]
    return was_scrambled or sum(kept) <= _MIN_KEPT_STEP_SHARE * len(kept)
