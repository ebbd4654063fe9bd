"""Put video frames back in order, and find optimal multimarginal Schrödinger bridges."""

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

# Names load on first use, so that `framebridge --help` never waits for NumPy.
_HOMES = {
    "ArgumentError": "errors",
    "Bridge": "transport",
    "Check": "results",
    "ClusterError": "errors",
    "ConvergenceError": "errors",
    "Fault": "results",
    "FrameTree": "api",
    "FramebridgeError": "errors",
    "FramebridgeWarning": "errors",
    "GridMeasure": "transport",
    "InputError": "errors",
    "MultimarginalBridge": "trees",
    "Order": "api",
    "OutputError": "errors",
    "PointMeasure": "transport",
    "Tree": "trees",
    "TreeCoupling": "trees",
    "bridge": "transport",
    "cheapest_trees": "trees",
    "check": "api",
    "connect": "cluster",
    "from_prufer": "trees",
    "load": "api",
    "multimarginal_bridge": "trees",
    "optimal_tree": "trees",
    "order": "api",
    "plot": "api",
    "to_prufer": "trees",
    "tree": "api",
    "tree_from_edges": "trees",
    "write": "api",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
