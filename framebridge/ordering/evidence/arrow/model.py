"""The fitted networks, stored as plain arrays. `scripts/fit/arrow.py` makes them."""

from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from framebridge.ordering.evidence.arrow.cues import Cues
from framebridge.ordering.evidence.arrow.network import OddNetwork
from framebridge.trees.graph import Floats

MODEL_FILE = Path(__file__).with_name("model.npz")
"""Read at each use, so that a benchmark can put a held-out fit in its place."""

MOST_ODDS = 6.0
"""A few hundred clips cannot vouch for more than about 400 to 1."""


class Reading(NamedTuple):
    """What the blocks of some frames say. Each array holds the fresh trace, then the faint one."""

    lean: Floats
    """The mean score over its spread: from -1 to 1, and positive forwards."""
    spread: Floats
    frames: int

    @classmethod
    def of(cls, scores: Floats, frames: int) -> "Reading":
        spread = np.sqrt(np.mean(scores**2, axis=0)) + 1e-3
        return cls(scores.mean(axis=0) / spread, spread, frames)

    @property
    def strength(self) -> float:
        """How plain the fresh trace is, whichever way it points; chance alone gives about 0.1."""
        return float(abs(self.lean[0]) * np.sqrt(self.frames / (self.frames + 12)))

    def cues(self, kin_strength: float | None) -> Cues:
        """`kin_strength` is that of other shots which may have come the same way."""
        kin = (0, 0) if kin_strength is None else (1, kin_strength)
        even = np.r_[np.log(self.spread + 0.05), self.frames**-0.5, kin]
        odd = np.arcsinh(10 * self.lean)
        return Cues(even.astype(np.float32)[None], odd.astype(np.float32)[None])


class Model(NamedTuple):
    fresh: OddNetwork
    """Scores blocks that no video encoder has touched since their own."""
    faint: OddNetwork
    """Scores blocks that were shuffled and encoded again."""
    worth: OddNetwork
    """Turns a reading into log-odds, without being told how the frames came."""

    def scores(self, cues: Cues) -> Floats:
        return np.stack([self.fresh.scores(cues), self.faint.scores(cues)], axis=1)

    def odds(self, reading: Reading, kin_strength: float | None = None) -> float:
        return float(self.worth.scores(reading.cues(kin_strength))[0].clip(-MOST_ODDS, MOST_ODDS))

    def save(self, path: Path) -> None:
        arrays: dict[str, Any] = {
            f"{name}.{part}": array
            for name, network in self._asdict().items()
            for part, array in network._asdict().items()
        }
        np.savez_compressed(path, **arrays)


def load_model() -> Model:
    return _load(MODEL_FILE)


@cache
def _load(path: Path) -> Model:
    with np.load(path, allow_pickle=False) as arrays:
        parts = (
            [arrays[f"{name}.{part}"] for part in OddNetwork._fields] for name in Model._fields
        )
        return Model(*map(OddNetwork._make, parts))
