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
from framebridge.media.spread import pieces, reading, stretches
from framebridge.media.spread.stacks import SpreadSquares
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
    "lossless.mkv": {"codec": "ffv1", "pixels": "yuv420p10le"},
}


class Pretend(SharingExecutor):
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
    monkeypatch.setattr(reading, "_FILES_A_PIECE", 3)
    monkeypatch.setattr(greys, "_FRAMES_WITH_FULL_CROPS", 2)


def unseen(file):
    raise pieces.Unseen(file.name)


def read_alike(inputs):
    """The footage from the cluster, which must be that from this machine."""
    spread, alone = (read_footage(inputs, jobs=1, executor=e) for e in (Pretend(), None))
    for name in (
        "frames",
        "frame_formats",
        "value_range",
        "display_range",
        "sources",
        "unreadable",
        "warnings",
    ):
        assert getattr(spread, name) == getattr(alone, name)
    for name in ("sizes", "capture_times", "frame_bytes"):
        np.testing.assert_array_equal(getattr(spread, name), getattr(alone, name))
    frames = np.random.default_rng(0).integers(0, len(alone), 3 * len(alone))
    assert np.array_equal(spread.pixels[frames], alone.pixels[frames])
    assert np.array_equal(list(spread.pixels), alone.pixels)
    for ours, theirs in zip(spread.greys, alone.greys, strict=True):
        assert all(map(np.array_equal, ours[frames], theirs[frames]))
    return spread


def pieces_used(footage):
    return len(set(footage.pixels.pieces.places[:, 0]))


@pytest.mark.parametrize("is_seen", [True, False])
@pytest.mark.parametrize("name", VIDEOS)
def test_a_video_is_read_in_stretches(name, is_seen, monkeypatch):
    if not is_seen:
        monkeypatch.setattr(pieces, "_check_seen", unseen)
    assert pieces_used(read_alike(save_video(name, FRAMES, **VIDEOS[name]))) >= 4


@pytest.mark.parametrize("damage", ["cut", "spoilt", "joined", "refreshed by degrees"])
def test_a_video_that_cannot_be_trusted_is_read_from_its_start(damage):
    options = X264 | ({"intra-refresh": "1"} if "degrees" in damage else {})
    path = save_video("a.ts" if damage == "joined" else "a.mkv", FRAMES, options=options)
    data = path.read_bytes()
    half = len(data) // 2
    spoilt = data[:half] + bytes(60) + data[half + 60 :]
    path.write_bytes({"cut": data[:half], "spoilt": spoilt, "joined": 2 * data}.get(damage, data))
    read_alike(path)


def test_stretches_that_disagree_are_not_used(monkeypatch):
    def drifting(stretch, *arguments):
        for frame in stretches.frames_of(stretch, *arguments):
            yield replace(frame, planes=tuple(p ^ (stretch.first == 16) for p in frame.planes))

    monkeypatch.setattr(pieces, "frames_of", drifting)
    assert pieces_used(read_alike(save_video("a.mp4", FRAMES, options=X264))) == 1


@pytest.mark.parametrize("is_seen", [True, False])
def test_a_mixed_pile_and_one_notice_if_it_must_be_sent(is_seen, monkeypatch, caplog):
    folder = save_stills("pile", FRAMES[:7], "jpg")
    save_video(folder / "f3.mp4", FRAMES, options=X264)
    tifffile.imwrite(folder / "deep.tif", np.array(FRAMES[:5], np.uint16)[..., 0] * 3 + 900)
    (folder / "f1.png").write_bytes(b"\x89PNG\r\n\x1a\nbroken")
    (folder / "notes.txt").write_text("no picture")
    if os.name == "posix":
        (folder / "f5.png").symlink_to("gone.png")
    if not is_seen:
        monkeypatch.setattr(pieces, "_check_seen", unseen)
    assert len(read_alike(folder)) == 60
    notices = [record for record in caplog.records if record.levelno == logging.WARNING]
    assert ["sends its bytes" in notice.message for notice in notices] == [True] * (not is_seen)


def test_another_file_of_the_same_name_is_not_read():
    path = save_stills("pile", FRAMES[:1]) / "f0.png"
    file = reading._entry(str(path), str(path.cwd())).file
    save_stills("pile", FRAMES[20:21])
    with pytest.raises(fb.ClusterError, match=r"f0\.png: a worker cannot open it, or it changed"):
        pieces.read_files([file], None, pieces.Sizes(128, 0, 0), True)


def test_what_fits_in_no_piece_is_read_by_the_client(monkeypatch, caplog):
    monkeypatch.setattr(pieces, "MAX_FRAMES", 20)
    np.save("stack.npy", FRAMES)
    assert not isinstance(read_alike("stack.npy").pixels, SpreadSquares)
    assert "stack.npy is long and cannot be cut" in caplog.text


def test_previews_need_no_cluster():
    footage = read_footage(save_stills("pile", pan(3)), previews=True, executor=Pretend())
    assert replace(footage, pixels=None).preview(1).shape == (48, 64, 3)


def test_nothing_readable_gets_the_usual_line():
    (save_stills("pile", []) / "a.png").write_bytes(b"")
    with pytest.raises(fb.InputError, match=r"a\.png: the file is empty"):
        read_footage("pile", executor=Pretend())
