"""`tree`: from frames to their minimum spanning tree."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from numbers import Real
from typing import Any

from framebridge.api.inputs import check_footage, footage_of, origin_of
from framebridge.errors import ArgumentError
from framebridge.media import DEFAULT_SIZE
from framebridge.progress import Progress
from framebridge.results import FrameTree
from framebridge.terminal import showing_progress


def tree(
    frames: Any,
    *,
    times: Sequence[float] | None = None,
    every: int | None = None,
    count: int | None = None,
    size: int = DEFAULT_SIZE,
    eta: float = 4.5,
    debias: bool = False,
    all_pairs: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool | Progress = False,
) -> FrameTree:
    """The minimum spanning tree of some frames under the bridge weight.

    `frames` is as for `order`. One of `times`, `every` and `count` may choose among them. Each
    becomes a measure on a grid of `size` × `size`; the rest is as for `optimal_tree`.
    """
    check_eta(eta)
    with showing_progress(progress) as report:
        footage = footage_of(
            frames,
            size=size,
            greys=False,
            times=times,
            every=every,
            count=count,
            jobs=jobs,
            progress=report,
        )
        news = check_footage(footage)
        from framebridge.transport.images import ImageMeasures
        from framebridge.trees import optimal_tree

        found = optimal_tree(
            ImageMeasures(footage.pixels),
            eta=eta,
            debias=debias,
            all_pairs=all_pairs,
            jobs=jobs,
            executor=executor,
            progress=report,
        )
    return FrameTree(
        frames=footage.frames,
        edges=tuple((int(i), int(j)) for i, j in found.edges),
        weights=tuple(map(float, found.weights)),
        eta=float(eta),
        cost=float(found.cost),
        bridges_solved=int(found.bridges_solved),
        debiased=debias,
        exact=found.exact,
        unreadable=footage.unreadable,
        warnings=news,
        _origin=origin_of(frames, footage),
    )


def check_eta(eta: float) -> None:
    if not (isinstance(eta, Real) and 0 < eta < math.inf):
        raise ArgumentError(f"eta must be a finite number above 0, not {eta}")
