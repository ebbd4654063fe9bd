"""Fit the network that tells a cut between scenes from a step within one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import torch

from framebridge.ordering.descriptors import sketch_frames
from framebridge.ordering.grouping.shots import cut_inputs, scene_tree
from framebridge.ordering.model import Network
from framebridge.progress import silent
from framebridge.workers import open_workers
from scripts.fit.networks import Head, train
from scripts.fit.piles import working_frames
from scripts.fit.shots import Shot, generator

_PILES_A_SHOT = 12


@dataclass(frozen=True)
class Example:
    fold: int
    rows: np.ndarray
    are_cuts: np.ndarray


def examples_of(piles: dict[Shot, list[np.ndarray]]) -> Iterator[Example]:
    """`piles` holds working frames of shots of one fold, which are mixed only with each other."""
    for shot in piles:
        for number in range(_PILES_A_SHOT):
            parts = _parts(shot, piles, generator("cuts", shot.name, number))
            pixels = np.concatenate(parts)
            part = np.repeat(np.arange(len(parts)), [len(frames) for frames in parts])
            with open_workers(1) as workers:
                scenes = sketch_frames(pixels, workers, silent).scene
                tree = scene_tree(scenes)
                asked, rows = cut_inputs(pixels, np.arange(len(pixels)), scenes, tree, workers)
            if len(asked):
                yield Example(shot.fold, rows, np.diff(part[tree[asked]])[:, 0] != 0)


def _parts(shot: Shot, piles: dict[Shot, list], rng: np.random.Generator) -> list[np.ndarray]:
    """A shot alone, or with intruders, or among other shots, or as two views of one scene."""

    def some(shot: Shot) -> np.ndarray:
        return piles[shot][rng.integers(len(piles[shot]))]

    own = some(shot)
    others = [other for other in rng.permutation(list(piles)) if other != shot]
    match rng.choice(["alone", "intruders", "shots", "views"], p=(0.42, 0.2, 0.28, 0.1)):
        case "intruders":
            return [own, *(some(other)[:1] for other in others[: rng.integers(1, 10)])]
        case "shots":
            return [own, *map(some, others[: rng.integers(1, 4)])]
        case "views":
            return [working_frames(half) for half in np.split(own, 2, axis=2)]
    return [own]


def fit_cuts(examples: list[Example]) -> Network:
    torch.manual_seed(0)
    rows = torch.from_numpy(np.concatenate([example.rows for example in examples]))
    are_cuts = torch.from_numpy(np.concatenate([example.are_cuts for example in examples])).float()

    def batches() -> Iterator:
        while True:
            drawn = torch.randint(len(rows), (256,))
            # Noise keeps the network from leaning on any one measure.
            yield [rows[drawn] + 0.2 * torch.randn(256, rows.shape[1])], are_cuts[drawn], None

    network = Head(rows.shape[1], 64, 24)
    train(network, batches, steps=4000, decay=0.2)
    return network.exported()
