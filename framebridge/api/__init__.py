"""The functions that Python callers and the command line call. They read, solve and write.

`check`, `order`, `tree`, `load`, `write` and `plot` are public. The other names here let the
command line run the same functions in steps, so that it can print in between. Modules that are slow
to import are imported inside the functions that need them, so that decoding can start first.
"""

from framebridge.api.check_outputs import plan_check, write_check_outputs
from framebridge.api.checking import check, check_each
from framebridge.api.files import load, load_order, plan_writing, write, write_planned
from framebridge.api.notebook import as_html
from framebridge.api.ordering import order
from framebridge.api.plotting import plot
from framebridge.api.runs import plan_order, plan_tree
from framebridge.api.trees import tree
from framebridge.results import FrameTree, Order
from framebridge.results.common import ShownInNotebooks

__all__ = [
    "FrameTree",
    "Order",
    "check",
    "check_each",
    "load",
    "load_order",
    "order",
    "plan_check",
    "plan_order",
    "plan_tree",
    "plan_writing",
    "plot",
    "tree",
    "write",
    "write_check_outputs",
    "write_planned",
]

ShownInNotebooks.as_html = as_html
