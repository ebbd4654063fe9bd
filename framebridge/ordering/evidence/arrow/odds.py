"""From paths to log-odds: read stretches of each, and weigh the readings."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from framebridge.ordering.evidence.arrow.cues import measure
from framebridge.ordering.evidence.arrow.model import Model, Reading, load_model
from framebridge.ordering.evidence.arrow.stretches import allowance, input_drift, stretches
from framebridge.ordering.images import Pixels
from framebridge.ordering.pile import Pile
from framebridge.trees.graph import Floats, Indices
from framebridge.workers import Workers

_ENCODED_AS_GIVEN = 0.3
"""Of inputs that run backwards, the share taken to have been encoded after they were turned."""


def forward_odds(
    pile: Pile, paths: Sequence[Indices], confidences: Sequence[Floats], workers: Workers
) -> Floats:
    """For each path, the log-odds from its pictures alone that it runs forwards.

    A path lists one frame for each set of copies, and `confidences` has a value for each join.
    Reversing a path negates its value exactly, and changes no other. It is 0 where nothing is seen.
    """
    # Reading every path from its lower end keeps even the rounding the same both ways.
    ways = [-1 if len(path) and path[0] > path[-1] else 1 for path in paths]
    chosen = [
        (number, stretch)
        for number, (path, sure, way) in enumerate(zip(paths, confidences, ways, strict=True))
        for stretch in stretches(
            np.asarray(path)[::way],
            np.asarray(sure)[::way],
            pile.sizes,
            allowance(len(path), len(paths)),
        )
    ]
    model, odds = load_model(), np.zeros(len(paths))
    readings = _read(pile, chosen, model, workers)
    sizes = {number: tuple(pile.sizes[stretch[0]]) for number, stretch in chosen}
    kin = _kin_strengths(readings, sizes)
    for (number, drift), reading in readings.items():
        odds[number] += _beyond_input_order(model.odds(reading, kin.get(number)), drift)
    return odds * ways


def _read(
    pile: Pile, chosen: list[tuple[int, Indices]], model: Model, workers: Workers
) -> dict[tuple[int, int], Reading]:
    """A reading for each path, and for each way in which its frames follow the input's order."""
    if pile.crops is None:
        return {}
    tasks = ((model, workers.take(pile.crops, stretch)) for _, stretch in chosen)
    scores, counts = defaultdict(list), defaultdict[tuple[int, int], int](int)
    for (number, stretch), found in zip(chosen, workers.map(_score, tasks), strict=True):
        if found is not None:
            block_scores, frames = found
            drifts = input_drift(stretch)[frames]
            for drift in np.unique(drifts).tolist():
                scores[number, drift].append(block_scores[drifts == drift])
                counts[number, drift] += len(np.unique(frames[drifts == drift]))
    return {key: Reading.of(np.concatenate(scores[key]), counts[key]) for key in scores}


def _score(model: Model, crops: list[Pixels]) -> tuple[Floats, Indices] | None:
    """The scores of some blocks, and each block's place in the stretch."""
    height, width = np.min([crop.shape for crop in crops], axis=0)
    margins = (((len(crop) - height) // 2, (crop.shape[1] - width) // 2) for crop in crops)
    common = [c[y : y + height, x : x + width] for c, (y, x) in zip(crops, margins, strict=True)]
    found = measure(np.array(common))
    return found and (model.scores(found[0]), found[1])


def _kin_strengths(
    readings: dict[tuple[int, int], Reading], sizes: dict[int, tuple[int, ...]]
) -> dict[int, float]:
    """For each path, how plain the trace is in the others of its frame size, if there are any."""
    by_size: dict[tuple[int, ...], dict[int, float]] = defaultdict(dict)
    for (number, _), reading in sorted(readings.items(), key=lambda item: item[1].frames):
        by_size[sizes[number]][number] = reading.strength
    kin: dict[int, float] = {}
    for strengths in by_size.values():
        if others := len(strengths) - 1:
            total = sum(strengths.values())
            kin |= {number: (total - own) / others for number, own in strengths.items()}
    return kin


def _beyond_input_order(odds: float, drift: int) -> float:
    """A trace that follows the input's order may be that of the encoder which wrote the input."""
    if not drift:
        return odds
    backwards = np.logaddexp(np.log1p(-_ENCODED_AS_GIVEN) - drift * odds, np.log(_ENCODED_AS_GIVEN))
    return -drift * float(backwards)
