"""The output has the input's pixels, depth, brightness and transparency, or says what it lacks."""

import math
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image, ImageCms, ImageSequence

from framebridge.errors import ArgumentError, OutputError
from framebridge.media import read_footage
from framebridge.output.frames import fidelity
from framebridge.output.frames.gif import write_gif
from framebridge.output.frames.playlist import OUTLIERS, Part, Playlist, Quality
from framebridge.output.frames.video import write_video
from framebridge.output.frames.video.encoding import choose_encoding
from tests.samples import distance, pan, permutation, save_stills, save_video, video_frames, which

FRAMES = pan(6)
ORDER = permutation(6)
DEEP = [frame * np.uint16(257) for frame in FRAMES]
ALPHA = np.tile(np.repeat(np.array([0, 255], np.uint8), 32), (48, 1))
CUT_OUT = [np.dstack([frame, np.roll(ALPHA, 4 * k, axis=1)]) for k, frame in enumerate(FRAMES)]
HDR10 = {"colorspace": 9, "color_primaries": 9, "color_trc": 16, "color_range": 1}
ALL_KEY = {"g": "1"}

pytestmark = pytest.mark.usefixtures("here")


def rewrite(inputs, name, order=ORDER, *, for_browsers=False, fps=None, **quality):
    """Write the frames in this order, and give the warnings about what was lost."""
    footage = read_footage(inputs, size=16, originals=True, copying=True, jobs=1)
    playlist = Playlist(
        footage, [Part("all", order)], fps, quality=Quality(**quality), for_browsers=for_browsers
    )
    kind = Path(name).suffix[1:]
    write_gif(Path(name), playlist) if kind == "gif" else write_video(Path(name), kind, playlist)
    return " ".join(fidelity.losses(kind, playlist))


def decoded(path):
    with av.open(str(path)) as container:
        return list(container.decode(video=0))


def planes(path, order=range(6)):
    frames = decoded(path)
    return [
        [
            np.frombuffer(plane, np.uint8).reshape(plane.height, -1)[:, : plane.width].tobytes()
            for plane in frames[k].planes
        ]
        for k in order
    ]


def samples(path, order=range(6)):
    return [frame.samples() for frame in read_footage(path, size=16).originals(order)]


def packets(path):
    with av.open(str(path)) as container:
        return [bytes(packet) for packet in container.demux(video=0) if packet.size]


def stream_of(path, *names):
    with av.open(str(path)) as container:
        return tuple(getattr(container.streams.video[0].codec_context, name) for name in names)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "codec", "pixels", "options", "kinds"),
    [
        ("a.avi", "mjpeg", "yuvj422p", None, "mov mkv"),
        ("a.mjpeg", "mjpeg", "yuvj420p", None, "mov mkv"),
        ("a.mov", "prores_ks", "yuv422p10le", {"profile": "lt"}, "mov mkv"),
        ("a.mkv", "prores_ks", "yuva444p10le", None, "mov mkv"),
        ("a.mkv", "ffv1", "yuv444p", ALL_KEY, "mkv"),
        ("a.mov", "png", "rgb24", None, "mov"),
        ("a.mp4", "libx264", "yuv420p", ALL_KEY, "mp4 mov mkv"),
        ("a.mkv", "libx264", "yuv422p10le", ALL_KEY, "mp4 mov mkv"),
        ("a.mp4", "libx265", "yuv420p", {"x265-params": "keyint=1:log-level=none"}, "mp4 mkv"),
        ("a.webm", "libvpx-vp9", "yuv420p", ALL_KEY, "webm mkv mp4"),
    ],
)
def test_frames_stored_one_by_one_are_copied(name, codec, pixels, options, kinds):
    save_video(name, FRAMES, codec, pixels, options=options)
    for output in (f"o.{kind}" for kind in kinds.split()):
        assert rewrite(name, output, fps=Fraction(30000, 1001)) == ""
        assert packets(output) == [packets(name)[k] for k in ORDER]
        assert planes(output) == planes(name, ORDER)
        assert read_footage(output).rate == Fraction(30000, 1001)
        with av.open(output) as container:
            assert container.duration / av.time_base == pytest.approx(0.2, abs=0.002)


@pytest.mark.parametrize("name", ["a.h264", "a.ts"])
def test_start_codes_do_not_prevent_copying(name):
    save_video(name, FRAMES, options=ALL_KEY)
    assert rewrite(name, "o.mp4") == ""
    assert planes("o.mp4") == planes(name, ORDER)


def test_a_copy_keeps_the_variant_of_prores_and_stays_upright():
    def prepare(_, stream):
        stream.set_display_rotation(90)

    save_video(
        "a.mov", FRAMES, "prores_ks", "yuv422p10le", options={"profile": "lt"}, prepare=prepare
    )
    rewrite("a.mov", "o.mov")
    assert stream_of("o.mov", "codec_tag") == ("apcs",)
    assert which([s // 257 for s in samples("o.mov")], np.rot90(FRAMES, axes=(1, 2))) == ORDER


def test_a_copy_keeps_the_shape_of_its_pixels():
    save_video(
        "a.mov", FRAMES, "prores_ks", "yuv422p10le", tags={"sample_aspect_ratio": Fraction(2)}
    )
    assert rewrite("a.mov", "o.mov") == ""
    assert packets("o.mov") == [packets("a.mov")[k] for k in ORDER]
    assert read_footage("o.mov").sizes[0].tolist() == [128, 48]


def test_pieces_are_copied_together_when_the_disk_holds_few(monkeypatch):
    monkeypatch.setattr("framebridge.media.scratch.MAX_SPOOLED_BYTES", 2000)
    names = [save_video(f"{k}.avi", FRAMES[k : k + 3], "mjpeg", "yuvj420p") for k in (0, 3)]
    rewrite(names, "o.mov")
    given = packets(names[0]) + packets(names[1])
    assert packets("o.mov") == [given[k] for k in ORDER]


def test_a_frame_that_does_not_decode_shifts_no_copy():
    path = save_video("a.avi", FRAMES, "mjpeg", "yuvj420p")
    given = packets(path)
    path.write_bytes(path.read_bytes().replace(given[1], bytes(len(given[1]))))
    rewrite(path, "o.mov", [4, 0, 2, 1, 3])
    assert packets("o.mov") == [given[k] for k in (5, 0, 3, 2, 4)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "codec", "pixels"),
    [("a.mkv", "ffv1", "yuv444p"), ("a.avi", "huffyuv", "yuv422p"), ("a.avi", "rawvideo", "bgr24")],
)
@pytest.mark.parametrize("output", ["o.mkv", "o.mov"])
def test_a_lossless_video_stays_so_where_it_cannot_be_copied(name, codec, pixels, output):
    save_video(name, FRAMES, codec, pixels)
    assert rewrite(name, output) == ""
    np.testing.assert_array_equal(samples(output), samples(name, ORDER))


def test_encoding_again_is_reported_unless_it_was_asked_for():
    save_video("a.avi", FRAMES, "mjpeg", "yuvj420p")
    assert "encoded again). To keep that, write a .mov." in rewrite("a.avi", "o.mp4")
    assert rewrite("a.avi", "best.mov", crf=5) == rewrite("a.avi", "worst.mov", crf=45) == ""
    assert stream_of("o.mp4", "name") == stream_of("best.mov", "name") == ("h264",)
    errors = [distance(samples(n), samples("a.avi", ORDER)) for n in ("best.mov", "worst.mov")]
    assert 3 * errors[0] < errors[1]


@pytest.mark.parametrize(
    ("pixels", "options"),
    [("yuv422p10le", ALL_KEY), ("yuv420p", ALL_KEY | {"qp": "0"}), ("yuv420p", ALL_KEY)],
)
def test_the_default_video_plays_in_a_browser(pixels, options):
    save_video("a.mp4", FRAMES, pixels=pixels, options=options)
    losses = rewrite("a.mp4", "o.mp4", for_browsers=True)
    assert stream_of("o.mp4", "name", "pix_fmt", "profile") == ("h264", "yuv420p", "High")
    assert (losses == "") == (packets("o.mp4") == [packets("a.mp4")[k] for k in ORDER])


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["mp4", "mov", "mkv", "webm"])
@pytest.mark.parametrize(
    "pixels",
    [
        *("yuv420p", "yuv422p", "yuv444p10le", "yuv420p12le", "yuva420p", "yuva444p10le"),
        *("gray", "gray10le", "gray16le", "bgr0", "bgra", "gbrp10le", "rgb48le", "gbrap12le"),
    ],
)
def test_lossless_keeps_every_value_or_says_so(pixels, kind):
    noise = np.random.default_rng(0).integers(0, 2**16, (6, 16, 32, 4), np.uint16)
    save_video("a.mkv", noise, "ffv1", pixels, given="rgba64le")
    losses = rewrite("a.mkv", f"o.{kind}", lossless=True)
    ours, given = samples(f"o.{kind}"), samples("a.mkv", ORDER)
    is_deep = given[0].dtype == np.uint16
    is_rare_yuv = pixels in ("yuv420p12le", "yuva420p", "yuva444p10le")
    if (kind == "webm" and is_deep) or (kind == "mov" and is_rare_yuv):
        assert "write a .mkv" in losses
    elif pixels.startswith("gray") and ours[0].ndim == 3 and kind != "webm":
        # H.264's grey is decoded as YUV.
        assert "Not kept" not in losses
        assert [frame[0] for frame in planes(f"o.{kind}")] == [p for (p,) in planes("a.mkv", ORDER)]
    else:
        assert "Not kept" not in losses
        np.testing.assert_array_equal(
            *np.broadcast_arrays(*(np.reshape(s, (6, 16, 32, -1)) for s in (ours, given)))
        )


@pytest.mark.parametrize("size", [(64, 48), (33, 17), (3, 2)])
def test_lossless_arrays_of_any_size(size):
    stack = np.random.default_rng(0).integers(100, 600, (6, *size[::-1], 3), np.uint16)
    assert rewrite(stack, "o.mkv", lossless=True) == ""
    np.testing.assert_array_equal(samples("o.mkv"), stack[ORDER])
    assert "write a .tif" in rewrite(stack / 7, "o.mkv", lossless=True)


@pytest.mark.parametrize("kind", ["mp4", "mov", "mkv"])
def test_lossless_keeps_pixels_that_are_not_square(kind):
    save_video("a.mp4", FRAMES, tags={"sample_aspect_ratio": Fraction(2)})
    rewrite("a.mp4", f"o.{kind}", lossless=True)
    assert planes(f"o.{kind}") == planes("a.mp4", ORDER)
    assert read_footage(f"o.{kind}").sizes[0].tolist() == [128, 48]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["mp4", "mov", "mkv"])
def test_hdr_keeps_its_depth_and_tags(kind):
    display = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)"
    options = {"x265-params": f"log-level=none:master-display={display}:max-cll=900,300"}
    save_video(
        "a.mp4", DEEP, "libx265", "yuv420p10le", given="rgb48le", tags=HDR10, options=options
    )
    assert rewrite("a.mp4", f"o.{kind}") == ""
    assert stream_of(f"o.{kind}", "pix_fmt", *HDR10) == ("yuv420p10le", *HDR10.values())
    for name in ("MASTERING_DISPLAY_METADATA", "CONTENT_LIGHT_LEVEL"):
        ours, given = (decoded(path)[0].side_data[name] for path in (f"o.{kind}", "a.mp4"))
        assert bytes(ours) == bytes(given)
    losses = rewrite("a.mp4", "web.mp4", for_browsers=True)
    assert "10-bit HDR" in losses and "write an .mp4 with -o" in losses
    assert "colour space" in rewrite("a.mp4", "o.gif")


@pytest.mark.slow
@pytest.mark.parametrize("pixels", ["gray16le", "gray10le", "gbrp10le", "rgb48le", "yuv444p12le"])
@pytest.mark.parametrize("output", ["o.mp4", "o.webm", "o.gif"])
def test_a_dim_deep_video_stays_dim(pixels, output):
    dim = np.repeat(13 + np.array(FRAMES)[..., :1] // 4, 3, axis=3)
    save_video("a.mkv", dim * np.uint16(257), "ffv1", pixels, given="rgb48le")
    rewrite("a.mkv", output)
    assert distance(video_frames(output), dim[ORDER]) < 2


def test_dim_photos_stay_dim_and_a_sensors_band_is_stretched():
    grey = np.array(FRAMES)[..., 0]
    rewrite((13 + grey // 4) * np.uint16(257), "dim.mp4")
    assert distance(np.array(video_frames("dim.mp4"))[..., 0], 13 + grey[ORDER] // 4) < 2
    losses = rewrite(100 + 2 * grey.astype(np.uint16), "band.mp4")
    assert "100 to 610" in losses
    assert distance(np.array(video_frames("band.mp4"))[..., 0], grey[ORDER]) < 3


@pytest.mark.parametrize(("pixels", "scale"), [("gray", 1), ("gray10le", 4), ("gray16le", 256)])
@pytest.mark.parametrize("output", ["o.mp4", "o.mkv"])
def test_limited_grey_keeps_its_black_and_white(pixels, scale, output):
    frame = np.where(ALPHA, 235 * scale, 16 * scale).astype("u1" if scale == 1 else "u2")
    save_video("a.mkv", [frame] * 6, "ffv1", pixels, given=pixels, tags={"color_range": 1})
    rewrite("a.mkv", output)
    first = decoded(output)[0]
    bits = first.format.components[0].bits
    luma = np.frombuffer(first.planes[0], "u1" if bits == 8 else "u2") / 2 ** (bits - 8)
    assert first.color_range == 1
    assert luma[[4, 60]] == pytest.approx([16, 235], abs=1)


@pytest.mark.slow
@pytest.mark.parametrize("output", ["o.mov", "o.mkv", "o.webm", "o.gif"])
@pytest.mark.parametrize("form", ["pngs", "yuva"])
def test_transparency_is_kept(form, output):
    if form == "pngs":
        given = save_stills("a", CUT_OUT)
    else:
        given = save_video(
            "a.webm", CUT_OUT, "libvpx-vp9", "yuva420p", given="rgba", options={"lossless": "1"}
        )
    assert "transparency" not in rewrite(given, output)
    ours = np.array(
        [frame.shown(None, alpha=True) for frame in read_footage(output).originals(range(6))]
    )
    expected = np.array(CUT_OUT)[ORDER]
    assert distance(ours[..., 3], expected[..., 3]) < 1
    assert distance(ours[expected[..., 3] > 0], expected[expected[..., 3] > 0]) < 8
    assert "transparency" in rewrite(given, "o.mp4")
    assert distance(video_frames("o.mp4")[0][expected[0, ..., 3] == 0], 128) < 4


def test_a_gif_has_no_partial_transparency():
    losses = rewrite([frame // np.array([1, 1, 1, 2], np.uint8) + 64 for frame in CUT_OUT], "o.gif")
    assert "partial transparency" in losses
    with Image.open("o.gif") as gif:
        clear = [
            np.array(page.convert("RGBA"))[..., 3] == 0 for page in ImageSequence.Iterator(gif)
        ]
    np.testing.assert_array_equal(clear, np.array(CUT_OUT)[ORDER, ..., 3] == 0)


def test_prores_alpha_reaches_a_folder_or_a_tiff():
    save_video("a.mov", CUT_OUT, "prores_ks", "yuva444p10le", given="rgba")
    alpha = np.array(samples("a.mov"))[..., 3]
    assert distance(alpha / 257, np.array(CUT_OUT)[..., 3]) < 0.5


def test_a_colour_profile_is_reported_unless_it_is_srgb():
    for name, is_lost in (("sRGB", False), ("LAB", True)):
        profile = ImageCms.ImageCmsProfile(ImageCms.createProfile(name)).tobytes()
        save_stills(name, FRAMES, "jpg", icc_profile=profile)
        assert ("profile. To keep that, write a folder" in rewrite(name, "o.mp4")) == is_lost


def blank_playlist(*parts):
    """A playlist of blank frames: for each part, its name and its frames' sizes."""
    sizes = [size for _, of_part in parts for size in of_part]
    footage = read_footage([np.zeros(size[::-1], np.uint8) for size in sizes], size=4)
    numbers = iter(range(len(sizes)))
    return Playlist(footage, [Part(name, [next(numbers) for _ in part]) for name, part in parts])


@pytest.mark.parametrize(
    "others",
    [
        [("b", [(16, 12)] * 9)],
        [("b", [(48, 32)] * 99)],
        [("b", [(1200, 800)])],
        [(OUTLIERS, [(1200, 900)] * 3)],
    ],
    ids=["thumbnails", "resized", "one-giant", "outliers"],
)
def test_a_video_is_as_large_as_the_large_frames(others):
    assert blank_playlist(("a", [(96, 64)] * 3), *others).size == (96, 64)


@pytest.mark.parametrize("size", [(8000, 6000), (6000, 8064), (16384, 2200)])
def test_a_huge_frame_is_scaled_into_level_6_2(size):
    playlist = blank_playlist(("a", [size]))
    width, height = choose_encoding("mp4", playlist).padded_size
    assert 135_000 < math.ceil(width / 16) * math.ceil(height / 16) <= 139_264
    assert width / height == pytest.approx(size[0] / size[1], rel=0.002)
    assert "level 6.2" in fidelity.losses("mp4", playlist)[0]


def test_what_cannot_be_written_is_known_beforehand():
    footage = blank_playlist(("a", [(16400, 2)] * 2)).footage
    fidelity.check("gif", footage, "o.gif")
    with pytest.raises(OutputError, match=r"o\.mp4: 16400×2 is too large"):
        fidelity.check("mp4", footage, "o.mp4")


@pytest.mark.parametrize("wrong", [{"crf": 52}, {"crf": 1.5}, {"crf": 9, "lossless": True}])
def test_a_quality_that_makes_no_sense(wrong):
    with pytest.raises(ArgumentError, match="crf"):
        Quality(**wrong)
