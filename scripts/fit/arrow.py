"""Fit the model of direction on folders of clips, and print its held-out scores.

    python -m scripts.fit.arrow FOOTAGE... --cache FOLDER [-o MODEL] [--held-out FOLDER]

Each FOOTAGE has a `clips.tsv` with the columns file, first, last and source. The shipped model is
framebridge/ordering/evidence/arrow/model.npz. `--held-out` writes fold0.npz to fold4.npz, each
fitted without the sources whose CRC-32, modulo 5, is its number.
"""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from framebridge.ordering.evidence.arrow.cues import Cues
from framebridge.ordering.evidence.arrow.model import Model, Reading
from framebridge.ordering.evidence.arrow.network import OddNetwork
from framebridge.workers import one_thread_each
from scripts.fit.arrow_examples import FOLDS, ROUTES, Example, examples_of, list_clips
from scripts.fit.arrow_network import Blocks, fit_network

DEMO_SOURCE = "bigbuckbunny"
"""The demo is cut from this film, which no fit may see."""

FRESH_ROUTES = {"frames": 2, "jpegs": 2, "recoded": 2, "thinned": 1, "scaled": 1}
FAINT_ROUTES = {"video": 3, "fine-video": 3, "recoded-video": 1, "web-video-1": 1, "web-video-2": 1}
ARRIVALS = {"frames": 1, "jpegs": 1, "recoded": 0.5, "thinned": 0.5, "scaled": 1.5}
ARRIVALS |= {"video": 4, "fine-video": 1, "recoded-video": 0.5}
"""How often each route is taken to occur. The weak ones weigh most, to keep them honest."""

CAUTION = 0.65
"""Shrinks the odds, so that what passes 0.9 is right 97% of the time even where little is known."""
READINGS_OF_AN_EXAMPLE = 24


class Fitting:
    def __init__(self, examples: list[Example]) -> None:
        self.blocks = Blocks([example.cues for example in examples])
        self.frames = [example.frames for example in examples]
        self.routes = np.array([example.route for example in examples])
        self.folds = np.array([example.clip.fold for example in examples])

    def weights(self, routes: dict[str, float], left_out: int | None) -> np.ndarray:
        return np.array([routes.get(route, 0) for route in self.routes]) * (self.folds != left_out)

    def block_networks(self, left_out: int | None) -> tuple[OddNetwork, OddNetwork]:
        fresh, faint = (self.weights(routes, left_out) for routes in (FRESH_ROUTES, FAINT_ROUTES))
        return (
            fit_network(self.blocks, fresh, steps=1200, widths=(48, 24), bag=1, decay=0.05),
            fit_network(self.blocks, faint, steps=1200, widths=(32, 16), bag=16, decay=0.05),
        )

    def held_out_scores(self, networks: Sequence[Sequence[OddNetwork]]) -> list[np.ndarray]:
        return [
            np.stack([network.scores(self.blocks.of(example)) for network in networks[fold]], 1)
            for example, fold in enumerate(self.folds)
        ]

    def reading(self, example: int, scores: list[np.ndarray], chosen: np.ndarray) -> Reading:
        return Reading.of(scores[example][np.isin(self.frames[example], chosen)], len(chosen))

    def whole_reading(self, example: int, scores: list[np.ndarray]) -> Reading:
        return self.reading(example, scores, np.unique(self.frames[example]))

    def varied_readings(self, scores: list[np.ndarray]) -> Iterator[Cues]:
        """Of each example: long and short, alone, among kin, and among strangers of its size."""
        rng = np.random.default_rng(0)
        strengths = np.array([self.whole_reading(k, scores).strength for k in range(len(scores))])
        for example, frames in enumerate(map(np.unique, self.frames)):
            fold = self.folds == self.folds[example]
            companies = [None, None, fold & (self.routes == self.routes[example]), fold]
            rows = []
            for _ in range(READINGS_OF_AN_EXAMPLE):
                count = max(1, round(len(frames) * min(1, 2 * rng.random() ** 2)))
                chosen = frames[rng.integers(len(frames) - count + 1) :][:count]
                company = companies[rng.choice(4, p=[0.25, 0.25, 0.4, 0.1])]
                kin = (
                    None
                    if company is None
                    else rng.choice(strengths[company], rng.integers(1, 4)).mean()
                )
                rows.append(self.reading(example, scores, chosen).cues(kin))
            yield Cues(*map(np.concatenate, zip(*rows, strict=True)))

    def worth(self, readings: Blocks, left_out: int | None) -> OddNetwork:
        weights = self.weights(ARRIVALS, left_out)
        network = fit_network(
            readings, weights, steps=1000, widths=(16, 8), bag=1, decay=0.1, rate=0.01
        )
        return network._replace(last_weights=CAUTION * network.last_weights)

    def report(self, models: list[Model], scores: list[np.ndarray]) -> None:
        odds = np.array(
            [models[f].odds(self.whole_reading(k, scores)) for k, f in enumerate(self.folds)]
        )
        print(f"{'route':14} clips forward  said right")
        for route in ROUTES:
            found = odds[self.routes == route]
            said = found[abs(found) >= np.log(9)]
            print(
                f"{route:14}{len(found):6}{np.mean(found > 0):8.3f}{len(said):6}{sum(said > 0):6}"
            )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("footage", type=Path, nargs="+")
    parser.add_argument("--cache", type=Path, required=True, help="keeps the measured cues")
    parser.add_argument("-o", "--output", type=Path, help="the fit on all clips")
    parser.add_argument("--held-out", type=Path, metavar="FOLDER")
    options = parser.parse_args()
    clips = [clip for folder in options.footage for clip in list_clips(folder)]
    clips = [clip for clip in clips if DEMO_SOURCE not in clip.path.name]
    if len({clip.fold for clip in clips}) < FOLDS:
        parser.error(f"the clips' sources fill fewer than {FOLDS} folds")
    options.cache.mkdir(parents=True, exist_ok=True)

    with one_thread_each:
        fitting = Fitting([e for clip in clips for e in examples_of(clip, options.cache)])
        networks = [fitting.block_networks(fold) for fold in range(FOLDS)]
        # What a reading is worth is learnt from clips that its networks never saw.
        scores = fitting.held_out_scores(networks)
        readings = Blocks(list(fitting.varied_readings(scores)))
        models = [Model(*networks[fold], fitting.worth(readings, fold)) for fold in range(FOLDS)]
        fitting.report(models, scores)
        if options.held_out:
            options.held_out.mkdir(parents=True, exist_ok=True)
            for fold, model in enumerate(models):
                model.save(options.held_out / f"fold{fold}.npz")
        if options.output:
            Model(*fitting.block_networks(None), fitting.worth(readings, None)).save(options.output)


if __name__ == "__main__":
    main()
