"""The summary of a tree, and the warnings of its self-check, in words for the user."""

from collections.abc import Collection, Iterable, Iterator

from framebridge.output.summary import counted
from framebridge.results import FrameTree
from framebridge.spelling import spells_flags, spelt
from framebridge.tables.table import listed

_MAX_LISTED_EDGES = 40
_MAX_LISTED_COLUMNS = 8

Edge = tuple[int, int]


def self_check_warnings(tree: FrameTree) -> Iterator[str]:
    if tree.self_check and (other := tree.self_check[0].edges) != tree.edges:
        yield (
            "the tree depends on the scale of the columns, or on the groups' spreads and sizes."
            f" With the recommended options ({_recommended()}), it {_change(tree, other)}"
        )
    if close := tree._uncertain_edges:
        advice = f"; a new run with {spelt('bootstrap', 200)} shows how often that happens"
        yield (
            f"another sample of points could give a tree without {_the_edges(tree, close)},"
            f" because other pairs fit almost as well{'' if tree.support else advice}"
        )


def of_tree(tree: FrameTree) -> Iterator[str]:
    yield from _scale_note(tree)
    yield from _contents(tree)
    if not tree.exact:
        yield (
            "The search was not exact: with this many vertices, only the likely pairs were weighed,"
            " so a better tree may exist."
        )
    if tree.labels:
        yield from _details(tree)
    before = " before debiasing" if tree.debiased else ""
    yield (
        f"For comparison with the paper: η is {tree.eta:.4g}, and"
        f" {counted(tree.bridges_solved, 'Schrödinger bridge')} had to be solved. The tree's total"
        f" cost is {tree.cost:.4f} (its weights{before}, less the entropies of its vertices)."
    )


def _details(tree: FrameTree) -> Iterator[str]:
    if len(tree.edges) <= _MAX_LISTED_EDGES:
        yield from _edges(tree)
    if tree.points and tree.rivals and tree.rivals[0].standard_error is None and not tree.support:
        yield (
            "Standard errors are known only for the default cost. To see whether another sample of"
            f" points could change the tree, add {spelt('bootstrap', 200)}."
        )
    yield from _shape(tree)
    yield from _sweep(tree)
    yield from _best(tree)


def _recommended() -> str:
    options = spelt("eta", "auto"), spelt("debias"), spelt("correct_sizes")
    return (" " if spells_flags() else ", ").join(options)


def _scale_note(tree: FrameTree) -> Iterator[str]:
    """Say so if the recommended options give this tree, but the automatic η alone would not."""
    if tree.self_check and tree.self_check[0].edges == tree.edges != tree.self_check[-1].edges:
        yield (
            "If the columns were in other units, your options could give another tree. The"
            f" recommended options ({_recommended()}) give this one in any units."
        )


def _contents(tree: FrameTree) -> Iterator[str]:
    if tree.points is None:
        yield f"The tree joins {counted(len(tree.frames), 'frame')}."
        if tree.unreadable:
            yield f"{counted(len(tree.unreadable), 'file')} could not be read."
        return
    points = counted(sum(tree.points.sizes), "point")
    yield f"The tree joins {counted(len(tree.frames), 'group')}, which hold {points} in all."
    if names := tree.points.coordinates:
        shown = names if len(names) <= _MAX_LISTED_COLUMNS else (*names[:3], "…", *names[-2:])
        columns = counted(len(names), "column")
        yield f"The points' coordinates come from {columns}: {', '.join(shown)}."


def _edges(tree: FrameTree) -> Iterator[str]:
    yield "These are its edges. The lower an edge's weight, the more alike its two ends are."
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
    if tree.support:
        yield "An edge's support is how often it came back with resampled points (1 is always)."
    if tree.rivals:
        has_errors = any(rival.standard_error for rival in tree.rivals)
        errors = " The number after ± is a standard error." if has_errors else ""
        yield f"An edge's rival is the best other pair that could take its place.{errors}"


def _shape(tree: FrameTree) -> Iterator[str]:
    forks = [tree.labels[vertex] for vertex in tree.forks]
    yield f"The tree forks at {listed(forks)}." if forks else "The tree is one path, with no fork."
    if doubtful := tree.doubtful_edges:
        yield f"That shape is not certain, because {_the_edges(tree, doubtful)} may be wrong."
    if tree.root is None:
        return
    lineages, distances = tree.lineages, tree.distances
    is_short = len(tree.edges) <= _MAX_LISTED_EDGES
    yield (
        f"It has {counted(len(lineages), 'lineage')}. A lineage is a path from the root,"
        f" {tree.labels[tree.root]}, to a leaf{':' if is_short else '.'}"
    )
    for lineage in lineages if is_short else ():
        path = " → ".join(tree.labels[vertex] for vertex in lineage)
        yield f"  {path} (distance {distances[lineage[-1]]:.5g})"


def _sweep(tree: FrameTree) -> Iterator[str]:
    if not tree.sweep:
        return
    kept = set(tree.edges).intersection(*(variant.edges for variant in tree.sweep))
    edges = counted(len(tree.edges), "edge")
    yield f"The tree keeps {len(kept):,} of the {edges} at every η that was tried:"
    for variant in tree.sweep:
        change = "is the same" if variant.edges == tree.edges else _change(tree, variant.edges)
        yield f"  At η = {variant.eta:.4g}, the tree {change}."


def _best(tree: FrameTree) -> Iterator[str]:
    if len(tree.best) > 1:
        yield f"Of the {len(tree.best):,} best trees, this one is the first. The next are:"
    for rank, other in enumerate(tree.best[1 : _MAX_LISTED_EDGES + 1], 2):
        yield (
            f"  Tree {rank} {_change(tree, other.edges)}. Its edges weigh {other.excess:.3g} more,"
            f" and its total cost is {other.cost:.4f}."
        )


def _change(tree: FrameTree, other: Iterable[Edge]) -> str:
    ours, theirs = set(tree.edges), set(other)
    return f"has {_the_edges(tree, theirs - ours)} in place of {_named(tree, ours - theirs)}"


def _the_edges(tree: FrameTree, edges: Collection[Edge]) -> str:
    return f"the edge{'s' * (len(edges) > 1)} {_named(tree, edges)}"


def _named(tree: FrameTree, edges: Iterable[Edge]) -> str:
    return listed([f"{tree.labels[i]} – {tree.labels[j]}" for i, j in sorted(edges)])
