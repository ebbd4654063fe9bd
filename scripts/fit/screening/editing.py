"""Data augmentation: the effects of editors and cameras, which must not be taken for faults.

Each function takes and returns a list of grey frames of one size.
"""

from random import Random

import cv2
import numpy as np

from scripts.fit.damage import flickering, shaking


def log_uniform(rng: Random, low: float, high: float) -> int:
    """A random integer from `low` to `high`, whose logarithm is uniform."""
    return int(low * ((high + 1) / low) ** rng.random())


def framed(frames: list, size: tuple[int, int], rng: Random) -> list:
    """Crop and perhaps mirror the frames, and either stretch them to `size` or add black bars."""
    height, width = frames[0].shape
    zoom = rng.choice([1, 1, rng.uniform(0.4, 1)])
    top, left = (int(rng.random() * (1 - zoom) * side) for side in (height, width))
    part = np.s_[top : top + int(zoom * height), left : left + int(zoom * width)]
    scale = min(size[0] / width, size[1] / height)
    inner = size if rng.random() < 0.5 else (int(scale * width), int(scale * height))
    bars = [
        ((whole - own) // 2, -((own - whole) // 2)) for whole, own in zip(size, inner, strict=True)
    ]
    way, gain = rng.choice([1, -1]), rng.choice([1, 1, rng.uniform(0.3, 1.3)])
    scaled = (cv2.resize(frame[part], inner, interpolation=cv2.INTER_AREA) for frame in frames)
    lit = (cv2.convertScaleAbs(frame[:, ::way], alpha=gain) for frame in scaled)
    return [cv2.copyMakeBorder(frame, *bars[1], *bars[0], cv2.BORDER_CONSTANT) for frame in lit]


def retimed(frames: list, rng: Random) -> list:
    """Change the frame rate, which repeats or drops frames in a cadence."""
    speed = rng.choice([0.8, 0.8, 5 / 6, 0.5, 0.5, 0.4, 1 / 3, 0.96, 1.2, 1.25, 1.5, 2, 2, 3, 5])
    times = np.arange(rng.random(), len(frames), speed * rng.choice([1, 1, 1.001, 0.99]))
    return [frames[int(time)] for time in times]


def unevenly_timed(frames: list, rng: Random) -> list:
    """Repeat and drop frames at random, as a screen recorder, a webcam or an animator does."""
    shows = rng.choice([[1, 1, 1, 0], [1, 1, 2], [1, 2, 2, 3], [0, 1, 1, 2], [0, 0, 1, 3, 8]])
    return [frame for frame in frames for _ in range(rng.choice(shows))] or frames


def paused(frames: list, rng: Random) -> list:
    position = rng.choice([0, len(frames) - 1, rng.randrange(len(frames))])
    return frames[:position] + [frames[position]] * log_uniform(rng, 5, 50) + frames[position:]


def looped(frames: list, rng: Random) -> list:
    part = frames[: log_uniform(rng, 4, 60)]
    if rng.random() < 0.5:
        return (part + part[-2:0:-1]) * rng.randint(1, 4)
    return part * rng.randint(3, 6)


def jump_cut(frames: list, rng: Random) -> list:
    position, length = rng.randrange(len(frames)), log_uniform(rng, 30, 200)
    return frames[: position + 1] + frames[position + length :]


def punched_in(frames: list, rng: Random) -> list:
    """Cut to another crop of the same shot."""
    position = rng.randrange(len(frames))
    return frames[:position] + framed(frames[position:], frames[0].shape[::-1], rng)


def flashed(frames: list, rng: Random) -> list:
    frames = list(frames)
    for _ in range(log_uniform(rng, 1, 8)):
        start, gain = rng.randrange(len(frames)), rng.choice([0.5, 1.3, 1.6, 2.5, 4])
        lift = rng.choice([0, 0, 30, 100, 255]) * (gain > 1)
        height, width = frames[0].shape
        # A rolling shutter catches a flash in only some of its rows.
        rows = sorted(rng.choice([(0, height), (0, height), (0, rng.randrange(height))]))
        corners = np.float32([rng.uniform(0.3, 1) for _ in range(4)]).reshape(2, 2)
        glow = cv2.resize(corners, (width, height))
        glow[rows[1] :] = 0
        for position in range(start, min(len(frames), start + log_uniform(rng, 1, 4))):
            light = glow / (1 + position - start) * ((gain - 1) * frames[position] + lift)
            frames[position] = (frames[position] + light).clip(0, 255).astype(np.uint8)
    return frames


def with_text(frame: np.ndarray, seed: float) -> np.ndarray:
    rng, (height, width) = Random(seed), frame.shape
    text = "".join(rng.choices("abcdefghijklmnop  ", k=rng.randint(3, 20)))
    corner = rng.randrange(width // 2), rng.randrange(20, height)
    style = rng.uniform(0.4, 1.5), rng.choice([0, 255, 255]), rng.randint(1, 3)
    return cv2.putText(frame.copy(), text, corner, cv2.FONT_HERSHEY_SIMPLEX, *style)


def captioned(frames: list, rng: Random) -> list:
    """Add subtitles that come and go, or a sign that blinks."""
    blinks, length, seed, result = rng.random() < 0.4, log_uniform(rng, 1, 30), rng.random(), []
    while len(result) < len(frames):
        if not blinks:
            length, seed = log_uniform(rng, 5, 60), rng.random()
        shown = frames[len(result) :][:length]
        result += [with_text(frame, seed) for frame in shown]
        result += frames[len(result) :][: length if blinks else rng.choice([0, 1, 2, length])]
    return result


def with_wheel(frames: list, rng: Random) -> list:
    """Add a spinning disc, often so fast that frames far apart are more alike than neighbours."""
    height, width = frames[0].shape
    if rng.random() < 0.6:
        drift = rng.choice([0, rng.uniform(0, 0.1)])
        moves = (np.float32([[1, 0, drift * k], [0, 1, 0]]) for k in range(len(frames)))
        frames = [cv2.warpAffine(frames[0], move, (width, height), borderMode=2) for move in moves]
    centre = int(rng.uniform(0.3, 0.7) * width), int(rng.uniform(0.3, 0.7) * height)
    radius = int(rng.uniform(0.1, 0.5) * min(width, height))
    is_wheel = cv2.circle(np.zeros_like(frames[0]), centre, radius, 1, -1) > 0
    turn = rng.choice([rng.uniform(2, 180), 360 / rng.randint(2, 12) + rng.uniform(-2, 2)])
    turns = (cv2.getRotationMatrix2D(centre, turn * k, 1) for k in range(len(frames)))
    wheels = (cv2.warpAffine(frames[0], matrix, (width, height)) for matrix in turns)
    return [np.where(is_wheel, wheel, frame) for wheel, frame in zip(wheels, frames, strict=True)]


def flickered(frames: list, rng: Random) -> list:
    generator = np.random.default_rng(rng.getrandbits(32))
    return flickering(frames, generator, rng.random() ** 2, rng.uniform(0, 4))


def shaken(frames: list, rng: Random) -> list:
    return shaking(frames, np.random.default_rng(rng.getrandbits(32)), 0.5 * rng.random() ** 3)


EFFECTS = {
    with_wheel: 0.06,
    shaken: 0.04,
    flickered: 0.06,
    jump_cut: 0.12,
    punched_in: 0.05,
    looped: 0.05,
    flashed: 0.12,
    retimed: 0.3,
    unevenly_timed: 0.04,
    paused: 0.1,
    captioned: 0.12,
}
"""The share of the shots that get each effect. They are applied in this order."""


def edited(shots: list[list], rng: Random) -> list:
    """Edit the shots into one film, with cuts, cutaways, dissolves, fades and titles."""
    film: list = []
    for shot in shots:
        for effect, share in EFFECTS.items():
            if rng.random() < share:
                shot = effect(shot, rng)
        card = np.full_like(shot[0], rng.choice([0, 0, 0, 255, rng.randrange(256)]))
        way = rng.choice(["cut"] * 6 + ["dissolve", "fade", "card", "title", "cutaway", "cutaway"])
        if way == "cutaway" and len(film) > 20:
            position, away = len(film) - rng.randint(8, 20), shot[: log_uniform(rng, 6, 80)]
            film[position : position + rng.choice([0, len(away)])] = away
            continue
        if way in ("fade", "card", "title"):
            cards = [with_text(card, rng.random()) if way == "title" else card]
            cards *= log_uniform(rng, 8 if way == "title" else 1, 40)
            film = _dissolved(film, cards, rng) if way == "fade" else film + cards
        film = _dissolved(film, shot, rng) if way in ("dissolve", "fade") else film + shot
    return film


def _dissolved(before: list, after: list, rng: Random) -> list:
    count = min(len(before), len(after), log_uniform(rng, 1, 25))
    pairs = enumerate(zip(before[len(before) - count :], after, strict=False), 1)
    mixed = [cv2.addWeighted(a, 1 - k / (count + 1), b, k / (count + 1), 0) for k, (a, b) in pairs]
    return before[: len(before) - count] + mixed + after[count:]
