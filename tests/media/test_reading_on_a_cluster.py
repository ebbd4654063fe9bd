"""Reading on a cluster gives the footage that one machine reads."""

import logging
import os
from concurrent.futures import Future
from dataclasses import replace

import numpy as np
import pytest
import tifffile

import framebridge as fb
from framebridge.media import greys, read_footage
from framebridge.media.cluster import pieces, reading, stretches
from framebridge.media.cluster.stacks import RemoteSquares
from framebridge.workers import Deferred, SharingExecutor
from tests.samples import pan, save_stills, save_video

FRAMES = pan(48, (160, 128))
X264 = {"g": "8", "sc_threshold": "0"}
VIDEOS = {
    "closed.mp4": {"options": X264},
    "open.mp4": {"options": X264 | {"x264-params": "open-gop=1:b-adapt=0:bframes=2", "g": "9"}},
    "uneven.mkv": {"options": X264, "times": [k + k // 5 for k in range(48)]},
    "a.ts": {"options": X264},
    "intra.avi": {"codec": "mjpeg", "pixels": "yuvj420p"},
    "raw.mjpeg": {"codec": "mjpeg", "pixels": "yuvj420p"},
    "lossless.mkv": {"codec": "ffv1", "pixels": "yuv420p10le"},
}


class FakeCluster(SharingExecutor):
    """Two workers in this process, which see the constants that a test has changed."""

    def submit(self, fn, /, *args):
        future = Future()
        try:
            future.set_result(fn(*map(self._arrived, args)))
        except Exception as error:
            future.set_exception(error)
        return future

    keep = submit

    def _arrived(self, argument):
        if isinstance(argument, Deferred):
            return argument.function(*map(self._arrived, argument.arguments))
        return argument.result() if isinstance(argument, Future) else argument

    def share(self, block):
        return block

    def holders(self, kept):
        return [number % 2 for number in range(len(kept))]

    def slots(self):
        return 2


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(stretches, "MIN_FRAMES", 8)
    monkeypatch.setattr(reading, "_MAX_FILES_PER_PIECE", 3)
    monkeypatch.setattr(greys, "_FRAMES_WITH_FULL_CROPS", 2)


def unavailable(file):
    raise pieces.FileUnavailable(file.name)


def read_both_ways(inputs):
    """The footage from the cluster, which must be that from this machine."""
    remote, local = (read_footage(inputs, jobs=1, executor=e) for e in (FakeCluster(), None))
    for name in (
        "frames",
        "frame_formats",
        "value_range",
        "display_range",
        "sources",
        "unreadable",
        "warnings",
    ):
        assert getattr(remote, name) == getattr(local, name)
    for name in ("sizes", "capture_times", "frame_bytes"):
        np.testing.assert_array_equal(getattr(remote, name), getattr(local, name))
    frames = np.random.default_rng(0).integers(0, len(local), 3 * len(local))
    assert np.array_equal(remote.pixels[frames], local.pixels[frames])
    assert np.array_equal(list(remote.pixels), local.pixels)
    for ours, theirs in zip(remote.greys, local.greys, strict=True):
        assert all(map(np.array_equal, ours[frames], theirs[frames]))
    return remote


def pieces_used(footage):
    return len(set(footage.pixels.pieces.places[:, 0]))


@pytest.mark.slow
@pytest.mark.parametrize("is_available", [True, False])
@pytest.mark.parametrize("name", VIDEOS)
def test_a_video_is_read_in_stretches(name, is_available, monkeypatch):
    if not is_available:
        monkeypatch.setattr(pieces, "_check_available", unavailable)
    assert pieces_used(read_both_ways(save_video(name, FRAMES, **VIDEOS[name]))) >= 4


@pytest.mark.slow
@pytest.mark.parametrize("damage", ["cut", "spoilt", "joined", "refreshed by degrees"])
def test_a_video_that_cannot_be_trusted_is_read_from_its_start(damage):
    options = X264 | ({"intra-refresh": "1"} if "degrees" in damage else {})
    path = save_video("a.ts" if damage == "joined" else "a.mkv", FRAMES, options=options)
    data = path.read_bytes()
    half = len(data) // 2
    spoilt = data[:half] + bytes(60) + data[half + 60 :]
    path.write_bytes({"cut": data[:half], "spoilt": spoilt, "joined": 2 * data}.get(damage, data))
    read_both_ways(path)


def test_stretches_that_disagree_are_not_used(monkeypatch):
    def drifting(stretch, *arguments):
        for frame in stretches.frames_of(stretch, *arguments):
            yield replace(frame, planes=tuple(p ^ (stretch.first == 16) for p in frame.planes))

    monkeypatch.setattr(pieces, "frames_of", drifting)
    assert pieces_used(read_both_ways(save_video("a.mp4", FRAMES, options=X264))) == 1


@pytest.mark.slow
@pytest.mark.parametrize("is_available", [True, False])
def test_mixed_files_are_read_with_one_warning_if_they_must_be_sent(
    is_available, monkeypatch, caplog
):
    folder = save_stills("pile", FRAMES[:7], "jpg")
    save_video(folder / "f3.mp4", FRAMES, options=X264)
    tifffile.imwrite(folder / "deep.tif", np.array(FRAMES[:5], np.uint16)[..., 0] * 3 + 900)
    (folder / "f1.png").write_bytes(b"\x89PNG\r\n\x1a\nbroken")
    (folder / "notes.txt").write_text("no picture")
    if os.name == "posix":
        (folder / "f5.png").symlink_to("gone.png")
    if not is_available:
        monkeypatch.setattr(pieces, "_check_available", unavailable)
    assert len(read_both_ways(folder)) == 60
    notices = [record for record in caplog.records if record.levelno == logging.WARNING]
    assert ["sends its bytes" in notice.message for notice in notices] == [True] * (
        not is_available
    )


def test_another_file_of_the_same_name_is_not_read():
    path = save_stills("pile", FRAMES[:1]) / "f0.png"
    file = reading._entry(str(path), str(path.cwd())).file
    save_stills("pile", FRAMES[20:21])
    with pytest.raises(fb.ClusterError, match=r"f0\.png: a worker cannot open it, or it changed"):
        pieces.read_files([file], None, pieces.Sizes(128, 0, 0), True)


def test_what_fits_in_no_piece_is_read_by_the_client(monkeypatch, caplog):
    monkeypatch.setattr(pieces, "MAX_FRAMES", 20)
    np.save("stack.npy", FRAMES)
    assert not isinstance(read_both_ways("stack.npy").pixels, RemoteSquares)
    assert "stack.npy is long and cannot be cut" in caplog.text


def test_previews_need_no_cluster():
    footage = read_footage(save_stills("pile", pan(3)), previews=True, executor=FakeCluster())
    assert replace(footage, pixels=None).preview(1).shape == (48, 64, 3)


def test_nothing_readable_gives_the_usual_error():
    (save_stills("pile", []) / "a.png").write_bytes(b"")
    with pytest.raises(fb.InputError, match=r"a\.png: the file is empty"):
        read_footage("pile", executor=FakeCluster())
