"""Fit the network that tells a cut between scenes from a step within one."""

from dataclasses import dataclass

import numpy as np

from framebridge.ordering.grouping.shots import cut_inputs
from framebridge.ordering.model import Ensemble
from framebridge.ordering.sketch import sketch_frames
from framebridge.ordering.stages import scene_tree
from framebridge.progress import silent
from scripts.fit.cases import generator, pile, training_shot
from scripts.fit.links import ensemble, fit_network


@dataclass(frozen=True)
class Example:
    rows: np.ndarray
    cuts: np.ndarray
    clips: np.ndarray
    """The clips of the two frames of each edge."""


def cut_example(name: str, shots: dict[str, np.ndarray], number: int) -> Example:
    """A shot alone, or with intruders, or among other shots, some of them of the same scene."""
    rng = generator("cuts", name, number)
    parts = [(name, training_shot(shots[name], rng, 60, damaged=0.1))]
    others = [other for other in rng.permutation(list(shots)) if other != name]
    kind = rng.choice(["alone", "intruders", "shots", "angles"], p=(0.45, 0.2, 0.25, 0.1))
    if kind == "angles":
        half = shots[name].shape[2] // 2
        halves = (shots[name][:, :, :half], shots[name][:, :, half:])
        parts = [(name, training_shot(side, rng, 30, damaged=0)) for side in halves]
    if kind == "shots":
        more = others[: rng.integers(1, 4)]
        parts += [(other, training_shot(shots[other], rng, 30, damaged=0)) for other in more]
    if kind == "intruders":
        for other in others[: rng.integers(1, 10)]:
            parts.append((other, [shots[other][rng.integers(len(shots[other]))]]))
    case = pile([frames for _, frames in parts], rng)
    pixels = case.working_frames()
    sketch = sketch_frames(pixels, silent)
    tree = scene_tree(sketch)
    asked, rows = cut_inputs(pixels, np.arange(len(pixels)), sketch.scene, tree)
    ends = case.shots[tree[asked]]
    return Example(rows, ends[:, 0] != ends[:, 1], np.array([clip for clip, _ in parts])[ends])


def fit_cuts(examples: list[Example], clips: list[str]) -> Ensemble:
    """Fitted on the edges that join frames of `clips` only."""
    examples = [example for example in examples if len(example.cuts)]
    rows, cuts, ends = (np.concatenate([vars(e)[f] for e in examples]) for f in vars(examples[0]))
    seen = np.isin(ends, clips).all(axis=1)
    rows, cuts = rows[seen], cuts[seen].astype(int)

    def blurred(rng: np.random.Generator) -> np.ndarray:
        return rows + 0.25 * rng.standard_normal(rows.shape, np.float32)

    fits = [fit_network(blurred, cuts, None, hidden=(32, 16), epochs=60, seed=s) for s in range(4)]
    return ensemble(fits)
