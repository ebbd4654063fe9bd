"""The minimum spanning tree of some measures, and what its search has learnt of the other pairs."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from framebridge.errors import ArgumentError
from framebridge.graphs.spanning import dense_tree, spanning_tree
from framebridge.progress import Progress, silent
from framebridge.transport.checks import Array
from framebridge.transport.measures import GridMeasure
from framebridge.trees.bias import Correction, self_weights_and_biases
from framebridge.trees.certificate import Certificate, certify, first_duplicates
from framebridge.trees.estimates import candidate_edges
from framebridge.trees.measure_cache import MAX_CACHED_MEASURES, MeasureCache
from framebridge.trees.point_search import search_points
from framebridge.trees.prufer import Edge, ordered
from framebridge.trees.weights import solve_weights

MAX_EXACT_MEASURES = MAX_CACHED_MEASURES
"""The most measures for which a matrix of all weights or bounds is made."""


class Search:
    """Finds the tree under each correction asked for. Between clouds, it reuses earlier solves."""

    def __init__(self, cache: MeasureCache, progress: Progress = silent) -> None:
        self.cache, self.progress = cache, progress
        self.known: Certificate | None = None
        """Bounds on all weights. None until there is an exact tree."""
        self.bridges, self.is_exact = 0, True
        self._self_weights: tuple[Array, Array] | None = None
        self._trees: dict[Correction, dict[Edge, float]] = {}

    @property
    def has_solved_all(self) -> bool:
        return self.known is not None and bool(self.known.solved.all())

    def tree(self, correction: Correction) -> dict[Edge, float]:
        """The edges of the minimum tree under the corrected weight, each with its plain g."""
        if correction not in self._trees:
            self._trees[correction] = self._find(correction)
        return self._trees[correction]

    def _find(self, correction: Correction) -> dict[Edge, float]:
        cache, known = self.cache, self.known
        if len(cache) > MAX_EXACT_MEASURES:
            return self._approximate_tree(correction)
        if not isinstance(cache.solver.cost, str) or self.has_solved_all:
            edges = dense_tree(self.weights(correction))
            assert self.known is not None
            known = replace(self.known, edges=edges)
        elif isinstance(cache[0], GridMeasure):
            known = certify(cache, self.progress, debias=bool(correction))
            self._self_weights = known.bounds.diagonal().copy(), np.zeros(len(cache))
        else:
            offsets = self.offsets(correction)
            self_weights = None if self._self_weights is None else self._self_weights[0]
            known = search_points(
                cache, self.progress, offsets=offsets, self_weights=self_weights, known=known
            )
        self.known, self.bridges = known, known.bridges
        return {edge: known.bounds[edge] for edge in known.edges}

    def offsets(self, correction: Correction) -> Array:
        """For each measure, the bias that the correction subtracts from each of its edges."""
        if not correction:
            return np.zeros(len(self.cache))
        if self._self_weights is None:
            self._self_weights = self_weights_and_biases(self.cache, self.progress)
        self_weights, sampling_bias = self._self_weights
        return self_weights / 2 + sampling_bias * (correction is Correction.SIZE)

    def weights(self, correction: Correction, needed_by: str = "all_pairs") -> Array:
        """Every pair's corrected weight, with a zero diagonal. An error names `needed_by`."""
        if self.known is None or not self.has_solved_all:
            self.known = self._solve_all(needed_by)
            self.bridges = self.known.bridges
        offsets = self.offsets(correction)
        matrix: Array = self.known.bounds - np.add.outer(offsets, offsets)
        np.fill_diagonal(matrix, 0)
        return matrix

    def _solve_all(self, needed_by: str) -> Certificate:
        count = len(self.cache)
        if count > MAX_EXACT_MEASURES:
            raise ArgumentError(
                f"{needed_by} takes at most {MAX_EXACT_MEASURES:,} measures, not {count:,}"
            )
        pairs = list(combinations(range(count), 2))
        if isinstance(self.cache[0], GridMeasure):
            # Solved as the certificate solves them, so that identical frames tie in the same way.
            original = first_duplicates(measure.mass for measure in self.cache).tolist()
            pairs = [ordered(original[i], original[j]) for i, j in pairs]
        matrix = np.zeros((count, count))
        matrix[np.triu_indices(count, 1)] = solve_weights(self.cache, pairs, self.progress)
        return Certificate([], matrix + matrix.T, np.ones_like(matrix, bool), len(pairs))

    def _approximate_tree(self, correction: Correction) -> dict[Edge, float]:
        """The minimum tree among near neighbours, for measures too many to bound every pair."""
        pairs = candidate_edges(self.cache, self.progress)
        raw, ends = solve_weights(self.cache, pairs, self.progress), np.array(pairs)
        corrected = raw - self.offsets(correction)[ends].sum(axis=1)
        edges = spanning_tree(len(self.cache), ends, corrected)
        weights, self.bridges = dict(zip(pairs, raw, strict=True)), len(pairs)
        self.is_exact = False
        return {(i, j): weights[i, j] for i, j in edges.tolist()}
