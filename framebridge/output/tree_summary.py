"""What a tree holds, in a user's words."""

from collections.abc import Iterator

from framebridge.output.summary import counted
from framebridge.results import FrameTree

_MOST_EDGES = 40
_MOST_COLUMNS = 8


def of_tree(tree: FrameTree) -> Iterator[str]:
    count = len(tree.frames)
    if tree.points is None:
        given = f"{counted(count, 'frame')}, {counted(len(tree.unreadable), 'unreadable file')}"
    else:
        given = f"{counted(count, 'measure')} of {counted(sum(tree.points.sizes), 'point')} in all"
    yield f"{given}: a tree of cost {tree.cost:.4f}, from {counted(tree.bridges_solved, 'bridge')}."
    before = " before debiasing" if tree.debiased else ""
    yield f"The cost is the sum of the edges' weights{before}, less the vertices' entropies."
    if not tree.exact:
        yield "The tree is not exact: with this many vertices, only likely edges were weighed."
    if tree.points is not None:
        yield from _coordinates(tree.points.coordinates)
        yield from _edges(tree)


def _coordinates(names: tuple[str, ...]) -> Iterator[str]:
    shown = names if len(names) <= _MOST_COLUMNS else (*names[:3], "…", *names[-2:])
    if names:
        yield f"The points are placed by {counted(len(names), 'column')}: {', '.join(shown)}."


def _edges(tree: FrameTree) -> Iterator[str]:
    if not tree.labels or len(tree.edges) > _MOST_EDGES:
        return
    for k, ((i, j), weight) in enumerate(zip(tree.edges, tree.weights, strict=True)):
        support = f", support {tree.support[k]:.3g}" if tree.support else ""
        yield f"  {tree.labels[i]} – {tree.labels[j]}: weight {weight:.5g}{support}"
