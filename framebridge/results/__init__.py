"""The results of `check`, `order` and `tree`: plain records that every layer may import."""

from framebridge.results.common import FORMAT_VERSION, SURE, FrameRef, Origin, Unreadable
from framebridge.results.faults import FAULT_KINDS, Check, Fault, FaultKind
from framebridge.results.order import (
    ORDER_FORMAT,
    Audio,
    Direction,
    FrameSequence,
    LinkGraph,
    Order,
    Rule,
    complement,
    direction_of,
    opposite,
)
from framebridge.results.tree import TREE_FORMAT, FrameTree

__all__ = [
    "FAULT_KINDS",
    "FORMAT_VERSION",
    "ORDER_FORMAT",
    "SURE",
    "TREE_FORMAT",
    "Audio",
    "Check",
    "Direction",
    "Fault",
    "FaultKind",
    "FrameRef",
    "FrameSequence",
    "FrameTree",
    "LinkGraph",
    "Order",
    "Origin",
    "Rule",
    "Unreadable",
    "complement",
    "direction_of",
    "opposite",
]
