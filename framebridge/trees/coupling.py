"""The joint law of measures on a tree: M = Π_edges M_e / Π_vertices μ^(degree − 1)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from framebridge.errors import ArgumentError
from framebridge.transport.bridges import Bridge, Transition, transition
from framebridge.transport.checks import Array, check_dense_size, finite_array, whole_number
from framebridge.transport.kernels import Indices
from framebridge.transport.measures import Measure, log_of
from framebridge.trees.prufer import Edge, ordered, path, walk

_ADVICE = "use sample(), log_probability() or push()"


@dataclass(frozen=True, eq=False)
class TreeCoupling:
    """The multimarginal coupling (joint law) of the measures on a tree, from `Tree.coupling`.

    It is M = Π_edges M_e / Π_vertices μ^(degree − 1), where M_e is an edge's coupling and μ a
    vertex's measure. Only the edges' dual potentials are stored. The indices that its methods take
    and return number a measure's points, or its pixels row by row, from 0.

    Attributes
    ----------
    bridges : mapping from (int, int) to Bridge
        The bridge on each edge (i, j) of the tree.

    References
    ----------
    .. [1] G. A. Bondar and A. Halder, "Optimal Multimarginal Schrödinger Bridge: Minimum Spanning
       Tree over Measure-valued Vertices", arXiv:2509.10626, 2025, section III-A.
    """

    _measures: Sequence[Measure] = field(repr=False)
    bridges: Mapping[Edge, Bridge] = field(repr=False)

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of points or pixels at each vertex."""
        return tuple(measure.mass.size for measure in self._measures)

    def dense(self) -> Array:
        """Return the coupling as a dense tensor, if it has at most 2²⁵ entries.

        Returns
        -------
        ndarray of shape `shape`
        """
        check_dense_size(list(self.shape), _ADVICE)
        if len(self.shape) > 64:
            raise ArgumentError(f"an array cannot have {len(self.shape)} axes; {_ADVICE}")
        axes = np.indices(self.shape, sparse=True)
        return np.exp(self._log_probability(axes))

    def joint(self, i: int, j: int) -> Array:
        """Return the joint law of any two vertices as a matrix, if it has at most 2²⁵ entries.

        Parameters
        ----------
        i, j : int
            The vertices, which need not share an edge.

        Returns
        -------
        ndarray of shape (shape[i], shape[j])
        """
        steps, shape = self._path(i, j, "i", "j"), self.shape
        for parent, child in steps or [(i, i)]:
            check_dense_size([max(shape[i], shape[parent]), shape[child]], _ADVICE)
        mass = self._measures[i].mass.ravel()
        if not steps:
            return np.diag(mass)
        joint = mass[:, None] * self._step(*steps[0]).matrix()
        for step in steps[1:]:
            joint = joint @ self._step(*step).matrix()
        return joint

    def log_probability(self, indices: ArrayLike) -> Array:
        """Evaluate log M at given entries, without a dense tensor.

        Parameters
        ----------
        indices : array_like of shape (..., vertices)
            One index for each vertex.

        Returns
        -------
        ndarray of shape (...)
        """
        given = finite_array(indices, "indices")
        if given.shape[-1:] != (len(self.shape),):
            raise ArgumentError(
                f"indices must have shape (..., {len(self.shape)}), not {given.shape}"
            )
        if ((given < 0) | (given >= self.shape) | (given % 1 != 0)).any():
            raise ArgumentError("indices must be whole numbers from 0 to below each measure's size")
        return self._log_probability(list(np.moveaxis(given.astype(np.intp), -1, 0)))

    def sample(self, count: int, *, seed: int | np.random.Generator | None = None) -> Indices:
        """Draw independently from the joint law.

        Parameters
        ----------
        count : int
            The number of draws.
        seed : int or numpy.random.Generator, optional
            Makes the draws repeatable.

        Returns
        -------
        ndarray of int, of shape (count, vertices)
            One index for each vertex.
        """
        drawn = np.empty((whole_number(count, "count", 1), len(self.shape)), dtype=np.intp)
        if seed is not None and not isinstance(seed, np.random.Generator):
            whole_number(seed, "seed", 0)
        rng = np.random.default_rng(seed)
        drawn[:, 0] = rng.choice(self.shape[0], count, p=self._measures[0].mass.ravel())
        for parent, child in self._outwards():
            drawn[:, child] = self._step(parent, child).draw(drawn[:, parent], rng)
        return drawn

    def push(self, mass: ArrayLike, source: int, target: int) -> Array:
        """Push mass forward along the tree's path between two vertices, as `Bridge.push` does.

        Parameters
        ----------
        mass : array_like
            Of the shape of the source's mass, with or without a last axis of channels.
        source, target : int
            The vertices.

        Returns
        -------
        ndarray
            Of the shape of the target's mass, with the same channels and the same sum.
        """
        carried = finite_array(mass, "mass")
        for step in self._path(source, target, "source", "target"):
            carried = self._step(*step).push(carried)
        return carried

    def _log_probability(self, indices: Sequence[Indices]) -> Array:
        total: Array = log_of(self._measures[0].mass.ravel())[indices[0]]
        for i, j in self._outwards():
            total = total + self._step(i, j).log_probability(indices[i], indices[j])
        return total

    def _outwards(self) -> list[Edge]:
        return walk(self.bridges, len(self._measures), 0)

    def _step(self, source: int, target: int) -> Transition:
        return transition(self.bridges[ordered(source, target)], forward=source < target)

    def _path(self, start: int, end: int, start_name: str, end_name: str) -> list[Edge]:
        count = len(self._measures)
        start = whole_number(start, start_name, 0, count)
        return path(self.bridges, start, whole_number(end, end_name, 0, count))
