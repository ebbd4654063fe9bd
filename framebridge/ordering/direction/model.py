"""The fitted model, stored as plain arrays. `scripts/fit/arrow.py` makes it."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats
from framebridge.ordering.direction.cues import Cues
from framebridge.ordering.direction.network import OddNetwork

MODEL_FILE = Path(__file__).with_name("model.npz")
"""Read at each use, so that a benchmark can put a held-out fit in its place."""

HISTORIES = ("decoded", "photographic", "scaled", "encoded again")
"""What became of frames after their encoder: nothing, JPEG, scaling, or a shuffled video."""

_MOST_ODDS = np.array([6.0, 6.0, 2.0, 2.0])
"""For each history. A few hundred clips cannot vouch for more than 400 to 1, and a very steady
motion can mimic a faint trace, which is therefore never enough to be sure.
"""
_MOST_FRAMES = 56
"""The fit sees no longer readings. More frames steady a verdict, but do not raise its odds."""


class Reading(NamedTuple):
    """What the blocks of some frames say."""

    scores: Floats
    """The mean score of the fresh trace, and of the faint one. Positive is forwards."""
    spreads: Floats
    """The root mean square of each."""
    look: Floats
    """The mean of the even cues, which show how the frames came."""
    frames: int

    @classmethod
    def of(cls, scores: Floats, even: Floats, frames: int) -> "Reading":
        spreads = np.sqrt(np.mean(scores**2, axis=0))
        return cls(scores.mean(axis=0), spreads, even.mean(axis=0), frames)

    @classmethod
    def pooled(cls, parts: Sequence["Reading"]) -> "Reading":
        scores, spreads, looks, frames = map(np.array, zip(*parts, strict=True))
        shares = frames / frames.sum()
        return cls(shares @ scores, np.sqrt(shares @ spreads**2), shares @ looks, frames.sum())

    @property
    def verdicts(self) -> Floats:
        """Both scores, scaled so that chance is about as large in any reading."""
        scale: Floats = np.sqrt(min(self.frames, _MOST_FRAMES) / (self.spreads + 0.05))
        return scale * self.scores


class Model(NamedTuple):
    fresh: OddNetwork
    """Scores blocks that no video encoder has touched since their own."""
    faint: OddNetwork
    """Scores blocks that were shuffled and encoded again."""
    history_weights: Floats
    """(even cues + 1, histories): a softmax regression, whose last row is the bias."""
    worth: Floats
    """(histories, 2): the log-odds for a unit of each verdict."""

    def scores(self, cues: Cues) -> Floats:
        return np.stack([self.fresh.scores(cues), self.faint.scores(cues)], axis=1)

    def history(self, look: Floats) -> Floats:
        """The probability of each of `HISTORIES`."""
        logs = look @ self.history_weights[:-1] + self.history_weights[-1]
        chances: Floats = np.exp(logs - np.logaddexp.reduce(logs, axis=-1, keepdims=True))
        return chances

    def odds(self, reading: Reading, history: Floats) -> float:
        """Probabilities are averaged, not odds: doubt of the history is doubt of the direction."""
        odds = (self.worth @ reading.verdicts).clip(-_MOST_ODDS, _MOST_ODDS)
        return float(2 * np.arctanh(history @ np.tanh(odds / 2)))

    def save(self, path: Path) -> None:
        arrays: dict[str, Any] = {"history_weights": self.history_weights, "worth": self.worth}
        for name, network in (("fresh", self.fresh), ("faint", self.faint)):
            arrays |= {f"{name}.{part}": array for part, array in network._asdict().items()}
        np.savez_compressed(path, **arrays)


def load_model() -> Model:
    return _load(MODEL_FILE)


@cache
def _load(path: Path) -> Model:
    with np.load(path, allow_pickle=False) as arrays:
        fresh, faint = (
            OddNetwork._make(arrays[f"{name}.{part}"] for part in OddNetwork._fields)
            for name in ("fresh", "faint")
        )
        return Model(fresh, faint, arrays["history_weights"], arrays["worth"])
