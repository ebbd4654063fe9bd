"""What a tree holds, and what is in doubt about it, in a user's words."""

from collections.abc import Iterable, Iterator

from framebridge.output.summary import counted
from framebridge.results import FrameTree
from framebridge.spelling import spells_flags, spelt
from framebridge.tables.table import listed

_MAX_EDGES = 40
_MAX_COLUMNS = 8

Edge = tuple[int, int]


def self_check_warnings(tree: FrameTree) -> Iterator[str]:
    """The warnings of the self-check."""
    if tree.self_check and (other := tree.self_check[0].edges) != tree.edges:
        yield (
            "the tree depends on the scale of the columns, or on the groups' spreads and sizes."
            f" With the recommended {_recommended()}, it {_change(tree, other)}"
        )
    if close := tree._unsteady_edges:
        advice = "" if tree.support else f"; {spelt('bootstrap', 200)} shows how often"
        yield (
            f"another sample of points could change the tree at {_named(tree, close)}, where a"
            f" rival is almost as light{advice}"
        )


def of_tree(tree: FrameTree) -> Iterator[str]:
    yield from _scale_note(tree)
    count = len(tree.frames)
    if tree.points is None:
        given = f"{counted(count, 'frame')}, {counted(len(tree.unreadable), 'unreadable file')}"
    else:
        given = f"{counted(count, 'measure')} of {counted(sum(tree.points.sizes), 'point')} in all"
    yield f"{given}: a tree of cost {tree.cost:.4f}, from {counted(tree.bridges_solved, 'bridge')}."
    before = " before debiasing" if tree.debiased else ""
    yield (
        f"The cost is the sum of the edges' weights{before}, less the vertices' entropies, at"
        f" η = {tree.eta:.4g}."
    )
    if not tree.exact:
        yield "The tree is not exact: with this many vertices, only likely edges were weighed."
    if tree.points is not None:
        yield from _coordinates(tree.points.coordinates)
    if not tree.labels:
        return
    if len(tree.edges) <= _MAX_EDGES:
        yield from _edges(tree)
    if tree.points and tree.rivals and tree.rivals[0].standard_error is None and not tree.support:
        yield f"Under this cost, only {spelt('bootstrap', 200)} shows the noise of sampling."
    yield from _shape(tree)
    yield from _sweep(tree)
    yield from _best(tree)


def _recommended() -> str:
    options = spelt("eta", "auto"), spelt("debias"), spelt("correct_sizes")
    return (" " if spells_flags() else ", ").join(options)


def _scale_note(tree: FrameTree) -> Iterator[str]:
    """For a tree that the recommended options agree with, but that other units would change."""
    if tree.self_check and tree.self_check[0].edges == tree.edges != tree.self_check[-1].edges:
        yield (
            f"In other units, these options could give another tree. With {_recommended()}, this"
            " one is found in any units."
        )


def _coordinates(names: tuple[str, ...]) -> Iterator[str]:
    shown = names if len(names) <= _MAX_COLUMNS else (*names[:3], "…", *names[-2:])
    if names:
        yield f"The points are placed by {counted(len(names), 'column')}: {', '.join(shown)}."


def _edges(tree: FrameTree) -> Iterator[str]:
    for k, (edge, weight) in enumerate(zip(tree.edges, tree.weights, strict=True)):
        line = f"  {_named(tree, [edge])}: weight {weight:.5g}"
        if tree.support:
            line += f", support {tree.support[k]:.3g}"
        if tree.rivals:
            rival = tree.rivals[k]
            error = f" ± {rival.standard_error:.2g}" if rival.standard_error else ""
            line += (
                f"; its rival {_named(tree, [rival.edge])} weighs {rival.margin:.3g}{error} more"
            )
        yield line


def _shape(tree: FrameTree) -> Iterator[str]:
    forks = [tree.labels[vertex] for vertex in tree.forks]
    yield f"The tree forks at {listed(forks)}." if forks else "The tree is one path, with no fork."
    if tree.root is None:
        return
    lineages, distances = tree.lineages, tree.distances
    is_short = len(tree.edges) <= _MAX_EDGES
    start = f"From {tree.labels[tree.root]}, it has {counted(len(lineages), 'lineage')}"
    yield start + (":" if is_short else ".")
    for lineage in lineages if is_short else ():
        way = " → ".join(tree.labels[vertex] for vertex in lineage)
        yield f"  {way} (distance {distances[lineage[-1]]:.5g})"


def _sweep(tree: FrameTree) -> Iterator[str]:
    if not tree.sweep:
        return
    held = set(tree.edges).intersection(*(variant.edges for variant in tree.sweep))
    yield f"The sweep keeps {len(held):,} of the {counted(len(tree.edges), 'edge')} at every η:"
    for variant in tree.sweep:
        change = "is the same" if variant.edges == tree.edges else _change(tree, variant.edges)
        yield f"  At η = {variant.eta:.4g}, the tree {change}."


def _best(tree: FrameTree) -> Iterator[str]:
    if len(tree.best) > 1:
        yield f"Of the {len(tree.best):,} best trees, this one is the first, and the next are:"
    for rank, other in enumerate(tree.best[1 : _MAX_EDGES + 1], 2):
        yield (
            f"  {rank}. Cost {other.cost:.4f}, {other.excess:.3g} heavier. It"
            f" {_change(tree, other.edges)}."
        )


def _change(tree: FrameTree, other: Iterable[Edge]) -> str:
    ours, theirs = set(tree.edges), set(other)
    return f"has {_named(tree, theirs - ours)} in place of {_named(tree, ours - theirs)}"


def _named(tree: FrameTree, edges: Iterable[Edge]) -> str:
    return listed([f"{tree.labels[i]} – {tree.labels[j]}" for i, j in sorted(edges)])
