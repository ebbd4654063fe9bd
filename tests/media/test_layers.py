"""Channels that are neither colour nor alpha, axes that are not time, and previews."""

import numpy as np
import pytest
import tifffile
from PIL import Image

from framebridge.media import read_footage
from tests.samples import frames_of, pan, save_order

FRAMES = np.array(pan(6))
MOVED = [4, 0, 5, 2, 1, 3]


def samples(footage):
    return np.array([frame.samples() for frame in footage.originals(range(len(footage)))])


def applied(cli, source, output):
    return cli("apply", save_order("o.json", frames_of(source, 6), [MOVED]), "-o", output).err


@pytest.mark.slow
@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize(("colours", "extras"), [(3, 1), (3, 2), (1, 1), (1, 2)])
def test_extra_samples_are_not_shown_and_stay_in_a_tiff(cli, colours, extras, planar):
    stack = np.concatenate([FRAMES[..., :colours], FRAMES[..., :extras] // 64], axis=-1)
    tifffile.imwrite(
        "a.tif",
        np.moveaxis(stack, 3, 1) if planar else stack,
        photometric="rgb" if colours == 3 else "minisblack",
        planarconfig="separate" if planar else "contig",
        extrasamples=["unspecified"] * extras,
        metadata=None,
    )
    footage = read_footage("a.tif")
    assert np.array_equal(samples(footage), FRAMES[..., :colours].squeeze())
    [line] = footage.warnings
    assert line.startswith(f"a.tif: {extras} channel")
    assert "Not kept" not in applied(cli, "a.tif", "b.tif")
    with tifffile.TiffFile("b.tif") as tiff:
        assert np.array_equal([page.asarray() for page in tiff.pages], stack[MOVED])
        assert tiff.pages.first.extrasamples == (0,) * extras
    assert "neither colour nor alpha" in applied(cli, "a.tif", "b.mp4")


def test_alpha_is_the_sample_that_is_declared_so(here):
    image = np.dstack([FRAMES[0], FRAMES[1, ..., :2]])
    tifffile.imwrite("a.tif", image, photometric="rgb", extrasamples=["unspecified", "unassalpha"])
    assert np.array_equal(samples(read_footage("a.tif"))[0], image[..., [0, 1, 2, 4]])


@pytest.mark.parametrize(("kind", "shown"), [("RGB", 3), ("RGB_ALPHA", 4)])
def test_pam_says_what_its_fourth_channel_is(here, kind, shown):
    image = np.dstack([FRAMES[0], FRAMES[1, ..., 0]])
    header = f"P7\nWIDTH 64\nHEIGHT 48\nDEPTH 4\nMAXVAL 255\nTUPLTYPE {kind}\nENDHDR\n"
    (here / "a.pam").write_bytes(header.encode() + image.tobytes())
    assert np.array_equal(samples(read_footage("a.pam"))[0], image[..., :shown])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flavour", "axes"),
    [
        ({"imagej": True}, "TCYX"),
        ({"imagej": True}, "ZCYX"),
        ({"imagej": True, "truncate": True}, "TCYX"),
        ({"ome": True}, "TCYX"),
        ({"ome": True}, "CTYX"),
        ({}, "TCYX"),
        ({}, "CTYX"),
    ],
)
def test_a_hyperstack_has_a_frame_for_each_time(cli, flavour, axes):
    stack = np.moveaxis(FRAMES[..., :2], 3, 1)
    stored = stack.swapaxes(0, 1) if axes[0] == "C" else stack
    tifffile.imwrite("a.tif", stored, photometric="minisblack", metadata={"axes": axes}, **flavour)
    assert np.array_equal(samples(read_footage("a.tif"))[..., :2], FRAMES[..., :2])
    applied(cli, "a.tif", "b.tif")
    with tifffile.TiffFile("b.tif") as tiff:
        assert tiff.series[0].axes == "TCYX"
        assert np.array_equal(tiff.asarray(), stack[MOVED])
    assert "the separate channels" in applied(cli, "a.tif", "b.mp4")


def test_slices_and_many_channels_stay_with_their_time(cli, here):
    stack = np.random.default_rng(0).integers(0, 4096, (6, 2, 5, 16, 24), np.uint16)
    tifffile.imwrite("a.tif", stack, imagej=True, metadata={"axes": "TZCYX"})
    footage = read_footage("a.tif")
    assert np.array_equal(samples(footage), np.moveaxis(stack.max(axis=1)[:, :3], 1, 3))
    assert "2 channels are left out" in footage.warnings[0]
    applied(cli, "a.tif", "b.tif")
    assert np.array_equal(tifffile.imread("b.tif"), stack[MOVED])
    applied(cli, "a.tif", "folder/")
    written = [tifffile.imread(path) for path in sorted(here.glob("folder/*.tif"))]
    assert np.array_equal(written, stack[MOVED])


@pytest.mark.parametrize("flavour", [{"imagej": True}, {"ome": True}, {}])
def test_a_stack_saved_without_naming_its_axis_is_still_frames(here, flavour):
    tifffile.imwrite("a.tif", FRAMES[..., 0], **flavour)
    assert np.array_equal(samples(read_footage("a.tif")), FRAMES[..., 0])


@pytest.mark.parametrize("layout", ["below", "before", "after"])
@pytest.mark.parametrize("count", [1, 3])
def test_a_preview_gives_way_to_its_picture(here, layout, count):
    with tifffile.TiffWriter("a.tif") as tiff:
        for frame in FRAMES[:count]:
            pages = [(frame[::4, ::4], {"subfiletype": 1}), (frame, {})]
            pages[0][1]["subifds"] = int(layout == "below")
            for image, options in pages[:: -1 if layout == "after" else 1]:
                tiff.write(image, metadata=None, **options)
    footage = read_footage("a.tif")
    assert np.array_equal(samples(footage), FRAMES[:count])
    assert not footage.warnings


@pytest.mark.parametrize("extension", ["png", "jpg", "tif"])
def test_a_still_in_non_square_pixels_is_shown_in_square_ones(here, extension):
    Image.fromarray(FRAMES[0]).save(f"a.{extension}", dpi=(100, 200))
    assert read_footage(f"a.{extension}").sizes.tolist() == [[128, 48]]


def fits_unit(values, **cards):
    axes = {f"NAXIS{k}": length for k, length in enumerate(values.shape[::-1], 1)}
    cards = cards | {"BITPIX": 8, "NAXIS": values.ndim} | axes
    header = "".join(f"{key:8}= {value}".ljust(80) for key, value in cards.items()) + "END"
    body = values[..., ::-1, :].tobytes()
    return header.ljust(2880).encode() + body + bytes(-len(body) % 2880)


@pytest.mark.slow
def test_fits_says_which_cube_is_time_and_which_image_is_a_preview(here):
    cube = FRAMES[:3, ..., 0]
    preview = fits_unit(cube[0, ::4, ::4], SIMPLE="T", EXTNAME="'PREVIEW'")
    (here / "a.fits").write_bytes(preview + fits_unit(cube, XTENSION="'IMAGE'", CTYPE3="'TIME'"))
    assert np.array_equal(samples(read_footage("a.fits")), cube)
