"""Reading folders and patterns that mix footage with junk and damaged files."""

import os
import random
from pathlib import Path

import pytest

from framebridge.errors import ArgumentError, InputError
from framebridge.media import read_footage
from tests.samples import LOSSLESS, LOSSY, pan, save_stills, save_video

FRAMES = pan()


def sources(footage):
    return [frame.source for frame in footage.frames]


def test_files_come_in_the_order_given_and_folders_in_natural_order(here):
    save_stills("b", pan(11))
    save_stills("a/inner", FRAMES[:1])
    found = sources(read_footage(["b", "a", "b/f3.png"]))
    assert found == [*(f"b/f{k}.png" for k in range(11)), "a/inner/f0.png"]


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("p/*.png", ["p/f0.png"]),
        ("p/**/*.png", ["p/f0.png", "p/q/f0.png"]),
        ("*/q", ["p/q/f0.png"]),
    ],
)
def test_patterns_end_where_folder_links_loop(here, pattern, expected):
    save_stills("p", FRAMES[:1])
    save_stills("p/q", FRAMES[:1])
    Path("p/q/up").symlink_to("..")
    Path("p/q/self").symlink_to(".")
    assert sources(read_footage(pattern))[: len(expected)] == expected
    assert sources(read_footage("p")) == ["p/f0.png", "p/q/f0.png"]


def test_files_are_known_by_content(here):
    names = ["FILE0001", "a b [1].JPG", "wrong.txt", "видео 写真.mp4", os.fsdecode(b"caf\xe9.png")]
    for name in names:
        (save_stills(".", FRAMES[:1]) / "f0.png").rename(name)
    save_video("v.mp4", FRAMES[:2]).rename("video.jpg")
    assert sorted(sources(read_footage("."))) == sorted([*names, "video.jpg", "video.jpg"])


def test_junk_is_passed_over_and_damage_is_listed(here):
    save_stills(".", FRAMES[:3], "jpg")
    jpeg = Path("f0.jpg").read_bytes()
    for name in ("Thumbs.db", ".DS_Store", "._f0.jpg", "clip.THM"):
        Path(name).write_bytes(jpeg)
    Path("f0.xmp").write_text("<x:xmpmeta/>")
    Path("README").write_text("notes\n" * 999)
    Path("sound.wav").write_bytes(b"RIFF\0\0\0\0WAVE")
    os.mkfifo("pipe")
    Path("cut.jpg").write_bytes(jpeg[:-200])
    Path("empty.jpg").touch()
    Path("gone.jpg").symlink_to("nowhere")
    Path("zeroed").write_bytes(bytes(999))
    footage = read_footage(".")
    assert sources(footage) == ["f0.jpg", "f1.jpg", "f2.jpg"]
    assert {file.source: file.reason for file in footage.unreadable} == {
        "cut.jpg": "truncated",
        "empty.jpg": "the file is empty",
        "gone.jpg": "no such file or directory",
        "zeroed": "not an image or a video, or too damaged to open",
    }


def test_first_is_a_name_a_path_or_a_number(here):
    save_stills("a", FRAMES[:2])
    save_stills("b", FRAMES[:1])
    Path("a/f1.png").rename("a/0")
    footage = read_footage(".")
    assert sources(footage) == ["a/0", "a/f0.png", "b/f0.png"]
    assert [footage.find(f) for f in (2, "2", "b/f0.png", here / "a/f0.png")] == [2, 2, 2, 1]
    for wrong in (3, -1, "f0.png", "other.png", 1.5):
        with pytest.raises(ArgumentError, match="first"):
            footage.find(wrong)


@pytest.mark.slow
@pytest.mark.parametrize("sample", LOSSLESS | LOSSY)
def test_damaged_files_are_each_read_or_listed(here, sample, capfd):
    saved = (LOSSLESS | LOSSY)[sample](here / sample, pan(4, (32, 32)))
    original = saved / min(os.listdir(saved)) if saved.is_dir() else saved  # noqa: PTH208
    data, chance = original.read_bytes(), random.Random(sample)
    pile = save_stills("pile", FRAMES[:2])
    for number in range(int(os.environ.get("DAMAGED_FILES", 24))):
        damaged = bytearray(data[: chance.randrange(len(data))] if number % 3 == 0 else data)
        for _ in range(number % 3 * 3):
            reach = len(data) if chance.random() < 0.5 else min(len(data), 300)
            damaged[chance.randrange(reach)] ^= chance.randrange(1, 256)
        (pile / f"{number}{original.suffix}").write_bytes(damaged)
    capfd.readouterr()
    footage = read_footage(pile, originals=True)
    accounted = [*set(sources(footage)), *(file.source for file in footage.unreadable)]
    assert sorted(accounted) == sorted(map(str, pile.iterdir()))
    assert sum(1 for _ in footage.originals(range(len(footage)))) == len(footage)
    assert not capfd.readouterr().err


def test_a_pile_with_nothing_readable_names_a_cause(here):
    Path("a.jpg").touch()
    Path("b.jpg").touch()
    with pytest.raises(InputError, match=r"a\.jpg: the file is empty"):
        read_footage(".")
