"""The fitted networks, stored as plain arrays. `scripts/fit/model.py` makes them."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from framebridge.trees.graph import Floats

SHIPPED = Path(__file__).with_name("model.npz")


@dataclass(frozen=True)
class Ensemble:
    """Small ReLU networks of one shape, whose log-odds are averaged."""

    layers: tuple[Floats, ...]
    """Each (networks, inputs + 1, outputs); the last row is the bias."""

    def odds(self, rows: Floats) -> Floats:
        for depth, layer in enumerate(self.layers):
            rows = (np.maximum(rows, 0) if depth else rows) @ layer[:, :-1] + layer[:, -1:]
        mean: Floats = rows[..., 0].mean(axis=0)
        return mean


@dataclass(frozen=True)
class Model:
    first_look: Ensemble
    second_look: Ensemble
    cuts: Ensemble

    def save(self, path: Path) -> None:
        arrays: dict[str, Any] = {
            f"{name}.{depth}": layer.astype(np.float16)
            for name, ensemble in vars(self).items()
            for depth, layer in enumerate(ensemble.layers)
        }
        np.savez_compressed(path, **arrays)


@cache
def load_model(path: Path = SHIPPED) -> Model:
    layers: dict[str, list[Floats]] = {}
    with np.load(path, allow_pickle=False) as arrays:
        for key in sorted(arrays):
            layers.setdefault(key.partition(".")[0], []).append(arrays[key].astype(np.float32))
    return Model(**{name: Ensemble(tuple(found)) for name, found in layers.items()})
