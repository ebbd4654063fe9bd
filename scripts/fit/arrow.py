"""Fit the model of direction on folders of clips, and print its held-out scores.

    python -m scripts.fit.arrow FOOTAGE... --cache FOLDER [-o MODEL] [--held-out FOLDER]

Each FOOTAGE has a `clips.tsv` with the columns file, first, last and source. The shipped model is
framebridge/ordering/evidence/arrow/model.npz. `--held-out` writes fold0.npz to fold4.npz, each
fitted without the sources whose CRC-32, modulo 5, is its number.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np

from framebridge.ordering.direction.cues import Cues
from framebridge.ordering.direction.model import HISTORIES, Model, Reading
from framebridge.workers import one_thread_each
from scripts.fit.arrow_examples import Example, examples_of
from scripts.fit.arrow_network import Blocks, fit_network
from scripts.fit.arrow_worth import fit_history, fit_worth
from scripts.fit.shots import FOLDS, list_shots

DEMO_SOURCE = "bigbuckbunny"
"""The demo is cut from this film, which no fit may see."""
SHORT_READINGS = 4


class Role(NamedTuple):
    """A route's history, and its weight in each fit."""

    history: str
    fresh: float
    faint: float
    worth: float


ROLES = {
    "frames": Role("decoded", 2, 0, 1),
    "thinned": Role("decoded", 1, 0, 0.5),
    "recoded": Role("decoded", 2, 0, 0.5),
    "jpegs": Role("photographic", 2, 0.5, 1),
    "scaled": Role("scaled", 1, 0, 1),
    "scaled-jpegs": Role("scaled", 0.3, 0, 0.5),
    "video": Role("encoded again", 0, 3, 3),
    "video-jpegs": Role("encoded again", 0, 2, 1),
    "fine-video": Role("encoded again", 0, 3, 1),
    "recoded-video": Role("encoded again", 0, 1, 0.5),
    "web-video-1": Role("encoded again", 0, 1, 0),
    "web-video-2": Role("encoded again", 0, 1, 0),
}


def fit_block_networks(blocks: Blocks, roles: list[Role], used: np.ndarray) -> Model:
    """A model that scores blocks, but cannot yet say what the scores are worth."""
    _, fresh, faint, _ = map(np.array, zip(*roles, strict=True))
    return Model(
        fit_network(blocks, fresh * used, steps=2500, widths=(48, 24), bag=1, decay=0.1),
        # The blocks of a frame err together, which only a loss on many of them can see.
        fit_network(blocks, faint * used, steps=3500, widths=(32, 16), bag=64, decay=0.3),
        np.empty(0),
        np.empty(0),
    )


def readings_of(
    model: Model, cues: Cues, frames: np.ndarray, rng: np.random.Generator
) -> list[Reading]:
    """Of all frames, and then of a few shorter runs."""
    scores, readings = model.scores(cues), []
    places = np.unique(frames, return_inverse=True)[1]
    total = places.max() + 1
    for share in (1, *rng.random(SHORT_READINGS) ** 2):
        count = max(1, round(total * share))
        first = rng.integers(total - count + 1)
        chosen = (first <= places) & (places < first + count)
        readings.append(Reading.of(scores[chosen], cues.even[chosen], count))
    return readings


def fit(examples: list[Example]) -> list[Model]:
    """A model without each fold in turn, and then one on all. Empties the list, to save memory."""
    roles = [ROLES[example.route] for example in examples]
    routes = np.array([example.route for example in examples])
    folds = np.array([example.shot.fold for example in examples])
    frames = [example.frames for example in examples]
    blocks = Blocks([example.cues for example in examples])
    examples.clear()
    models = [fit_block_networks(blocks, roles, folds != fold) for fold in range(FOLDS + 1)]

    # What a reading is worth is learnt from networks that never saw its source.
    rng = np.random.default_rng(0)
    readings = [
        readings_of(models[fold], blocks.of(k), frames[k], rng) for k, fold in enumerate(folds)
    ]
    looks = np.array([[reading.look for reading in some] for some in readings])
    verdicts = np.array([[reading.verdicts for reading in some] for some in readings])
    labels = np.array([HISTORIES.index(role.history) for role in roles])
    models = [
        model._replace(history_weights=fit_history(looks[folds != fold], labels[folds != fold]))
        for fold, model in enumerate(models)
    ]
    histories = np.array([models[fold].history(looks[k]) for k, fold in enumerate(folds)])
    weights = np.array([role.worth for role in roles])
    models = [
        model._replace(worth=fit_worth(verdicts, histories, labels, weights * (folds != fold)))
        for fold, model in enumerate(models)
    ]
    report(routes, [models[f].odds(readings[k][0], histories[k, 0]) for k, f in enumerate(folds)])
    return models


def report(routes: np.ndarray, odds: list[float]) -> None:
    print(f"{'held out':14} clips forward  said right")
    for route in ROLES:
        found = np.array(odds)[routes == route]
        said = found[abs(found) >= np.log(9)]
        print(f"{route:14}{len(found):6}{np.mean(found > 0):8.3f}{len(said):6}{sum(said > 0):6}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("footage", type=Path, nargs="+")
    parser.add_argument("--cache", type=Path, required=True, help="keeps the measured cues")
    parser.add_argument("-o", "--output", type=Path, help="the fit on all clips")
    parser.add_argument("--held-out", type=Path, metavar="FOLDER")
    options = parser.parse_args()
    clips = [clip for clip in list_shots(options.footage) if DEMO_SOURCE not in clip.name]
    if len({clip.fold for clip in clips}) < FOLDS:
        parser.error(f"the clips' sources fill fewer than {FOLDS} folds")
    options.cache.mkdir(parents=True, exist_ok=True)

    with one_thread_each:
        *held_out, whole = fit([e for clip in clips for e in examples_of(clip, options.cache)])
    if options.held_out:
        options.held_out.mkdir(parents=True, exist_ok=True)
        for fold, model in enumerate(held_out):
            model.save(options.held_out / f"fold{fold}.npz")
    if options.output:
        whole.save(options.output)


if __name__ == "__main__":
    main()
