"""A shuffled pile of any size, made of many shots of small frames, with its true order.

Every clip is a shot, and then again another: turned, mirrored, inverted or zoomed.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from pathlib import Path

import av
import cv2
import numpy as np

from framebridge.media.scaling import resized
from scripts.fit.footage import read_manifest, without_held

SIDE = 96

Clip = list[np.ndarray]


class LargePile:
    """Frames are made as they are asked for, so that it takes no memory to speak of."""

    def __init__(self, clips: Sequence[Clip], size: int) -> None:
        self._clips = clips
        labels = ((shot, k) for shot in count() for k in range(len(clips[shot % len(clips)])))
        permutation = np.random.default_rng(0).permutation([next(labels) for _ in range(size)])
        self.shots, self.places = permutation.T

    def __len__(self) -> int:
        return len(self.shots)

    def frames(self, numbers: Iterable[int]) -> Iterator[np.ndarray]:
        for number in numbers:
            view, clip = divmod(int(self.shots[number]), len(self._clips))
            frame = self._clips[clip][self.places[number]]
            rows, columns = (int(side * (1 - 0.6 ** (view // 16)) / 2) for side in frame.shape[:2])
            zoomed = frame[rows : -rows or None, columns : -columns or None]
            turned = np.rot90(resized(zoomed, (SIDE, SIDE)), view)
            tinted = np.roll(turned[:, ::-1] if view & 4 else turned, view, axis=2)
            yield np.ascontiguousarray(255 - tinted if view & 8 else tinted)

    def save_video(self, path: Path) -> None:
        with av.open(str(path), "w") as video:
            stream = video.add_stream("ffv1", 30, width=SIDE, height=SIDE, pix_fmt="bgr0")
            for frame in self.frames(range(len(self))):
                video.mux(stream.encode(av.VideoFrame.from_ndarray(frame, format="rgb24")))
            video.mux(stream.encode())

    def save_files(self, folder: Path) -> None:
        folder.mkdir()
        for number, frame in enumerate(self.frames(range(len(self)))):
            cv2.imwrite(str(folder / f"{number}.png"), frame[..., ::-1])

    def links(self, sequences: Iterable[Sequence[int]], shots: np.ndarray) -> float:
        """The share of these shots' true neighbours that stand side by side in the sequences."""
        a, b = np.hstack([[frames[:-1], frames[1:]] for frames in sequences]).astype(int)
        true = (self.shots[a] == self.shots[b]) & (abs(self.places[a] - self.places[b]) == 1)
        wanted = np.isin(self.shots, shots).sum() - len(shots)
        return float(np.isin(self.shots[a[true]], shots).sum() / wanted)


def read_clips(footage: Path) -> list[Clip]:
    shots = (clip for clip in read_manifest(footage) if clip.kind == "shot")
    return [without_held(shot.frames(320)) for shot in shots]
