"""Synthetic videos with sound, in which both the picture and the sound identify each moment."""

from fractions import Fraction
from pathlib import Path

import av
import numpy as np

FPS, RATE = 25, 16_000


def hiss(seconds, rate=RATE, seed=0):
    """Six tones that glide at random. No two moments are alike, and they survive a lossy codec."""
    rng = np.random.default_rng(seed)
    times = np.arange(round(seconds * rate)) / rate
    pitches = rng.uniform(150, 1500, (6, int(3 * seconds) + 2))
    glides = (np.interp(3 * times, np.arange(len(row)), row) for row in pitches)
    return sum(0.08 * np.sin(2 * np.pi * np.cumsum(glide) / rate) for glide in glides)


def under(frames, sound, rate=RATE):
    """The sound that goes with these frames, in their order."""
    return np.concatenate([sound[k * rate // FPS : (k + 1) * rate // FPS] for k in frames])


def record(path, frames, *sounds, codec="libx264", audio="aac", rate=RATE, fps=FPS, **more):
    """Save a video with one track for each sound. `times` are in frames, and `delay` in samples."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with av.open(str(path), "w") as container:
        x264, x265 = more.get("x264", "b-adapt=0"), more.get("x265", "pools=none")
        options = {
            "libx264": {"crf": "18", "x264-params": x264},
            "libx265": {"x265-params": f"log-level=none:{x265}", "preset": "ultrafast"},
            "libvpx-vp9": {"g": "12", "cpu-used": "8"},
        }
        stream = container.add_stream(codec, fps, options.get(codec))
        encoder = stream.codec_context
        encoder.height, encoder.width = frames[0].shape[:2]
        encoder.pix_fmt, encoder.thread_count = more.get("pixels", "yuv420p"), 1
        container.metadata.update(more.get("metadata", {}))
        if "rotation" in more:
            stream.set_display_rotation(more["rotation"])
        tracks = [container.add_stream(audio, rate) for _ in sounds]
        for track in tracks:
            track.codec_context.layout = more.get("layout", "mono")
        packets = []
        for rgb, time in zip(frames, more.get("times", range(len(frames))), strict=True):
            frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(rgb), "rgb24")
            frame.pts, frame.time_base = time, 1 / Fraction(fps)
            packets += stream.encode(frame)
        packets += stream.encode()
        for track, sound in zip(tracks, sounds, strict=True):
            samples = av.AudioFrame.from_ndarray(np.float32(sound)[None], "fltp", "mono")
            samples.sample_rate, samples.pts = rate, more.get("delay", 0)
            samples.time_base = Fraction(1, rate)
            packets += track.encode(samples) + track.encode()
        container.mux(packets)
    return Path(path)


def frame_times(path):
    with av.open(str(path)) as container:
        return np.array([frame.time for frame in container.decode(video=0)])


def sound_of(path, track=0):
    """The track in mono at `RATE`, from the moment when the first frame is shown."""
    with av.open(str(path)) as container:
        resampler = av.AudioResampler("flt", "mono", RATE)
        decoded = list(container.decode(audio=track))
        lead = round((decoded[0].time - frame_times(path)[0]) * RATE)
        frames = [new for frame in (*decoded, None) for new in resampler.resample(frame)]
    samples = np.concatenate([frame.to_ndarray()[0] for frame in frames])
    return np.r_[np.zeros(max(lead, 0)), samples[max(-lead, 0) :]]


def packets_of(path, kind):
    with av.open(str(path)) as container:
        streams = getattr(container.streams, kind)
        return [bytes(p) for p in container.demux(streams[0]) if p.size] if streams else None


def lateness(heard, wanted, at, seconds=0.08):
    """How many seconds late the part of `wanted` that starts `at` this time comes in `heard`."""
    start, count, reach = round(at * RATE), round(seconds * RATE), RATE // 5
    part = wanted[start : start + count]
    around = np.pad(heard, (reach, reach + count))[start : start + count + 2 * reach]
    fit = np.correlate(around, part) / np.linalg.norm(part)
    fit /= np.sqrt(np.convolve(around**2, np.ones(count), "valid")) + 1e-9
    assert fit.max() > 0.8, f"the sound of {at} s is not heard"
    return (fit.argmax() - reach) / RATE
