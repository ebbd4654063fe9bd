"""Degrade frames as cameras, encoders and microscopes do, to augment the training data."""

import io

import av
import cv2
import numpy as np

# Codec, the option that sets its quality, and that option's range from good to poor.
CODECS = {
    "libx264": ("crf", 18, 30),
    "libx265": ("crf", 22, 31),
    "libvpx-vp9": ("crf", 26, 42),
    "mpeg4": ("qmin", 2, 8),
}
_CODEC_OPTIONS = {
    "libx264": {"x264-params": "cpu-independent=1"},
    "libx265": {"x265-params": "log-level=none:pools=none:frame-threads=1", "preset": "ultrafast"},
    "libvpx-vp9": {"b": "0", "cpu-used": "7", "deadline": "realtime"},
    "mpeg4": {"b": "20M"},
}


def encode_planes(frames, width: int, height: int, codec: str, options: dict) -> bytes:
    """A Matroska file of `frames`, each of which is an array of YUV 4:2:0 planes."""
    options = {"threads": "1"} | {name: str(value) for name, value in options.items()}
    file = io.BytesIO()
    with av.open(file, "w", format="matroska") as video:
        stream = video.add_stream(codec, rate=30, options=options, width=width, height=height)
        for planes in frames:
            video.mux(stream.encode(av.VideoFrame.from_ndarray(planes, format="yuv420p")))
        video.mux(stream.encode())
    return file.getvalue()


def decode_planes(data: bytes) -> list:
    with av.open(io.BytesIO(data)) as video:
        return [frame.to_ndarray() for frame in video.decode(video=0)]


def as_video(frames, codec: str = "libx264", quality: int = 23, **options: str) -> bytes:
    options |= {CODECS[codec][0]: str(quality), **_CODEC_OPTIONS[codec]}
    height, width = (side // 2 * 2 for side in frames[0].shape[:2])
    planes = (cv2.cvtColor(frame[:height, :width], cv2.COLOR_RGB2YUV_I420) for frame in frames)
    return encode_planes(planes, width, height, codec, options)


def encoded(frames) -> list:
    return [cv2.cvtColor(p, cv2.COLOR_YUV2RGB_I420) for p in decode_planes(as_video(frames))]


def as_jpeg(frame: np.ndarray, quality: int) -> np.ndarray:
    data = cv2.imencode(".jpg", frame[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, int(quality)])[1]
    return cv2.imdecode(data, cv2.IMREAD_COLOR_RGB)


def flickering(frames, rng: np.random.Generator, amount: float = 1, noise: float = 2) -> list:
    """Give each frame its own exposure and noise."""
    size = frames[0].size
    # Slices of one long random array are much cheaper than fresh noise for each frame, and are as
    # good if they start far apart.
    draw = noise * rng.standard_normal(2 * size, np.float32)
    result = []
    for frame, start in zip(frames, rng.integers(size, size=len(frames)), strict=True):
        gain, grain = 1 + amount * rng.uniform(-0.2, 0.15), draw[start : start + size]
        result.append(cv2.addWeighted(frame, gain, grain.reshape(frame.shape), 1, 0, dtype=0))
    return result


def shaking(frames, rng: np.random.Generator, amount: float = 1) -> list:
    moves = amount * rng.normal(0, (0.3, 0.01, 0.01), (len(frames), 3))
    return [_moved(f, move[0], move[1:], 1.08) for f, move in zip(frames, moves, strict=True)]


def turned(frames, rng: np.random.Generator, shift: float = 0, border=cv2.BORDER_CONSTANT) -> list:
    """Rotate each frame by a random angle, and move it by up to `shift` of its size."""
    return [
        _moved(frame, rng.uniform(0, 360), rng.uniform(-shift, shift, 2), 1, border)
        for frame in frames
    ]


def _moved(frame, degrees: float, shift, zoom: float, border=cv2.BORDER_REFLECT) -> np.ndarray:
    size = np.array(frame.shape[1::-1])
    matrix = cv2.getRotationMatrix2D(size / 2, degrees, zoom)
    matrix[:, 2] += size * shift
    return cv2.warpAffine(frame, matrix, size, borderMode=border)


def spinning(frames, rng: np.random.Generator) -> list:
    """Add a disc that rotates, either slowly or so fast that the most similar frames are whole
    turns apart."""
    size = np.array(frames[0].shape[1::-1])
    centre = size * rng.uniform(0.35, 0.65, 2)
    radius = int(size.min() * rng.uniform(0.25, 0.8))
    disc = cv2.circle(np.zeros(size[::-1], np.uint8), centre.astype(int).tolist(), radius, 1, -1)
    speed = rng.uniform(25, 170) if rng.random() < 0.4 else rng.uniform(60, 400) / len(frames)
    speeds = speed * (1 + rng.normal(0, rng.uniform(0, 0.01), len(frames)).cumsum())
    result = []
    for frame, angle in zip(frames, speeds.cumsum(), strict=True):
        turn = cv2.getRotationMatrix2D(centre.tolist(), angle, 1)
        turned = cv2.warpAffine(frame, turn, size.tolist(), borderMode=cv2.BORDER_REFLECT)
        result.append(cv2.copyTo(turned, disc, frame.copy()))
    return result
