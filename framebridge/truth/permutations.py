"""The ways in which chance, or a program's mistake, puts frames out of order.

Each function takes the number of frames and a seeded `random.Random`, which also draws the rule's
parameters. It returns, for each frame of the disordered video, that frame's number in the original.
"""

from collections.abc import Callable, Iterator
from random import Random


def at_random(count: int, rng: Random) -> list[int]:
    """Every order is as likely as any other."""
    return rng.sample(range(count), count)


def text(count: int, rng: Random) -> list[int]:
    """Numbered from 0 or 1 without leading zeros, and sorted as text: 1, 10, 100, 2."""
    first = rng.randint(0, 1)
    return sorted(range(count), key=lambda frame: str(first + frame))


def stride(count: int, rng: Random) -> list[int]:
    """Split round-robin among 2 to 24 workers, whose outputs were joined: 0, 3, 6, 1, 4, 7."""
    workers = _draw(rng, 2, 24, count)
    return [frame for worker in range(workers) for frame in range(worker, count, workers)]


def inverse_stride(count: int, rng: Random) -> list[int]:
    """Cut into 2 to 24 parts, from which frames were taken round-robin: 0, 50, 1, 51."""
    return sorted(range(count), key=stride(count, rng).__getitem__)


def repeating(count: int, rng: Random) -> list[int]:
    """The same permutation within every group of 2 to 12 frames: 2, 0, 1, 5, 3, 4."""
    period = _draw(rng, 2, 12, count)
    pattern = _any_other_order(period, rng)
    frames = (start + offset for start in range(0, count, period) for offset in pattern)
    return [frame for frame in frames if frame < count]


def decode(count: int, rng: Random) -> list[int]:
    """As an encoder stores them, B-frames after the frames that they refer to: 0, 4, 2, 1, 3.

    Groups have up to 2 to 5 B-frames, in a fixed or a varying number. In half of all videos the
    middle one is a reference for the others, and so is stored before them.
    """
    most, varies, has_pyramid = rng.randint(2, 5), rng.random() < 0.5, rng.random() < 0.5
    stored = [0][:count]
    while (start := len(stored)) < count:
        reference = min(count - 1, start + (rng.randint(0, most) if varies else most))
        b_frames = list(range(start, reference))
        if has_pyramid and b_frames:
            b_frames.insert(0, b_frames.pop((len(b_frames) - 1) // 2))
        stored += [reference, *b_frames]
    return stored


def jitter(count: int, rng: Random) -> list[int]:
    """In the order in which 3 to 16 workers finished them, each frame taking a random time."""
    workers = _draw(rng, 3, 16, count)
    finished = [frame + rng.uniform(0, workers) for frame in range(count)]
    return sorted(range(count), key=finished.__getitem__)


def ties(count: int, rng: Random) -> list[int]:
    """Sorted by times that are equal within every 2 to 8 frames, each group in any order."""
    size = _draw(rng, 2, 8, count)
    return sorted(at_random(count, rng), key=lambda frame: frame // size)


def rollover(count: int, rng: Random) -> list[int]:
    """Sorted by a counter that went from 9999 back to 0000, so that the end comes first."""
    first = rng.randint(count // 10 + 1, max(1, count - count // 10 - 1))
    return [(first + frame) % count for frame in range(count)]


def segments(count: int, rng: Random) -> list[int]:
    """Cut into pieces of one length, from 10 to 60 frames, which were shuffled."""
    length = min(_draw(rng, 10, 60, count), max(1, count // 2))
    pieces = [range(start, min(count, start + length)) for start in range(0, count, length)]
    return [frame for piece in _any_other_order(len(pieces), rng) for frame in pieces[piece]]


def interleaved(count: int, rng: Random) -> list[int]:
    """Cut into 2 to 4 parts, which are interleaved at random but each keep their own order."""
    workers = _draw(rng, 2, 4, count)
    turns = [frame * workers // count for frame in range(count)]
    shares: list[Iterator[int]] = [
        iter([frame for frame in range(count) if turns[frame] == worker])
        for worker in range(workers)
    ]
    rng.shuffle(turns)
    return [next(shares[worker]) for worker in turns]


RULES: dict[str, Callable[[int, Random], list[int]]] = {
    "random": at_random,
    "text": text,
    "stride": stride,
    "inverse-stride": inverse_stride,
    "repeating": repeating,
    "decode": decode,
    "jitter": jitter,
    "ties": ties,
    "rollover": rollover,
    "segments": segments,
    "woven": interleaved,
}


def _draw(rng: Random, least: int, most: int, count: int) -> int:
    """Draw a rule's size, small enough for the rule to apply twice within a short video."""
    return rng.randint(least, max(least, min(most, count // 2)))


def _any_other_order(count: int, rng: Random) -> list[int]:
    order = at_random(count, rng)
    return order[::-1] if order == sorted(order) else order
