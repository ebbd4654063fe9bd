"""Small synthetic footage with a known order, and functions that save it in every input format."""

import json
from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np
import pillow_heif
import tifffile
from PIL import Image

pillow_heif.register_heif_opener()


def pan(count=8, size=(64, 48), seed=0):
    """RGB frames of a camera that slides over a smooth random picture."""
    width, height = size
    coarse = np.random.default_rng(seed).integers(0, 256, (5, 5 + count // 4, 3), np.uint8)
    scene = cv2.resize(coarse, (width + 2 * count, height), interpolation=cv2.INTER_CUBIC)
    return [scene[:, 2 * k : 2 * k + width].copy() for k in range(count)]


def permutation(count, seed=1):
    """A random permutation, which is the same in every run."""
    return np.random.default_rng(seed).permutation(count).tolist()


def distance(a, b):
    return np.abs(np.asarray(a, float) - np.asarray(b, float)).mean()


def which(pictures, frames):
    """The number of the frame that each picture is most like."""
    return [int(np.argmin([distance(picture, frame) for frame in frames])) for picture in pictures]


def save_video(path, frames, codec="libx264", pixels="yuv420p", *, rate=24, times=None, **more):
    """`times` are in frames. `prepare` is called with the container and the stream.

    `given` is the pixel format of `frames`, and `pixels` is that of the video.
    """
    with av.open(str(path), "w", more.get("format"), more.get("muxing")) as container:
        options = {"libx264": {"crf": "8"}, "libx265": {"x265-params": "log-level=none"}}
        stream = container.add_stream(codec, rate, more.get("options", options.get(codec)))
        stream.codec_context.height, stream.codec_context.width = frames[0].shape[:2]
        stream.codec_context.pix_fmt = pixels
        stream.codec_context.thread_count = 1
        for name, value in more.get("tags", {}).items():
            setattr(stream.codec_context, name, value)
        more.get("prepare", lambda *_: None)(container, stream)
        for number, rgb in enumerate(frames):
            frame = av.VideoFrame.from_ndarray(
                np.ascontiguousarray(rgb), more.get("given", "rgb24")
            )
            frame = frame.reformat(format=pixels, **more.get("conversion", {}))
            frame.pts, frame.time_base = times[number] if times else number, 1 / Fraction(rate)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return Path(path)


def video_frames(path):
    with av.open(str(path)) as container:
        return [frame.to_ndarray(format="rgb24") for frame in container.decode(video=0)]


def save_stills(folder, frames, extension="png", **options):
    Path(folder).mkdir(parents=True, exist_ok=True)
    for number, frame in enumerate(frames):
        Image.fromarray(frame).save(Path(folder, f"f{number}.{extension}"), **options)
    return Path(folder)


def save_animation(path, frames, **options):
    first, *rest = map(Image.fromarray, frames)
    first.save(path, save_all=True, append_images=rest, duration=40, **options)
    return Path(path)


def save_dicom(path, frames, colour="RGB", **tags):
    import pydicom

    data = pydicom.Dataset()
    data.SOPClassUID = pydicom.uid.UltrasoundMultiFrameImageStorage
    stack = np.stack(frames)
    data.set_pixel_data(stack, colour, 8 * stack.itemsize, generate_instance_uid=False)
    data.SOPInstanceUID = "1.2.3"
    data.update(tags)
    data.save_as(path, enforce_file_format=True)
    return Path(path)


def _saved(path, save, *arguments, **options):
    save(path, *arguments, **options)
    return path


LOSSLESS = {
    "png": lambda path, frames: save_stills(path, frames),
    "bmp": lambda path, frames: save_stills(path, frames, "bmp"),
    "tiff": lambda path, frames: save_stills(path, frames, "tif", compression="tiff_lzw"),
    "webp": lambda path, frames: save_stills(path, frames, "webp", lossless=True),
    "a.apng": save_animation,
    "a.webp": lambda path, frames: save_animation(path, frames, lossless=True),
    "heic": lambda path, frames: save_stills(
        path, frames, "heic", quality=-1, chroma=444, matrix_coefficients=0
    ),
    "a.dcm": save_dicom,
    "a.mkv": lambda path, frames: save_video(path, frames, "ffv1", "bgr0"),
    "a.tif": lambda path, frames: _saved(
        path, tifffile.imwrite, np.stack(frames), photometric="rgb"
    ),
    "deep.tif": lambda path, frames: _saved(
        path, tifffile.imwrite, np.stack(frames) * np.uint16(257), photometric="rgb"
    ),
    "a.npy": lambda path, frames: _saved(path, np.save, frames),
    "float.npy": lambda path, frames: _saved(path, np.save, np.asfortranarray(frames) / 255),
    "a.npz": lambda path, frames: _saved(path, np.savez_compressed, times=[0, 1], frames=frames),
}
LOSSY = {
    "jpeg": lambda path, frames: save_stills(path, frames, "jpg"),
    "avif": lambda path, frames: save_stills(path, frames, "avif", speed=10),
    "a.gif": save_animation,
    "a.heic": save_animation,
    "a.mp4": lambda path, frames: save_video(path, frames, muxing={"movflags": "faststart"}),
    "a.webm": lambda path, frames: save_video(path, frames, "libvpx-vp9"),
    "a.avi": lambda path, frames: save_video(path, frames, "mjpeg", "yuvj422p"),
    "a.ts": lambda path, frames: save_video(path, frames, "mpeg2video"),
}


def save_order(path, sources, sequences, outliers=(), **more):
    """An order file as a person would write it. `sources` are (name, index) pairs."""
    document = {
        "format": "framebridge.order",
        "version": 1,
        "frames": [{"source": str(source), "index": index} for source, index in sources],
        "sequences": [
            {"frames": list(frames), "confidence": [0.5] * (len(frames) - 1)}
            for frames in sequences
        ],
        "outliers": list(outliers),
    }
    Path(path).write_text(json.dumps(document | more))
    return Path(path)


def frames_of(source, count):
    return [(source, index) for index in range(count)]


def load_json(path):
    return json.loads(Path(path).read_bytes())
