"""Make the examples on which the direction is fitted.

Each shot, in its true order, goes through every *chain* of processing by which frames may reach a
user, such as being saved as JPEG, scaled, or shuffled and encoded again.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from framebridge.media.greys import middle
from framebridge.ordering.direction.motion import motion_features, motion_sums
from framebridge.ordering.direction.trace import BlockFeatures, block_features
from framebridge.ordering.images import Pixels
from scripts.fit.damage import decode_planes, encode_planes
from scripts.fit.footage import Clip, generator, without_held

FRAMES = 60
RECODED_FRAMES, RECODED_SIZE = 48, (384, 224)
_SHOTS_PER_FILM, _MIN_SHOT_FRAMES = 2, 24
Random = np.random.Generator


class ShotVersions(NamedTuple):
    """One shot in grey: whole, cropped to its middle, and scaled down."""

    whole: Pixels
    crops: Pixels
    scaled: Pixels
    """The whole picture, small enough to have lost most of its encoder's trace."""


class Example(NamedTuple):
    fold: int
    chain: str
    features: BlockFeatures
    frames: np.ndarray
    """Each block's frame."""
    motion: np.ndarray | None = None
    """The features of the camera's motion, if the chain keeps the whole picture."""


def _shot_versions(clip: Clip) -> Iterator[ShotVersions]:
    """The clip's longest shots, without held frames. Their first few frames are dropped too, since
    a key frame would give the direction away."""
    frames = clip.frames(most=480 if clip.cuts else FRAMES + 20)
    shots = [frames[a + clip.lead_in() : b] for a, b in pairwise([0, *clip.cuts, len(frames)])]
    for shot in sorted(shots, key=len, reverse=True)[:_SHOTS_PER_FILM]:
        if len(shot) < _MIN_SHOT_FRAMES:
            continue
        greys = [cv2.cvtColor(f, cv2.COLOR_RGB2GRAY) for f in without_held(shot)[:FRAMES]]
        scale = min(0.6, (np.prod(RECODED_SIZE) / greys[0].size) ** 0.5)
        small = (
            cv2.resize(f, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA) for f in greys
        )
        height, width = (side // 2 * 2 for side in greys[0].shape)
        crops, scaled = (np.array([*map(middle, kind)]) for kind in (greys, small))
        if len(greys) >= _MIN_SHOT_FRAMES // 2:
            yield ShotVersions(np.array(greys)[:, :height, :width], crops, scaled)


def encoded(frames: Pixels, codec: str, options: dict[str, object]) -> Pixels:
    """Grey frames after an encoder and its decoder."""
    levels = np.arange(256)
    to_video = np.rint(16 + levels * 219 / 255).astype(np.uint8)
    from_video = np.rint((levels - 16) * 255 / 219).clip(0, 255).astype(np.uint8)
    _, height, width = frames.shape
    no_colour = np.full((height // 2, width), 128, np.uint8)
    planes = (np.vstack([cv2.LUT(frame, to_video), no_colour]) for frame in frames)
    decoded = decode_planes(encode_planes(planes, width, height, codec, options))
    return np.array([cv2.LUT(frame[:height], from_video) for frame in decoded])


def x264(crf: int, preset: str, **more: object) -> tuple[str, dict[str, object]]:
    return "libx264", {"crf": crf, "preset": preset, "x264-params": "cpu-independent=1", **more}


def any_encoder(rng: Random) -> tuple[str, dict[str, object]]:
    """A random codec and options such as cameras, phones and video sites use. They add variety,
    since most of the clips were encoded with x264's defaults."""
    crf, quantiser = int(rng.integers(18, 33)), int(rng.integers(2, 9))
    plain = {"qmin": quantiser, "qmax": quantiser, "bf": rng.choice([0, 2])}
    x265 = f"log-level=none:pools=none:frame-threads=1:bframes={rng.choice([0, 3, 4])}"
    encoders = [
        x264(crf, rng.choice(["ultrafast", "superfast", "veryfast"]), bf=0),
        x264(crf, rng.choice(["superfast", "faster"]), bf=rng.integers(0, 3), mbtree=0),
        ("libx265", {"crf": crf, "preset": "superfast", "x265-params": x265}),
        ("libvpx-vp9", {"crf": crf + 8, "b": 0, "deadline": "realtime", "cpu-used": 6}),
        (rng.choice(["mpeg4", "mpeg2video"]), plain),
    ]
    codec, options = encoders[rng.integers(len(encoders))]
    return str(codec), {"g": rng.choice([12, 30, 250]), **options}


def web_encoder(rng: Random) -> tuple[str, dict[str, object]]:
    """x264 at a low quality, since a network learns a faint trace much sooner from examples in
    which it is stronger."""
    crf, preset = int(rng.integers(24, 35)), rng.choice(["veryfast", "fast"])
    return x264(crf, preset, bf=rng.choice([0, 2, 3, 3, 3, 3]))


def recoded(versions: ShotVersions, rng: Random, encoder: Callable[[Random], tuple]) -> Pixels:
    """Encode the shot again, flipped at random in space and time. The order in which the new
    encoder saw the frames then counts as forwards."""
    frames = versions.scaled
    if rng.random() < 0.5:
        # Shifted off its grid of blocks, the first encoder's trace is mere noise.
        down, across = rng.integers(2, 7, 2)
        frames = np.array([middle(crop[down:, across:], RECODED_SIZE) for crop in versions.crops])
    frames = np.flip(frames, tuple(np.flatnonzero(rng.random(3) < 0.5)))[:RECODED_FRAMES]
    return encoded(np.ascontiguousarray(frames), *encoder(rng))[3:]


def as_jpegs(frames: Pixels, quality: int) -> Pixels:
    files = (cv2.imencode(".jpg", f, [cv2.IMWRITE_JPEG_QUALITY, int(quality)])[1] for f in frames)
    return np.array([cv2.imdecode(file, cv2.IMREAD_GRAYSCALE) for file in files])


def as_shuffled_video(frames: Pixels, rng: Random, crf: int) -> Pixels:
    order = rng.permutation(len(frames))
    return encoded(frames[order], *x264(crf, "veryfast"))[np.argsort(order)]


def thinned(frames: Pixels, rng: Random) -> Pixels:
    if step := rng.choice([0, 0, 2, 3, 3]):
        return frames[::step]
    return frames[np.sort(rng.permutation(len(frames))[: len(frames) // 3])]


def _recoded_twice(
    versions: ShotVersions, rng: Random, encoder: Callable[[Random], tuple]
) -> Pixels:
    return as_shuffled_video(recoded(versions, rng, encoder), rng, rng.integers(19, 25))


CHAINS: dict[str, Callable[[ShotVersions, Random], Pixels]] = {
    "frames": lambda own, rng: own.whole,
    "jpegs": lambda own, rng: as_jpegs(own.crops, rng.choice([75, 85, 92, 92])),
    "thinned": lambda own, rng: thinned(own.crops, rng),
    "scaled": lambda own, rng: own.scaled,
    "video": lambda own, rng: as_shuffled_video(own.whole, rng, 23),
    "fine-video": lambda own, rng: as_shuffled_video(own.crops, rng, 18),
    "video-jpegs": lambda own, rng: as_jpegs(as_shuffled_video(own.crops, rng, 23), 92),
    "scaled-jpegs": lambda own, rng: as_jpegs(own.scaled, 92),
    "recoded": partial(recoded, encoder=any_encoder),
    "recoded-video": partial(_recoded_twice, encoder=any_encoder),
    "web-video-1": partial(_recoded_twice, encoder=web_encoder),
    "web-video-2": partial(_recoded_twice, encoder=web_encoder),
}
WHOLE_FRAME_CHAINS = ("frames", "video")


def camera_motion(frames: Pixels, rng: Random) -> np.ndarray:
    """The motion's features. The frames are tracked in a random direction, so that a bias of the
    tracker cannot be learnt as a sign of time."""
    way = rng.choice([1, -1])
    return way * motion_features(motion_sums(frames[::way]))


def for_direction(clip: Clip, others: list[Clip]) -> list[Example]:
    """An example for each shot and chain, unless too little is left to measure."""
    examples = []
    for number, versions in enumerate(_shot_versions(clip) if clip.kind != "series" else ()):
        for chain, process in CHAINS.items():
            frames = process(versions, rng := generator(clip.sha256, number, chain))
            if found := block_features(np.array([*map(middle, frames)])):
                features = BlockFeatures(*(kind.astype(np.float16) for kind in found[0]))
                motion = camera_motion(frames, rng) if chain in WHOLE_FRAME_CHAINS else None
                examples.append(Example(clip.fold, chain, features, found[1], motion))
    return examples
