"""The calls that join the layers: from frames to an order or a tree, and from those to files.

What is slow to import loads as it is needed, so that decoding can start first.
"""

from framebridge.api.checking import check
from framebridge.api.files import load, write
from framebridge.api.inputs import check_footage
from framebridge.api.notebook import as_html
from framebridge.api.ordering import check_evidence, may_keep_order, order
from framebridge.api.plotting import plot
from framebridge.api.tree_options import check_eta
from framebridge.api.trees import tree
from framebridge.results import FrameTree, Order
from framebridge.results.common import ShownInNotebooks

__all__ = [
    "FrameTree",
    "Order",
    "check",
    "check_eta",
    "check_evidence",
    "check_footage",
    "load",
    "may_keep_order",
    "order",
    "plot",
    "tree",
    "write",
]

ShownInNotebooks.as_html = as_html
