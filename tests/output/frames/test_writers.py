"""Videos, GIFs, TIFFs and folders hold every frame once, in order and in its own colours."""

import os
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageSequence

from tests.samples import (
    distance,
    frames_of,
    pan,
    permutation,
    save_order,
    save_stills,
    save_video,
    video_frames,
    which,
)

FRAMES = pan()
ORDER = permutation(8)


def files_in(folder):
    paths = (path for path in Path(folder).rglob("[!.]*") if path.is_file())
    return sorted(str(path.relative_to(folder)) for path in paths)


@pytest.mark.parametrize(
    ("name", "codec"), [("o.mp4", "h264"), ("o.MOV", "h264"), ("o.mkv", "h264"), ("o.webm", "vp9")]
)
def test_a_video_has_every_frame_once_with_a_chapter_for_each_part(cli, name, codec):
    rate = Fraction(30000, 1001)
    save_video("in.mp4", FRAMES, rate=rate)
    save_order("o.json", frames_of("in.mp4", 8), [ORDER[:4], ORDER[4:7]], ORDER[7:])
    cli("apply", "o.json", "-o", name)
    assert which(video_frames(name), FRAMES) == ORDER
    with av.open(name) as container:
        stream = container.streams.video[0]
        assert (stream.codec_context.name, stream.codec_context.pix_fmt, stream.average_rate) == (
            codec,
            "yuv420p",
            rate,
        )
        assert [
            (chapter["metadata"]["title"], round(chapter["start"] * chapter["time_base"] * rate))
            for chapter in container.chapters()
        ] == [("sequence-1", 0), ("sequence-2", 4), ("outliers", 7)]


def test_an_mp4_can_play_before_it_has_loaded(cli):
    save_order("o.json", frames_of(save_video("in.mp4", FRAMES), 8), [ORDER], fps="12")
    cli("apply", "o.json", "-o", "o.mp4")
    data = Path("o.mp4").read_bytes()
    assert data.index(b"moov") < data.index(b"mdat")
    with av.open("o.mp4") as container:
        assert container.duration / av.time_base == pytest.approx(8 / 12, abs=0.002)


@pytest.mark.parametrize(("matrix", "code"), [("ITU709", 1), ("ITU601", 6), ("BT2020", 9)])
@pytest.mark.parametrize("colour_range", [1, 2])
def test_colour_is_kept_also_for_a_still_among_video_frames(cli, matrix, code, colour_range):
    def prepare(_, stream):
        stream.codec_context.colorspace, stream.codec_context.color_range = code, colour_range

    red = np.full((48, 64, 3), (220, 30, 60), np.uint8)
    conversion = {"dst_colorspace": matrix, "dst_color_range": colour_range}
    save_video("in.mp4", [red], prepare=prepare, conversion=conversion)
    save_stills(".", [red])
    save_order("o.json", [("in.mp4", 0), ("f0.png", 0)], [[0, 1]])
    cli("apply", "o.json", "-o", "o.mp4", "-o", "o.tif")
    assert max(distance(frame, red) for frame in video_frames("o.mp4")) < 3
    assert distance(tifffile.imread("o.tif", key=0), red) < 2
    with av.open("o.mp4") as container:
        frame = next(container.decode(video=0))
        assert (frame.colorspace, frame.color_range) == (code, colour_range)


def test_a_sideways_video_comes_out_upright(cli):
    def prepare(container, stream):
        stream.set_display_rotation(90)

    save_order("o.json", frames_of(save_video("in.mov", FRAMES, prepare=prepare), 8), [ORDER])
    cli("apply", "o.json", "-o", "o.mp4")
    assert which(video_frames("o.mp4"), [np.rot90(frame) for frame in FRAMES]) == ORDER


def test_odd_and_mixed_sizes(cli):
    odd = pan(2, (65, 49))
    save_stills(".", [*odd, np.full((40, 10, 3), 255, np.uint8)])
    save_order("o.json", [(f"f{k}.png", 0) for k in range(3)], [range(3)])
    err = cli("apply", "o.json", "-o", "o.mp4", "-o", "o.webm").err
    assert "65×49 became 66×50" in err and "Scaled 1 frame" in err
    assert video_frames("o.webm")[0].shape == (49, 65, 3)
    first, _, narrow = video_frames("o.mp4")
    assert distance(first[:49, :65], odd[0]) < 6
    assert narrow[:, :20].max() < 10 < 240 < narrow[:, 30:35].min()


def test_a_gif_keeps_equal_frames_and_exact_colours(cli):
    frames = [frame // 64 * 80 for frame in (FRAMES[0], FRAMES[0], FRAMES[5])]
    np.save("in.npy", frames)
    save_order("o.json", frames_of("in.npy", 3), [[2, 0, 1]], fps=30)
    cli("apply", "o.json", "-o", "o.gif")
    with Image.open("o.gif") as gif:
        pages = [
            (np.array(p.convert("RGB")), p.info["duration"]) for p in ImageSequence.Iterator(gif)
        ]
    np.testing.assert_equal(pages, [(frames[2], 30), (frames[0], 40), (frames[1], 30)])


@pytest.mark.slow
@pytest.mark.parametrize("dtype", ["u1", "u2", "i2", "f4"])
@pytest.mark.parametrize("channels", [0, slice(None)], ids=["grey", "colour"])
def test_stacks_keep_their_values_in_tiff_and_in_a_folder(cli, dtype, channels):
    stack = np.stack(FRAMES)[..., channels].astype(dtype) * (1 if dtype == "u1" else 37)
    np.save("in.npy", stack)
    cli("apply", save_order("o.json", frames_of("in.npy", 8), [ORDER]), "-o", "o.tif", "-o", "out")
    np.testing.assert_array_equal(tifffile.imread("o.tif"), stack[ORDER], strict=True)
    again = [(f"out/{name}", 0) for name in files_in("out")]
    cli("apply", save_order("again.json", again, [range(8)]), "-o", "again.tif")
    np.testing.assert_array_equal(tifffile.imread("again.tif"), stack[ORDER], strict=True)


def test_a_folder_holds_exact_copies_by_sequence(cli):
    save_stills("in", FRAMES[:5], "JPG")
    stills = [(f"../in/f{k}.JPG", 0) for k in range(5)]
    save_order(save_stills("orders", []) / "o.json", stills, [[3, 1], [0, 4]], [2])
    cli("apply", "orders/o.json", "-o", "out")
    assert files_in("out") == [
        "outliers/0001_f2.JPG",
        *("sequence-1/0001_f3.JPG", "sequence-1/0002_f1.JPG"),
        *("sequence-2/0001_f0.JPG", "sequence-2/0002_f4.JPG"),
    ]
    for name in files_in("out"):
        assert Path("out", name).read_bytes() == Path("in", name[-6:]).read_bytes()
    assert sorted(os.listdir()) == ["in", "orders", "out"]  # noqa: PTH208


def test_the_longest_name_still_fits(cli):
    name = "я" * 125 + ".png"
    (save_stills(".", FRAMES[:1]) / "f0.png").rename(name)
    cli("apply", save_order("o.json", [(name, 0)], [[0]]), "-o", "out")
    (copy,) = files_in("out")
    assert copy.startswith("0001_яяя") and copy.endswith("я.png")
