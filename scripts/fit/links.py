"""Fit the link networks, one look after another. `model.py` is the command."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import torch

from framebridge.ordering.log_odds import chance
from framebridge.ordering.matching.candidates import Rivals
from framebridge.ordering.matching.cues import MATRICES
from framebridge.ordering.matching.features import first_look, later_look
from framebridge.ordering.matching.passes import STILL_IN_PLAY
from framebridge.ordering.model import Inputs, LinkNetwork
from scripts.fit.networks import Links, train
from scripts.fit.shots import Shot, generator

STEPS = (3500, 3000, 2000)
"""For each look."""
_BATCH, _DECAY = 512, 0.1
_VIEWS = [view for _, view in MATRICES]
_MATRIX_COUNTS = (_VIEWS.index("steadied"), _VIEWS.index("close"), len(_VIEWS))
"""How many matrices a block has after each view."""


@dataclass(frozen=True)
class Example:
    shot: Shot
    kind: str
    cues: np.ndarray
    pairs: np.ndarray
    truth: np.ndarray
    inputs: Inputs

    def odds(self, network: LinkNetwork, inputs: Inputs) -> np.ndarray:
        return network.odds(inputs, np.arange(len(self.cues)))


def examples_of(shot: Shot, kind: str, cues: np.ndarray, places: np.ndarray) -> Iterator[Example]:
    """A pile as the closest look sees it, and as one of the earlier ones does."""
    rng = generator(shot.name, places.tolist())
    file_misleads = rng.random() < (0.96 if kind == "encoded" else 0.7)
    for count in (_MATRIX_COUNTS[-1], rng.choice(_MATRIX_COUNTS[:-1])):
        rivals = Rivals(cues[:count], np.arange(len(places)) if file_misleads else None)
        pairs = rivals.candidates()
        truth = abs(np.diff(places[pairs])[:, 0]) == 1
        halved = (
            {name: values.astype(np.float16) for name, values in named.items()}
            for named in first_look(rivals, pairs)
        )
        yield Example(shot, kind, cues[:count], pairs, truth, Inputs(*halved))


def fit_links(examples: list[Example]) -> tuple[LinkNetwork, ...]:
    # Before any network is there, a rank of its own tells whether a pair is worth learning from.
    ranks = [example.inputs.by_matrix["rank, lesser"].mean(0, np.float32) for example in examples]
    looks = [_fit_look(examples, [e.inputs for e in examples], [9 * (0.9 - r) for r in ranks], 0)]
    odds = [example.odds(looks[0], example.inputs) for example in examples]
    examples, odds = zip(*filter(None, map(_in_play, examples, odds)), strict=True)
    for number in range(1, len(STEPS)):
        inputs = [
            later_look(e.cues, e.pairs, e.inputs, o) for e, o in zip(examples, odds, strict=True)
        ]
        looks.append(_fit_look(examples, inputs, odds, number))
        odds = [example.odds(looks[-1], i) for example, i in zip(examples, inputs, strict=True)]
    return tuple(looks)


def _in_play(example: Example, odds: np.ndarray) -> tuple[Example, np.ndarray] | None:
    kept = np.flatnonzero(odds > STILL_IN_PLAY)
    narrowed = example.pairs[kept], example.truth[kept], example.inputs.of_some(kept)
    return (
        (Example(example.shot, example.kind, example.cues, *narrowed), odds[kept])
        if len(kept)
        else None
    )


def _fit_look(examples, inputs: list[Inputs], guesses: list[np.ndarray], look: int) -> LinkNetwork:
    """Pairs that `guesses` finds easy are drawn less often, and weigh more when they are."""
    torch.manual_seed(look)
    rng = np.random.default_rng(look)
    names = tuple(list(named) for named in inputs[0])
    tables = []
    for count in _MATRIX_COUNTS:
        chosen = [k for k, example in enumerate(examples) if len(example.cues) == count]
        tables.append(
            _Table(*([items[k] for k in chosen] for items in (examples, inputs, guesses)))
        )
    shares = np.array([table.total for table in tables])

    def batches() -> Iterator:
        while True:
            yield tables[rng.choice(len(tables), p=shares / shares.sum())].draw(rng)

    network = Links(names)
    train(network, batches, STEPS[look], _DECAY)
    return network.exported()


class _Table:
    """The pairs of examples that have the same matrices."""

    def __init__(self, examples, inputs: list[Inputs], guesses: list[np.ndarray]) -> None:
        def stacked(named: dict) -> np.ndarray:
            return np.array(list(named.values()), np.float16).T.copy()

        sizes = [len(example.pairs) for example in examples]
        self.example = np.repeat(np.arange(len(examples)), sizes)
        self.of_matrix = torch.from_numpy(np.array([stacked(i.of_matrix) for i in inputs]))
        self.by_matrix = torch.from_numpy(np.concatenate([stacked(i.by_matrix) for i in inputs]))
        self.of_pair = torch.from_numpy(np.concatenate([stacked(i.of_pair) for i in inputs]))
        truth, guess = np.concatenate([e.truth for e in examples]), np.concatenate(guesses)
        self.truth = torch.from_numpy(truth).float()
        # A short pile matters as much to its owner as a long one.
        worth = np.repeat([(30 / example.cues.shape[1]) ** 0.5 for example in examples], sizes)
        rate = 0.05 + np.sqrt(chance(np.where(truth, -guess, guess)))
        self.weights = torch.from_numpy(0.3 / rate).float()
        self.cumulative = np.cumsum(worth * rate)
        self.total = self.cumulative[-1]

    def draw(self, rng: np.random.Generator) -> tuple:
        rows = self.cumulative.searchsorted(self.total * rng.random(_BATCH))
        inputs = self.of_matrix[self.example[rows]], self.by_matrix[rows], self.of_pair[rows]
        return [part.float() for part in inputs], self.truth[rows], self.weights[rows]
