"""Put video frames back in order, and find optimal multimarginal Schrödinger bridges.

For videos and photos, `check` lists what is out of order, `order` finds the right order, and
`write` saves the result as a video or in another format::

    import framebridge as fb

    fb.write(fb.order("scrambled.mp4"), "mended.mp4")

`tree` finds the minimum spanning tree of frames or of a table's groups. `bridge` and `optimal_tree`
are the mathematics behind it, for measures of your own.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from framebridge.api import check, load, order, plot, tree, write
    from framebridge.cluster import connect
    from framebridge.errors import (
        ArgumentError,
        ClusterError,
        ConvergenceError,
        FramebridgeError,
        FramebridgeWarning,
        InputError,
        OutputError,
    )
    from framebridge.results import Check, Fault, FrameTree, Order
    from framebridge.transport import Bridge, GridMeasure, PointMeasure, bridge
    from framebridge.trees import (
        MultimarginalBridge,
        Tree,
        TreeCoupling,
        cheapest_trees,
        from_prufer,
        multimarginal_bridge,
        optimal_tree,
        to_prufer,
        tree_from_edges,
    )

__all__ = [
    "ArgumentError",
    "Bridge",
    "Check",
    "ClusterError",
    "ConvergenceError",
    "Fault",
    "FrameTree",
    "FramebridgeError",
    "FramebridgeWarning",
    "GridMeasure",
    "InputError",
    "MultimarginalBridge",
    "Order",
    "OutputError",
    "PointMeasure",
    "Tree",
    "TreeCoupling",
    "bridge",
    "cheapest_trees",
    "check",
    "connect",
    "from_prufer",
    "load",
    "multimarginal_bridge",
    "optimal_tree",
    "order",
    "plot",
    "to_prufer",
    "tree",
    "tree_from_edges",
    "write",
]

# Each name is imported on first use, so that `framebridge --help` never waits for NumPy.
# `Order` and `FrameTree` come through the API, which sets up their display in notebooks.
_NAMES_BY_MODULE = {
    "api": "FrameTree Order check load order plot tree write",
    "cluster": "connect",
    "errors": "ArgumentError ClusterError ConvergenceError FramebridgeError FramebridgeWarning"
    " InputError OutputError",
    "results": "Check Fault",
    "transport": "Bridge GridMeasure PointMeasure bridge",
    "trees": "MultimarginalBridge Tree TreeCoupling cheapest_trees from_prufer multimarginal_bridge"
    " optimal_tree to_prufer tree_from_edges",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    for module, names in _NAMES_BY_MODULE.items():
        if name in names.split():
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
