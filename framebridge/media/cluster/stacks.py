"""Stacks of frames that stay on a cluster's workers, but are indexed like local ones."""

import time
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framebridge.media.cluster.pieces import WorkingFrames
from framebridge.media.greys import in_8_bits, within_budget
from framebridge.media.intensity import IntensityRange
from framebridge.media.scaling import Array
from framebridge.workers import Deferred, KeptStack, SharingExecutor

Numbers = NDArray[np.intp]

_LOCATION_CACHE_SECONDS = 2.0
"""How long the pieces' locations are cached. A stale location only makes more data travel."""
_MAX_WHOLE_PIECES = 2
"""A task that needs this few pieces takes them whole, since Dask then runs it where they are."""
_PREFETCH_FRAMES = 64


class Pieces:
    """The pieces that the workers keep, and for each frame its piece and its row in that piece."""

    def __init__(self, executor: SharingExecutor, kept: list[Any], places: Numbers) -> None:
        self.executor, self.kept, self.places = executor, kept, places
        self._holders: list[Hashable] = []
        self._asked = -np.inf

    def by_worker(self, pieces: Numbers) -> list[list[int]]:
        if time.monotonic() - self._asked > _LOCATION_CACHE_SECONDS:
            self._holders, self._asked = self.executor.holders(self.kept), time.monotonic()
        groups: dict[Hashable, list[int]] = {}
        for piece in pieces.tolist():
            groups.setdefault(self._holders[piece], []).append(piece)
        return list(groups.values())


@dataclass(frozen=True, eq=False)
class _RemoteStack(KeptStack):
    pieces: Pieces
    value_range: IntensityRange

    def __len__(self) -> int:
        return len(self.pieces.places)

    def _gathered(
        self, frames: Any, pick: Callable[..., Any], join: Callable[..., Any]
    ) -> Deferred:
        """Each worker picks its share of the frames, so that only those travel.

        Shuffled frames lie on nearly every worker, so these small tasks grow with the frames times
        the workers, and limit a large cluster. Gathering for several blocks at once would not.
        """
        frames = np.asarray(frames, np.intp)
        piece, row = self.pieces.places[frames].T
        used = np.unique(piece)
        are_few = len(used) <= _MAX_WHOLE_PIECES
        parts, positions = [], []
        for group in [used.tolist()] if are_few else self.pieces.by_worker(used):
            own = np.flatnonzero(np.isin(piece, group))
            wanted = np.column_stack([np.searchsorted(group, piece[own]), row[own], frames[own]])
            arguments = wanted, self.value_range, *(self.pieces.kept[number] for number in group)
            keep = self.pieces.executor.keep
            parts.append(Deferred(pick, arguments) if are_few else keep(pick, *arguments))
            positions.append(own)
        return Deferred(join, (positions, *parts))

    def _fetched(self, frames: Any) -> Any:
        return self.pieces.executor.submit(_fetch, self.lazy_argument(frames)).result()


@dataclass(frozen=True, eq=False)
class RemoteSquares(_RemoteStack):
    side: int
    _last_fetched: dict[int, Array] = field(default_factory=dict)

    def lazy_argument(self, frames: Any) -> Deferred:
        if not len(frames):
            return Deferred(np.empty, ((0, self.side, self.side, 3), np.uint8))
        return self._gathered(frames, _pick_squares, _join_squares)

    def __getitem__(self, frames: Any) -> Any:
        if np.ndim(frames):
            return self._fetched(frames)
        frame = range(len(self))[frames]
        if isinstance(frame, range):
            return self._fetched(frame)
        if (square := self._last_fetched.get(frame)) is None:
            # A caller who asks for one frame usually goes on to the next, so fetch ahead.
            run = range(len(self))[frame : frame + _PREFETCH_FRAMES]
            squares = self._fetched(run)
            self._last_fetched.clear()
            self._last_fetched.update(zip(run, squares, strict=True))
            square = squares[0]
        return square


@dataclass(frozen=True, eq=False)
class RemoteGreys(_RemoteStack):
    view: str
    """The name of a field of `GreyViews`."""

    def lazy_argument(self, frames: Any) -> Deferred:
        if not len(frames):
            return Deferred(list, ())
        return self._gathered(frames, partial(_pick_greys, self.view), _join_greys)

    def __getitem__(self, frames: Any) -> Any:
        return self._fetched(frames)


def _pick_squares(
    wanted: Numbers, value_range: IntensityRange, *pieces: tuple[WorkingFrames, Any]
) -> Array:
    return np.array(
        [value_range.to_rgb8(pieces[piece][0][row].square) for piece, row, _ in wanted.tolist()]
    )


def _pick_greys(
    view: str, wanted: Numbers, value_range: IntensityRange, *pieces: tuple[WorkingFrames, Any]
) -> list[Array]:
    found = (within_budget(pieces[piece][0][row].greys, n) for piece, row, n in wanted.tolist())
    return [in_8_bits(getattr(greys, view).copy(), value_range) for greys in found]


def _join_squares(positions: Sequence[Numbers], *parts: Array) -> Array:
    joined = np.empty((sum(map(len, parts)), *parts[0].shape[1:]), np.uint8)
    for own, share in zip(positions, parts, strict=True):
        joined[own] = share
    return joined


def _join_greys(positions: Sequence[Numbers], *parts: list[Array]) -> list[Array]:
    images = [image for share in parts for image in share]
    return [images[place] for place in np.concatenate(positions).argsort()]


def _fetch(frames: Any) -> Any:
    return frames
