"""Fit the two link networks. `model.py` is the command."""

from dataclasses import dataclass

import numpy as np
from sklearn.neural_network import MLPClassifier

from framebridge.ordering.evidence.pictures.cues import CUES, STEADY, measure_view, slots
from framebridge.ordering.evidence.pictures.inputs import Inputs, first_look, second_look
from framebridge.ordering.model import Ensemble
from scripts.fit.cases import generator, training_case, training_shot

PARTS = 3
DROPPED = 0.2


@dataclass(frozen=True)
class Example:
    clip: str
    cues: np.ndarray
    places: np.ndarray


def link_example(name: str, shots: dict[str, np.ndarray], number: int) -> Example:
    rng = generator("train", name, number)
    most = 300 if rng.random() < 0.06 else 110
    case = training_case([training_shot(shots[name], rng, most)], rng)
    frames = case.working_frames()
    cues = np.concatenate([measure_view(frames, list(CUES), steady) for steady in STEADY])
    return Example(name, cues, case.places)


def fit_network(rows_for_epoch, truth, weights, *, hidden, epochs, seed) -> MLPClassifier:
    network = MLPClassifier(hidden, alpha=0.05, batch_size=256, random_state=seed)
    rng = np.random.default_rng(seed)
    for epoch in range(epochs):
        if epoch == epochs - 2:
            # Larger batches settle the weights, as a falling step size would.
            network.batch_size = min(2048, len(truth))
        network.partial_fit(rows_for_epoch(rng), truth, sample_weight=weights, classes=[0, 1])
    return network


def ensemble(networks: list[MLPClassifier]) -> Ensemble:
    each = [map(np.vstack, zip(n.coefs_, n.intercepts_, strict=True)) for n in networks]
    return Ensemble(tuple(np.array(layer, np.float32) for layer in zip(*each, strict=True)))


def _some_cues(count: int, rng: np.random.Generator) -> np.ndarray:
    """Leaving matrices out at random stops the model leaning on one, and lets `--cues` work."""
    families = np.array([slots([name]) for name in CUES])
    chosen = (rng.random((count, len(CUES))) < 0.5) | (rng.random((count, 1)) < 0.85)
    kept = (chosen @ families) & (rng.random((count, families.shape[1])) > DROPPED)
    return (kept / np.maximum(kept.mean(axis=1, keepdims=True), 0.01)).astype(np.float32)


def _fit_look(examples, looks, seed: int, epochs: int) -> MLPClassifier:
    inputs = Inputs(*(np.concatenate([getattr(i, f) for _, i in looks]) for f in vars(looks[0][1])))
    truth, weights = [], []
    for example, (pairs, _) in zip(examples, looks, strict=True):
        truth.append(abs(np.diff(example.places[pairs])[:, 0]) == 1)
        # A short pile matters as much to its owner as a long one.
        weights.append(np.full(len(pairs), (60 / len(example.places)) ** 0.6, np.float32))
    return fit_network(
        lambda rng: inputs.rows(_some_cues(len(inputs.common), rng)),
        np.concatenate(truth).astype(int),
        np.concatenate(weights),
        hidden=(64, 32),
        epochs=epochs,
        seed=seed,
    )


def fit_links(examples: list[Example]) -> tuple[Ensemble, Ensemble]:
    """The second look learns from first looks at clips that those had not seen, as in real use."""
    clips = sorted({example.clip for example in examples})
    parts = [clips.index(example.clip) % PARTS for example in examples]
    looks = [first_look(example.cues, np.arange(len(example.places))) for example in examples]
    firsts = []
    for part in range(PARTS):
        seen = [k for k, own in enumerate(parts) if own != part]
        firsts.append(_fit_look([examples[k] for k in seen], [looks[k] for k in seen], part, 7))
    everything = np.ones(len(examples[0].cues), np.float32)
    for k, (example, (pairs, inputs)) in enumerate(zip(examples, looks, strict=True)):
        odds = ensemble([firsts[parts[k]]]).odds(inputs.rows(everything))
        looks[k] = pairs, second_look(example.cues, pairs, inputs, odds)
    return ensemble(firsts), ensemble([_fit_look(examples, looks, seed, 5) for seed in range(2)])
