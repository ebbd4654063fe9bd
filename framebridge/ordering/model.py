"""The fitted networks, stored as plain arrays. `scripts/fit/model.py` makes them."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats, Indices

SHIPPED = Path(__file__).with_name("model.npz")


class Inputs(NamedTuple):
    """What a link network reads, by name."""

    of_matrix: dict[str, Floats]
    """Each (matrices,): how far a cue's matrix is to be believed in this block."""
    by_matrix: dict[str, Floats]
    """Each (matrices, pairs)."""
    of_pair: dict[str, Floats]
    """Each (pairs,)."""

    def of_some(self, pairs: Indices) -> "Inputs":
        by_matrix = {name: values[:, pairs] for name, values in self.by_matrix.items()}
        return Inputs(self.of_matrix, by_matrix, {n: v[pairs] for n, v in self.of_pair.items()})


@dataclass(frozen=True)
class Network:
    """Layers with ReLU between them. The last row of each is its bias."""

    layers: tuple[Floats, ...]

    def odds(self, rows: Floats) -> Floats:
        for depth, layer in enumerate(self.layers):
            rows = (np.maximum(rows, 0) if depth else rows) @ layer[:-1] + layer[-1]
        return rows[..., 0]


@dataclass(frozen=True)
class LinkNetwork:
    """Gives each matrix a say by how it behaves in this block, and then reads them all at once.

    The says add up to one, so any choice of the matrices will do.
    """

    names: tuple[list[str], list[str], list[str]]
    """The inputs in the order of the weights' rows, as in the fields of `Inputs`."""
    traits: Floats
    """(inputs of a matrix + 1, traits): the last row turns traits into a say."""
    own_traits: Floats
    """(all matrices, traits): what each matrix has before any input is seen."""
    readings: Floats
    """(all matrices, inputs by matrix, units)"""
    context: Floats
    """(inputs of a pair + traits + 1, units): the last row is the bias."""
    head: Network

    def odds(self, inputs: Inputs, matrices: Indices) -> Floats:
        """`matrices` numbers those that `inputs` holds, among all that the cues give."""
        of_matrix, by_matrix, of_pair = (
            np.stack([kind[name] for name in names], axis=-1, dtype=np.float32)
            for kind, names in zip(inputs, self.names, strict=True)
        )
        traits = np.tanh(of_matrix @ self.traits[:-1] + self.own_traits[matrices])
        says = np.exp(traits @ self.traits[-1])
        says /= says.sum()
        units = np.tensordot(
            by_matrix, self.readings[matrices] * says[:, None, None], ([0, 2], [0, 1])
        )
        own, shared = np.split(self.context, [of_pair.shape[1]])
        units += of_pair @ own + np.append(says @ traits, np.float32(1)) @ shared
        return self.head.odds(np.maximum(units, 0))


@dataclass(frozen=True)
class Model:
    looks: tuple[LinkNetwork, ...]
    """The first reads the cues alone. Each later one also reads the odds of the one before."""
    cuts: Network

    def save(self, path: Path) -> None:
        arrays: dict[str, Any] = {f"cuts.{k}": layer for k, layer in enumerate(self.cuts.layers)}
        for number, look in enumerate(self.looks):
            arrays |= {f"{number}.{field}": getattr(look, field) for field in _WEIGHTS}
            arrays |= {f"{number}.head.{k}": layer for k, layer in enumerate(look.head.layers)}
        arrays = {key: array.astype(np.float16) for key, array in arrays.items()}
        for number, look in enumerate(self.looks):
            arrays |= {f"{number}.names.{k}": np.array(n) for k, n in enumerate(look.names)}
        np.savez_compressed(path, **arrays)


_WEIGHTS = ("traits", "own_traits", "readings", "context")


@cache
def load_model(path: Path = SHIPPED) -> Model:
    with np.load(path, allow_pickle=False) as file:
        arrays = {key: file[key] for key in sorted(file)}

    def under(prefix: str) -> list[Any]:
        found = (array for key, array in arrays.items() if key.startswith(prefix))
        return [a.astype(np.float32) if a.dtype == np.float16 else a.tolist() for a in found]

    looks = (
        LinkNetwork(
            names=tuple(under(f"{number}.names")),
            **{field: under(f"{number}.{field}")[0] for field in _WEIGHTS},
            head=Network(tuple(under(f"{number}.head"))),
        )
        for number in range(sum(key.endswith(".readings") for key in arrays))
    )
    return Model(tuple(looks), Network(tuple(under("cuts"))))
