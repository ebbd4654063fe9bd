"""The measures of one problem: checked, read when needed, and sent to a cluster once."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from framebridge.errors import ArgumentError
from framebridge.transport.checks import check_point_pairs
from framebridge.transport.measures import Measure, PointMeasure, check_alike
from framebridge.transport.solver import Prepared, Solver
from framebridge.workers import Deferred, Workers

MAX_CACHED_MEASURES = 2000
"""Up to this many stay in memory, with the work that their bridges share."""

_CLUSTER_BLOCK_MEASURES = 32
_MIN_COMPILED_MEASURES = 20  # Fewer are solved in less time than Numba takes to load


def checked_measures(measures: Iterable[Measure]) -> Sequence[Measure]:
    """Validate the measures. A long sequence may be lazy, so `MeasureCache` checks its items."""
    if not np.iterable(measures):
        raise ArgumentError(f"measures must be a sequence, not {type(measures).__name__}")
    if not isinstance(measures, Sequence) or len(measures) <= MAX_CACHED_MEASURES:
        measures = tuple(measures)
        for index, measure in enumerate(measures):
            check_alike(measures[0], measure, "measures[0]", f"measures[{index}]")
        sizes = [int(np.count_nonzero(m.mass)) for m in measures if isinstance(m, PointMeasure)]
        if len(sizes) > 1:
            check_point_pairs(*sorted(sizes)[-2:])
    if len(measures) < 2:
        raise ArgumentError(f"measures must hold at least two measures, not {len(measures)}")
    return measures


class MeasureCache:
    """The measures of one tree, with the solver and the workers that weigh its edges."""

    def __init__(self, measures: Sequence[Measure], solver: Solver, workers: Workers) -> None:
        self.measures, self.workers = measures, workers
        self.solver = replace(solver, compiled=len(measures) >= _MIN_COMPILED_MEASURES)
        self._first = measures[0]
        self._blocks: dict[int, Any] = {}
        self._block_size = _CLUSTER_BLOCK_MEASURES if workers.on_cluster else 1

    def __len__(self) -> int:
        return len(self.measures)

    def __iter__(self) -> Iterator[Measure]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: int) -> Measure:
        measure = self.measures[index]
        check_alike(self._first, measure, "measures[0]", f"measures[{index}]")
        return measure

    def take(self, indices: Iterable[int]) -> Any:
        """An argument that a task receives as a dict of these measures, prepared, by index."""
        size, distinct = self._block_size, list(dict.fromkeys(indices))
        blocks = [self._block(index // size) for index in distinct]
        if self.workers.on_cluster:
            return Deferred(_picked, (distinct, size, *blocks))
        return _picked(distinct, size, *blocks)

    def _block(self, number: int) -> Any:
        if number in self._blocks:
            return self._blocks[number]
        indices = range(len(self))[number * self._block_size : (number + 1) * self._block_size]
        block = self.workers.share([self.solver.prepare(self[index]) for index in indices])
        if self.workers.on_cluster or len(self) <= MAX_CACHED_MEASURES:
            self._blocks[number] = block
        return block


def _picked(indices: list[int], size: int, *blocks: list[Prepared]) -> dict[int, Prepared]:
    return {index: block[index % size] for index, block in zip(indices, blocks, strict=True)}
