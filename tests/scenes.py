"""Generated footage with a known order: discs that move over a textured, drifting background."""

import cv2
import numpy as np


def texture(rng, size):
    """A random picture with detail at several scales, and a random palette."""
    layers = (
        cv2.resize(rng.standard_normal((cells, cells, 3)), size, interpolation=cv2.INTER_CUBIC)
        for cells in (3, 8, 24, 60)
    )
    pattern = sum(weight * layer for weight, layer in zip((25, 20, 14, 8), layers, strict=True))
    return (pattern @ rng.uniform(-0.8, 0.8, (3, 3)) + rng.uniform(50, 200, 3)).clip(0, 255)


def shot(count, seed=0, *, pan=0.7, period=None, size=(160, 120)):
    """The frames of one shot, in order. With a `period`, the camera stands still and the discs
    return to the same places after that many frames."""
    rng = np.random.default_rng(seed)
    width, height = size
    background = texture(rng, (width + int(pan * count) + 2, height)).astype(np.uint8)
    colours = rng.integers(0, 256, (4, 3)).tolist()
    centres, phases = rng.uniform(0.3, 0.7, (4, 2)) * size, rng.uniform(0, 6, 4)
    rates = np.full(4, 2 * np.pi / period) if period else rng.uniform(0.04, 0.09, 4)
    frames = []
    for time in range(count):
        shift = np.array([[1, 0, 0 if period else -pan * time], [0, 1, 0]], float)
        frame = cv2.warpAffine(background, shift, size)
        angles = phases + rates * (time % period if period else time)
        for colour, centre, angle in zip(colours, centres, angles, strict=True):
            place = 16 * (centre + 25 * np.array([np.cos(angle), np.sin(angle)]))
            cv2.circle(frame, place.round().astype(int), 16 * 9, colour, -1, cv2.LINE_AA, 4)
        frames.append(frame)
    return frames


def noisy(frames, sigma, seed=0):
    rng = np.random.default_rng(seed)
    return [
        (f + rng.normal(0, sigma, f.shape)).round().clip(0, 255).astype(np.uint8) for f in frames
    ]


def shuffled(frames, seed=0):
    """The frames in a random order, and where each of them belongs."""
    places = np.random.default_rng(seed).permutation(len(frames))
    return [frames[place] for place in places], places


def either_way(found):
    """An order or its reverse, whichever sorts first, for tests that ignore the direction."""
    found = [int(place) for place in found]
    return min(found, found[::-1])
