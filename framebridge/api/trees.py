"""`tree`, which reads frames or tables, and finds their minimum spanning tree."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal

from framebridge.api.inputs import check_footage, origin_of
from framebridge.api.measures import measures_of
from framebridge.api.runs import PlannedRun, footage_of
from framebridge.api.tree_options import TreeOptions
from framebridge.errors import ArgumentError, FramebridgeWarning
from framebridge.media import DEFAULT_SIZE, Footage
from framebridge.output.measures import are_measures, checksum_of
from framebridge.output.targets import MATRIX, check_tree_targets
from framebridge.progress import Progress
from framebridge.results import FrameTree
from framebridge.results.tree import PointSource
from framebridge.spelling import spells_flags
from framebridge.terminal import showing_progress

if TYPE_CHECKING:
    from framebridge.tables import TableOptions


def tree(
    frames: Any,
    *,
    times: Iterable[float] | None = None,
    every: int | None = None,
    count: int | None = None,
    size: int = DEFAULT_SIZE,
    by: Any = None,
    points: bool = False,
    columns: str | Iterable[str] | None = None,
    weights: Any = None,
    basis: str | None = None,
    over: str | Iterable[str] | None = None,
    root: str | float | None = None,
    bootstrap: int = 0,
    eta: float | Literal["auto"] = 4.5,
    cost: Any = "sqeuclidean",
    debias: bool = False,
    correct_sizes: bool = False,
    self_check: bool = True,
    sweep: bool = False,
    best: int = 0,
    left_out: bool = False,
    all_pairs: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool | Progress = False,
) -> FrameTree:
    """Find the minimum spanning tree of frames, or of point clouds, under the bridge weight.

    Each frame, or each group of a table's rows, is a vertex. The weight of a pair of vertices is
    the cost of the Schrödinger bridge (entropic optimal transport) between them, so it is low if
    they are alike [1]_. For tables we recommend `eta="auto", debias=True, correct_sizes=True`.

    Parameters
    ----------
    frames : paths, arrays, images or tables
        Frames are given as for `order`. With `by`, it is one table: a CSV, TSV, NPY or H5AD file,
        a DataFrame, an AnnData, a dict of columns or a 2-D array. With `points`, it is several
        tables: files, a folder, a list, or a dict whose keys are their labels. A list or a dict of
        `PointMeasure` needs neither option.
    times : array_like of float, optional
        Use only the frames of a video that are nearest to these times, in seconds.
    every : int, optional
        Use only every Nth frame.
    count : int, optional
        Use only this many frames, evenly spaced.
    size : int, default 128
        Frames are compared at `size` by `size` pixels.
    by : str or array_like, optional
        The column that groups the rows, or a label for each row. Give a column by its name, in
        upper or lower case, or by its position from 1 as a string, such as "1".
    points : bool, default False
        Take each table or array as one group, with a point in each row.
    columns : list of str, optional
        The columns that hold the points' coordinates. The default is all remaining columns of
        numbers, except one that only counts the rows.
    weights : str or array_like, optional
        The column that holds each point's mass, or a mass for each row. By default all are equal.
    basis : str, optional
        Take the coordinates from this entry of an AnnData's `obsm`, such as "X_pca", and not `X`.
    over : str or list of str, optional
        Have pictures draw the tree over a scatter plot of the points. Give an entry of `obsm` such
        as "X_umap", two columns, or "pca".
    root : str, optional
        The label of the group, or the number of the frame, that comes first. The result then has
        `parents`, `distances` and `lineages`, and each point has a `pseudotime` and `fates`.
    bootstrap : int, default 0
        Find the tree this many more times from resampled points. An edge's `support` is the share
        of those trees that have it.
    eta : float or "auto", default 4.5
        The entropic regularisation η, in the units of the cost. The larger it is, the more fine
        detail is blurred. "auto" chooses it from the spread of the data.
    cost : str, callable or dict, default "sqeuclidean"
        The cost of moving one point to another: "sqeuclidean", "euclidean", or a cost of your own
        as for `optimal_tree`. Here, the keys of a dict are pairs of labels.
    debias : bool, default False
        Take off each weight what its two vertices' own spread adds to it. Without this, a narrow
        group seems close to all the others.
    correct_sizes : bool, default False
        As `debias`, and also correct for groups with few points seeming further away.
    self_check : bool, default True
        Find each edge's rival, which is the best other pair that could take its place. For points,
        also warn if the recommended options or another sample could give a different tree.
    sweep : bool, default False
        Find the tree at several other values of `eta` too, to see which edges stay.
    best : int, default 0
        List this many of the trees of least total weight. It needs the weight of every pair.
    left_out : bool, default False
        Also weigh the pairs that are not in the tree. Pictures draw them dashed.
    all_pairs : bool, default False
        Solve the bridge of every pair, as [1]_ does. It is slower. By default, pairs that cannot be
        in the tree are skipped.
    jobs : int, optional
        The number of threads. The default is one for each core.
    executor : concurrent.futures.Executor, optional
        Solves the bridges in place of those threads. `connect` gives one for a Dask cluster.
    progress : bool or callable, default False
        True shows progress on standard error. A function is called instead with the name of the
        current stage, the steps done, and their total or None.

    Returns
    -------
    FrameTree
        The edges and their weights, with a label for each vertex. `write` saves or draws it.

    Raises
    ------
    ArgumentError
        If the options do not suit the input. For a table without `by`, it names likely columns.
    InputError
        If the input cannot be used. For a table, the message names the row and the column.

    References
    ----------
    .. [1] G. A. Bondar and A. Halder, "Optimal Multimarginal Schrödinger Bridge: Minimum Spanning
       Tree over Measure-valued Vertices", arXiv:2509.10626, 2025.

    Examples
    --------
    >>> cells = {"day": [0, 0, 9, 9, 4, 4], "size": [0.1, 0.4, 8.2, 9.5, 3.9, 4.4]}
    >>> found = tree(cells, by="day")
    >>> [(found.labels[i], found.labels[j]) for i, j in found.edges]
    [('0', '4'), ('4', '9')]
    """
    from framebridge.tables import TableOptions

    data, targets = (
        (frames.inputs, frames.plan.targets) if isinstance(frames, PlannedRun) else (frames, ())
    )
    table = TableOptions(by, points, columns, weights, basis, over)
    selection = {"times": times, "every": every, "count": count}
    options = TreeOptions(
        root=root,
        bootstrap=bootstrap,
        eta=eta,
        cost=cost,
        debias=debias,
        correct_sizes=correct_sizes,
        self_check=self_check,
        sweep=sweep,
        best=best,
        left_out=left_out,
        all_pairs=all_pairs or any(target.kind == MATRIX for target in targets),
        jobs=jobs,
        executor=executor,
    )
    of_points = _is_for_points(data, table, options, size, selection)
    check_tree_targets(targets, of_points=of_points, is_rooted=root is not None)
    with showing_progress(progress) as report:
        if of_points:
            return _tree_of_points(data, table, options, report)
        footage = footage_of(
            frames, size=size, greys=False, jobs=jobs, progress=report, **selection
        )
        return _tree_of_frames(frames, footage, check_footage(footage), options, report)


def _is_for_points(
    data: Any, table: TableOptions, options: TreeOptions, size: int, selection: dict[str, Any]
) -> bool:
    """Whether the measures are point clouds. Options that are for the other kind are refused."""
    from framebridge.tables import holds_points

    def spell(name: str) -> str:
        return f"--{name.replace('_', '-')}" if spells_flags() else name

    if are_measures(data) and not hasattr(data[0], "points"):
        raise ArgumentError("tree takes pictures or tables; for a GridMeasure, use optimal_tree")
    if not (table.are_given or holds_points(data)):
        for name, does, is_given in (
            (
                "bootstrap",
                "resamples",
                not isinstance(options.bootstrap, Real) or options.bootstrap,
            ),
            ("correct_sizes", "counts", options.correct_sizes),
            ("over", "draws", table.over is not None),
            ("cost", "is for", not isinstance(options.cost, str) or options.cost != "sqeuclidean"),
        ):
            if is_given:
                raise ArgumentError(
                    f"{spell(name)} {does} points, and cannot be used on frames; to read the input"
                    f" as a table of points, give {table.spell('by')} or {table.spell('points')}"
                )
        return False
    for name, value in {**selection, "size": None if size == DEFAULT_SIZE else size}.items():
        if value is not None:
            raise ArgumentError(
                f"{spell(name)} is for frames, and cannot be used on a table of points"
            )
    return True


def _tree_of_frames(
    given: Any, footage: Footage, notices: Sequence[str], options: TreeOptions, progress: Progress
) -> FrameTree:
    from framebridge.api.tree_solving import solve_tree
    from framebridge.output.picture.words import frame_names
    from framebridge.tables import point_like_arrays
    from framebridge.transport.images import ImageMeasures

    origin = origin_of(given, footage)
    if point_like_arrays(footage.sources if origin.arrays is None else origin.arrays):
        flag = "--points" if spells_flags() else "points=True, or --points to the command"
        notices = [
            *notices,
            f"the arrays were read as pictures; if their rows are points, give {flag}",
        ]
        warnings.warn(notices[-1], FramebridgeWarning, stacklevel=3)
    measures = ImageMeasures(footage.pixels)
    found = solve_tree(measures, frame_names(footage.frames), options, progress)
    return replace(
        found,
        frames=footage.frames,
        unreadable=footage.unreadable,
        warnings=tuple(notices),
        # Keep the frames, and not the measures made from them, which take several times the memory.
        _origin=replace(origin, tree=replace(found._origin.tree, _measures=measures)),
    )


def _tree_of_points(
    data: Any, table: TableOptions, options: TreeOptions, progress: Progress
) -> FrameTree:
    from framebridge.api.tree_solving import solve_tree
    from framebridge.output.tree_summary import self_check_warnings
    from framebridge.tables import read_clouds
    from framebridge.tables.options import is_name

    read = read_clouds(data, table, progress)
    for line in read.warnings:
        warnings.warn(line, FramebridgeWarning, stacklevel=3)
    labels = [cloud.label for cloud in read.clouds]
    found = solve_tree(measures_of(read), labels, options, progress, read.by_row)
    doubts = (*found.warnings, *self_check_warnings(found))
    for line in doubts:
        warnings.warn(line, FramebridgeWarning, stacklevel=3)
    return replace(
        found,
        frames=tuple(cloud.ref for cloud in read.clouds),
        warnings=(*read.warnings, *doubts),
        points=PointSource(
            sizes=tuple(len(cloud.points) for cloud in read.clouds),
            coordinates=tuple(read.columns),
            by=str(table.by) if is_name(table.by) else None,
            columns=None if table.columns is None else tuple(map(str, table.columns)),
            weights=str(table.weights) if is_name(table.weights) else None,
            basis=table.basis,
            over=None if table.over is None else tuple(map(str, table.over)),
            checksum=checksum_of(found._origin.measures, read) if found.pseudotime else None,
        ),
        _origin=replace(found._origin, clouds=read),
    )
