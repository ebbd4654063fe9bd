"""Draw synthetic screen recordings, since the real footage has hardly any."""

from string import ascii_lowercase

import cv2
import numpy as np

from framebridge.media.scaling import resized

_SIZE = 640, 360
_POINTER = np.array([[0, 0], [0, 13], [4, 10], [9, 10]])


def screen_recording(picture: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """Someone types, scrolls, points, drags a window that shows `picture`, and waits."""
    (width, height), spacing = _SIZE, int(rng.integers(11, 26))
    paper, ink = rng.permutation([rng.integers(0, 60, 3), rng.integers(200, 256, 3)])
    page = np.full((4 * height, width, 3), paper, np.uint8)
    window = resized(picture, tuple(rng.integers(80, 200, 2).tolist()))

    def write(text: str, x: int, y: int) -> int:
        style = cv2.FONT_HERSHEY_SIMPLEX, spacing / 36
        cv2.putText(page, text, (x, y), *style, ink.tolist(), 1, cv2.LINE_AA)
        return x + cv2.getTextSize(text, *style, 1)[0][0]

    def letters(count: int) -> str:
        return "".join(rng.choice([*ascii_lowercase, *" " * 6], count))

    for line in range(spacing, len(page), spacing):
        write(letters(rng.integers(40)), 8, line)
    top, pointer, corner = np.array([1.5 * height]), rng.uniform(0, _SIZE), rng.uniform(0, 160, 2)
    frames, count = [], rng.integers(50, 90)
    while len(frames) < count:
        action = rng.choice(
            ["type", "scroll", "point", "drag", "wait"], p=(0.3, 0.15, 0.3, 0.15, 0.1)
        )
        length, speed = rng.integers(6, 30), rng.normal(0, 8, 2)
        caret = width // 2, int(top[0]) + spacing * int(rng.integers(1, height // spacing))
        for eased in np.sin(np.linspace(0.2, 2.9, length)):
            if action == "type" and rng.random() < 0.6:
                caret = write(letters(1), *caret), caret[1]
            elif action == "scroll":
                top = (top + eased * speed[1]).clip(0, 3 * height)
            elif action in ("point", "drag"):
                pointer = (pointer + eased * speed).clip(0, _SIZE)
                corner = (corner + eased * speed * (action == "drag")).clip(0, (440, 160))
            frame, (x, y) = page[int(top[0]) :][:height].copy(), corner.astype(int)
            frame[y : y + len(window), x : x + window.shape[1]] = window
            frames.append(cv2.fillPoly(frame, [_POINTER + pointer.astype(int)], ink.tolist()))
    return frames[:count]
