"""Reading videos: codecs, rotation, frame rates, damage, and what FFmpeg may open."""

import os
import socketserver
import threading
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest

from framebridge.errors import InputError
from framebridge.media import read_footage
from tests.samples import distance, pan, save_video, video_frames, which

FRAMES = pan()


def originals(footage, frames=None):
    return [f.rgb(footage.value_range) for f in footage.originals(frames or range(len(footage)))]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "codec", "pixels"),
    [
        ("a.mp4", "libx264", "yuv420p"),
        ("a.mp4", "libx264", "yuv422p10le"),
        ("a.mov", "libx265", "yuv420p10le"),
        ("a.webm", "libvpx-vp9", "yuv444p"),
        ("a.mjpeg", "mjpeg", "yuvj420p"),
        ("a.avi", "rawvideo", "bgr24"),
        ("a.avi", "rawvideo", "yuyv422"),
        ("a.y4m", "wrapped_avframe", "yuv420p"),
        ("no-duration.h264", "libx264", "yuv420p"),
    ],
)
def test_every_frame_of_a_codec_is_read(here, name, codec, pixels):
    footage = read_footage(save_video(name, FRAMES, codec, pixels))
    assert which(originals(footage), FRAMES) == list(range(8))
    assert distance(footage.pixels, read_footage(FRAMES).pixels) < 7
    assert not footage.warnings


def test_av1(here, monkeypatch):
    monkeypatch.setenv("SVT_LOG", "0")
    frames = pan(size=(64, 64))
    save_video("a.mkv", frames, "libsvtav1", options={"preset": "12"})
    if hasattr(os, "sched_setscheduler"):  # Run as root, this encoder takes real-time priority.
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
    footage = read_footage("a.mkv")
    assert which(originals(footage), frames) == list(range(8))


@pytest.mark.slow
@pytest.mark.parametrize("size", [(1280, 720), (1031, 589)])
@pytest.mark.parametrize("pixels", ["yuv420p", "yuv444p10le"])
def test_large_frames_are_averaged_without_aliasing(here, size, pixels):
    smooth = pan(1, size)[0] // 2 + 64
    stripes = np.where(np.arange(size[0]) % 2, 60, -60)[:, None]
    footage = read_footage(save_video("a.mkv", [(smooth + stripes).astype("u1")], "ffv1", pixels))
    expected = cv2.resize(smooth, (128, 128), interpolation=cv2.INTER_AREA)
    assert distance(footage.pixels[0], expected) < 2.5


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("turns", range(4))
def test_rotation_is_applied(here, turns, mirrored):
    def prepare(_, stream):
        stream.set_display_rotation(90 * turns, hflip=mirrored)

    footage = read_footage(save_video("a.mov", FRAMES[:2], prepare=prepare), previews=True)
    expected = np.rot90(FRAMES[0], turns)[:, :: -1 if mirrored else 1]
    assert distance(originals(footage)[0], expected) < 5
    assert distance(footage.preview(0), expected) < 5
    assert distance(footage.pixels[0], read_footage([expected]).pixels[0]) < 5


def test_pixel_aspect_is_applied(here):
    def prepare(_, stream):
        stream.codec_context.sample_aspect_ratio = Fraction(2)

    footage = read_footage(save_video("a.mp4", FRAMES, prepare=prepare))
    assert footage.aspect(0) == 128 / 48
    assert distance(originals(footage)[0], cv2.resize(FRAMES[0], (128, 48))) < 5


def test_a_size_that_changes_midway(here):
    parts = [save_video(f"{w}.h264", pan(3, (w, 48))).read_bytes() for w in (64, 96)]
    (here / "both.h264").write_bytes(b"".join(parts))
    assert read_footage("both.h264").sizes[:, 0].tolist() == [64] * 3 + [96] * 3


def test_a_variable_rate_gives_true_times_and_the_mean_rate(here):
    footage = read_footage(save_video("a.mp4", FRAMES[:4], rate=10, times=[0, 1, 2, 6]))
    assert [frame.time for frame in footage.frames] == pytest.approx([0, 0.1, 0.2, 0.6])
    assert footage.rate == 5


@pytest.mark.parametrize("rate", [Fraction(24000, 1001), 60])
@pytest.mark.parametrize(
    ("name", "codec"),
    [
        *(("a.h264", "libx264"), ("a.hevc", "libx265"), ("a.m2v", "mpeg2video")),
        *(("a.ivf", "libvpx-vp9"), ("a.avi", "libx264"), ("a.flv", "libx264"), ("a.wmv", "wmv2")),
    ],
)
def test_the_stated_rate_is_kept(here, name, codec, rate):
    in_milliseconds = name in ("a.flv", "a.wmv")
    found = read_footage(save_video(name, FRAMES, codec, rate=rate)).rate
    assert abs(found - rate) <= 0.002 * rate * in_milliseconds


@pytest.mark.parametrize("start", [0, 3, 8, 7500])
@pytest.mark.parametrize(("name", "codec"), [("a.ts", "libx264"), ("a.mpg", "mpeg2video")])
def test_joined_pieces_keep_their_rate_and_are_whole(here, name, codec, start):
    pieces = [
        save_video(name, FRAMES, codec, rate=25, times=range(first, first + 8)).read_bytes()
        for first in (0, start)
    ]
    (here / name).write_bytes(b"".join(pieces))
    footage = read_footage(name)
    assert (len(footage), footage.rate, footage.warnings) == (16, 25, ())
    assert (np.diff([frame.time for frame in footage.frames]) > 0).all()


def test_a_hole_in_a_transport_stream_gives_a_warning(here):
    data = save_video("a.ts", pan(24, (256, 192)), options={"crf": "2"}).read_bytes()
    middle = len(data) // 188 * 2 // 3 * 188
    (here / "a.ts").write_bytes(data[:middle] + data[middle + 6 * 188 :])
    assert read_footage("a.ts").warnings


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_a_pause_is_no_change_of_rate(here, name):
    times = [*range(4), *range(9000, 9004)]
    assert read_footage(save_video(name, FRAMES, rate=30, times=times)).rate == 30


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.avi"])
def test_tags_that_are_not_utf8(here, name):
    def prepare(container, stream):
        container.metadata["title"] = stream.metadata["title"] = "cafXXX"

    path = save_video(name, FRAMES, prepare=prepare)
    path.write_bytes(path.read_bytes().replace(b"cafXXX", b"caf\xe9\xff\xfe"))
    assert len(read_footage(name)) == 8


@pytest.mark.parametrize("name", ["stream", "stream.jpg", "stream.png"])
@pytest.mark.parametrize("kind", ["jpg", "png", "ppm"])
def test_stills_end_to_end_are_a_video_whatever_their_name(here, kind, name):
    stills = [cv2.imencode(f".{kind}", frame[..., ::-1])[1].tobytes() for frame in FRAMES]
    (here / name).write_bytes(b"".join(stills))
    footage = read_footage(name)
    assert which(originals(footage), FRAMES) == list(range(8))
    assert not footage.warnings and not footage.sources[name].is_still


def test_floats_keep_their_values(here):
    values = np.random.default_rng(0).normal(0, 9, (48, 64, 3)).astype("f4")
    cv2.imwrite("a.pfm", values[..., ::-1])
    np.testing.assert_array_equal(next(read_footage("a.pfm").originals([0])).samples(), values)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.avi"])
def test_a_truncated_video_gives_what_it_has_on_any_number_of_threads(here, name):
    muxing = {"movflags": "faststart"} if name == "a.mp4" else None
    path = save_video(name, pan(40, (128, 96)), options={"g": "1"}, muxing=muxing)
    with av.open(name) as container:
        cut = list(container.demux())[25]
    path.write_bytes(path.read_bytes()[: cut.pos + cut.size // 2])
    one, many = (read_footage(name, jobs=jobs) for jobs in (1, 4))
    assert len(one) == len(many) in (25, 26)
    assert (one.pixels[:25] == many.pixels[:25]).all()
    assert f"{name}: truncated" in one.warnings[0]


def test_times_choose_the_nearest_frames(here):
    path = save_video("a.mp4", pan(30), rate=30)
    footage = read_footage(path, times=[0.866, 0.166, 0.233, 0.333, 0.666])
    assert [frame.index for frame in footage.frames] == [5, 7, 10, 20, 26]
    assert (footage.pixels == read_footage(path).pixels[[5, 7, 10, 20, 26]]).all()
    with pytest.raises(InputError, match="no frame at 2 s"):
        read_footage(path, times=[0.1, 2])


@pytest.mark.parametrize("kept", [False, True])
def test_full_frames_come_back_exactly_when_the_disk_holds_few(here, monkeypatch, kept):
    monkeypatch.setattr("framebridge.media.scratch.MAX_SPOOLED_BYTES", 10_000)
    path, wanted = save_video("a.mp4", FRAMES), [6, 0, 0, 3, 7, 1, 5, 2, 6, 4]
    replayed = originals(read_footage(path, originals=kept), wanted)
    assert which(replayed, video_frames(path)) == wanted


@pytest.mark.parametrize("pixels", ["yuv420p", "yuv422p10le", "yuv444p"])
def test_large_frames_are_averaged_by_area_for_the_working_frames(here, pixels):
    frames = [cv2.resize(frame, (640, 544), interpolation=cv2.INTER_CUBIC) for frame in FRAMES[:2]]
    footage = read_footage(save_video("a.mp4", frames, "libx264", pixels), size=32)
    for full, small in zip(originals(footage), footage.pixels, strict=True):
        averaged = cv2.resize(full, (32, 32), interpolation=cv2.INTER_AREA)
        assert distance(small, averaged) < 2  # Each of up to four halvings rounds.


@pytest.mark.parametrize("tail", [b"", b"\n#\0\1"], ids=["text", "disguised"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.m3u8", "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{url}\n#EXT-X-ENDLIST\n"),
        ("a.mp4", "ffconcat version 1.0\nfile '{url}'\n"),
    ],
)
def test_nothing_makes_ffmpeg_open_an_address(here, monkeypatch, name, text, tail):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    callers = []

    def hang_up(_connection, address, _server):
        callers.append(address)

    with socketserver.TCPServer(("127.0.0.1", 0), hang_up) as listener:
        threading.Thread(target=listener.serve_forever, args=[0.01], daemon=True).start()
        url = f"http://127.0.0.1:{listener.server_address[1]}/a.ts"
        (here / name).write_bytes(text.format(url=url).encode() + tail)
        for given in (name, url):
            with pytest.raises(InputError):
                read_footage(given)
        assert not callers
        # The listener does notice FFmpeg when nothing holds it back.
        with pytest.raises(av.FFmpegError):
            av.open(url)
        listener.shutdown()
    assert callers


@pytest.mark.parametrize("name", ["concat:a.mp4", "100%d.mp4", "-[a]$ ü.mp4"])
def test_a_name_means_nothing_to_ffmpeg(here, name):
    save_video("plain.mp4", FRAMES).rename(name)
    assert len(read_footage(name)) == 8
