"""From paths to log-odds: read stretches of each, and weigh the readings."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering.direction.cues import measure
from framebridge.ordering.direction.model import Model, Reading, load_model
from framebridge.ordering.direction.stretches import allowance, input_drift, stretches
from framebridge.ordering.frames import Pile
from framebridge.ordering.images import Pixels
from framebridge.workers import Workers

_ENCODED_AS_GIVEN = 0.3
"""Of inputs that run backwards, the share taken to have been encoded after they were turned."""
_MOST_KIN_FRAMES = 16
"""What other shots of one frame size weigh against a shot's own frames: they may be strangers."""

Size = tuple[int, ...]


def forward_odds(
    pile: Pile, paths: Sequence[Indices], confidences: Sequence[Floats], workers: Workers
) -> Floats:
    """For each path, the log-odds from its pictures alone that it runs forwards.

    A path lists one frame for each set of copies, and `confidences` has a value for each join.
    Reversing a path negates its value exactly, and changes no other. It is 0 where nothing is seen.
    """
    # Reading every path from its lower end keeps even the rounding the same both ways.
    ways = [-1 if len(path) and path[0] > path[-1] else 1 for path in paths]
    chosen = []
    for number, (path, sure, way) in enumerate(zip(paths, confidences, ways, strict=True)):
        allowed = allowance(len(path), len(paths))
        chosen += [(number, s) for s in stretches(path[::way], sure[::way], pile.sizes, allowed)]
    model = load_model()
    readings = _read(pile, chosen, model, workers)
    size_of_path = {number: tuple(pile.sizes[stretch[0]]) for number, stretch in chosen}
    sizes = [size_of_path[number] for number, _ in readings]
    histories = _histories(model, list(readings.values()), sizes)

    totals, judged = np.zeros(len(paths)), np.zeros(len(paths))
    for ((number, drift), reading), history in zip(readings.items(), histories, strict=True):
        totals[number] += reading.frames * _beyond_input_order(model.odds(reading, history), drift)
        judged[number] += reading.frames
    odds: Floats = totals / judged.clip(1) * ways
    return odds


def _read(
    pile: Pile, chosen: list[tuple[int, Indices]], model: Model, workers: Workers
) -> dict[tuple[int, int], Reading]:
    """A reading for each path, and for each way in which its frames follow the input's order."""
    if pile.crops is None:
        return {}
    tasks = ((model, workers.take(pile.crops, run), input_drift(run)) for _, run in chosen)
    parts = defaultdict(list)
    for (number, _), found in zip(chosen, workers.map(_read_stretch, tasks), strict=True):
        for drift, reading in found.items():
            parts[number, drift].append(reading)
    return {key: Reading.pooled(readings) for key, readings in parts.items()}


def _read_stretch(model: Model, crops: list[Pixels], drifts: Indices) -> dict[int, Reading]:
    if (found := measure(_common_middle(crops))) is None:
        return {}
    cues, frames = found
    scores = model.scores(cues)
    groups = {drift: drifts[frames] == drift for drift in np.unique(drifts[frames]).tolist()}
    return {
        drift: Reading.of(scores[blocks], cues.even[blocks], len(np.unique(frames[blocks])))
        for drift, blocks in groups.items()
    }


def _common_middle(crops: list[Pixels]) -> Pixels:
    """Late frames of a large pile have smaller crops, about the same centre."""
    height, width = np.min([crop.shape for crop in crops], axis=0)
    corners = (((len(crop) - height) // 2, (crop.shape[1] - width) // 2) for crop in crops)
    return np.array(
        [c[y : y + height, x : x + width] for c, (y, x) in zip(crops, corners, strict=True)]
    )


def _histories(model: Model, readings: list[Reading], sizes: list[Size]) -> Iterator[Floats]:
    """How each reading's frames came, as they show it and as others of their size do."""
    evidence = [reading.frames * model.history(reading.look) for reading in readings]
    by_size: dict[Size, Floats] = {}
    for size, own in zip(sizes, evidence, strict=True):
        by_size[size] = by_size.get(size, 0) + own
    for size, own in zip(sizes, evidence, strict=True):
        kin = by_size[size] - own
        shared = own + kin * _MOST_KIN_FRAMES / max(kin.sum(), _MOST_KIN_FRAMES)
        yield shared / shared.sum()


def _beyond_input_order(odds: float, drift: int) -> float:
    """A trace that follows the input's order may be that of the encoder which wrote the input."""
    if not drift:
        return odds
    backwards = np.logaddexp(np.log1p(-_ENCODED_AS_GIVEN) - drift * odds, np.log(_ENCODED_AS_GIVEN))
    return -drift * float(backwards)
