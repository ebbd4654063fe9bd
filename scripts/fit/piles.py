"""Varied shuffled piles to fit on: other rates, crops, damage and codecs than the shots' own."""

from collections.abc import Iterator

import cv2
import numpy as np

from framebridge.graphs.pairs import squared_distances, without_self
from framebridge.ordering import WORKING_SIZE
from scripts.fit import damage
from scripts.fit.shots import Shot, generator, scaled, within

LONG_SIDE = 854
_ROUND = ("encoded", "sparse", "strided", "sparse", "encoded", "few", "sparse", "dense", "encoded")
_MOST_ROUNDS = 4


def training_piles(shot: Shot) -> Iterator[tuple[str, list[np.ndarray], np.ndarray]]:
    """Each pile's kind, its frames, and their true places.

    Most shots are easy and teach little, so a kind comes up again only while plain pixel difference
    has found it hard on this shot.
    """
    frames = shot.read(LONG_SIDE)
    frames = [scaled(frame, *frames[0].shape[1::-1]) for frame in frames]
    missed = dict.fromkeys(_ROUND, 0.0)
    for turn in range(_MOST_ROUNDS):
        wanted = [kind for kind in _ROUND if missed[kind] >= 0.12 * turn]
        for number, kind in enumerate(wanted):
            pile, places = training_pile(frames, kind, generator(shot.name, turn, number))
            missed[kind] += _missed_by_difference(pile, places) / _ROUND.count(kind)
            yield kind, pile, places


def training_pile(frames, kind: str, rng: np.random.Generator) -> tuple[list, np.ndarray]:
    frames = _reframed([frames[place] for place in chosen_places(len(frames), kind, rng)], rng)
    damaged = {"encoded": 0.04, "strided": 0.45, "dense": 0.3}.get(kind, 0.06)
    shaken, flickers = rng.random(2) < (damaged, 0.6 * damaged)
    if shaken or flickers:
        side = rng.choice([320, 480])
        frames = [within(frame, side) for frame in frames]
    if shaken:
        frames = damage.shaking(frames, rng, rng.uniform(0.3, 1.5))
    if flickers:
        frames = damage.flickering(frames, rng, rng.uniform(0, 1.3), rng.uniform(0, 4))
    places = rng.permutation(len(frames))
    frames = [frames[place] for place in places]
    if kind == "encoded" or rng.random() < 0.06:
        codec = str(rng.choice(list(damage.CODECS), p=(0.79, 0.06, 0.06, 0.09)))
        quality = rng.integers(*damage.CODECS[codec][1:])
        preset = "veryfast" if rng.random() < 0.85 else "medium"
        options = {"preset": preset} if codec == "libx264" else {}
        frames = damage.encoded(frames, codec, quality, **options)
    elif rng.random() < 0.12:
        quality = rng.integers(70, 96)
        frames = [damage.as_jpeg(frame, quality) for frame in frames]
    return frames, places


def chosen_places(count: int, kind: str, rng: np.random.Generator) -> np.ndarray:
    if kind == "sparse":
        span = min(count, rng.integers(40, 300))
        places = np.sort(rng.permutation(span)[: max(8, int(span / rng.uniform(2.5, 7)))])
    elif kind == "few":
        places = np.cumsum([0, *rng.integers(1, 12, rng.integers(2, 8))])
    else:
        stride = rng.choice([2, 3, 5], p=(0.55, 0.35, 0.1)) if kind == "strided" else 1
        longest = rng.choice([70, 200], p=(0.85, 0.15))
        places = stride * np.arange(rng.integers(longest // 2, longest))
    places = places[places < count] if (places < count).sum() >= 3 else np.arange(3)
    return places + rng.integers(count - places[-1])


def working_frames(frames) -> np.ndarray:
    return np.array([scaled(frame, WORKING_SIZE, WORKING_SIZE) for frame in frames])


def _reframed(frames, rng: np.random.Generator) -> list:
    if rng.random() < 0.45:
        full = np.array(frames[0].shape[:2])
        height, width = np.maximum(full * rng.uniform(0.45, 0.9, 2), 48).astype(int) // 2 * 2
        top, left = rng.integers(np.maximum(full - (height, width), 0) + 1)
        frames = [frame[top : top + height, left : left + width] for frame in frames]
    elif rng.random() < 0.35:
        frames = [within(frame, 320) for frame in frames]
    return [cv2.transpose(frame) for frame in frames] if rng.random() < 0.3 else frames


def _missed_by_difference(frames, places: np.ndarray) -> float:
    """The share of each frame's two nearest that are more than its neighbours should be apart."""
    rows = np.array([scaled(frame[::2, ::2], 32, 32).ravel() for frame in frames], np.float32)
    nearest = without_self(squared_distances(rows)).argsort(axis=1)[:, :2]
    return float((abs(places[nearest] - places[:, None]) > 1).mean())
