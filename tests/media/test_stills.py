"""Reading stills, animations and stacks in each supported format."""

import errno
import re
import struct
import zlib

import cv2
import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import ExifTags, Image, ImageOps, PngImagePlugin

from framebridge.errors import InputError
from framebridge.media import read_footage
from tests.samples import LOSSLESS, LOSSY, distance, pan, save_stills

FRAMES = pan()
RGB = FRAMES[0]


def shown(path):
    footage = read_footage(path)
    return next(footage.originals([0])).rgb(footage.value_range)


@pytest.mark.slow
@pytest.mark.parametrize("sample", LOSSLESS)
def test_lossless_formats_give_the_same_pixels(here, sample):
    footage = read_footage(LOSSLESS[sample](sample, FRAMES))
    rounding = 2 if sample in ("deep.tif", "float.npy") else 0
    assert np.abs(footage.pixels.astype(int) - read_footage(FRAMES).pixels).max() <= rounding
    assert not footage.warnings


@pytest.mark.slow
@pytest.mark.parametrize("sample", LOSSY)
def test_lossy_formats_give_nearly_the_same_pixels(here, sample):
    footage = read_footage(LOSSY[sample](sample, FRAMES))
    assert distance(footage.pixels, read_footage(FRAMES).pixels) < 8
    assert not footage.warnings


@pytest.mark.slow
@pytest.mark.parametrize("extension", ["jpg", "png", "tif", "webp"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_orientation(here, orientation, extension):
    image = Image.fromarray(RGB)
    image.getexif()[ExifTags.Base.Orientation] = orientation
    image.save(f"a.{extension}", exif=image.getexif())
    assert distance(shown(f"a.{extension}"), ImageOps.exif_transpose(image)) < 7
    with Image.open(f"a.{extension}") as opened:
        assert (read_footage([opened]).pixels == read_footage(f"a.{extension}").pixels).all()


def test_broken_exif_loses_no_picture(here):
    Image.fromarray(RGB).save("a.jpg", exif=b"Exif\0\0II*\0\xff\xff\xff\x7fbroken")
    assert distance(shown("a.jpg"), RGB) < 6


def test_capture_times(here):
    exif = Image.Exif()
    tags = exif.get_ifd(ExifTags.IFD.Exif)
    tags[ExifTags.Base.DateTimeOriginal] = "1970:01:02 00:00:01"
    tags[ExifTags.Base.SubsecTimeOriginal] = "25"
    Image.fromarray(RGB).save("a.jpg", exif=exif)
    Image.fromarray(RGB).save("b.jpg")
    np.testing.assert_equal(read_footage(".").capture_times, [86401.25, np.nan])


@pytest.mark.parametrize(
    ("mode", "name"),
    [(mode, "a.tif") for mode in ("CMYK", "P", "1", "LA", "RGBA", "YCbCr")]
    + [("CMYK", "a.jpg"), ("P", "a.png"), ("1", "a.png"), ("LA", "a.png"), ("P", "a.bmp")],
)
def test_colour_modes(here, mode, name):
    image = Image.fromarray(RGB).convert(mode)
    image.save(name)
    assert distance(shown(name), image.convert("RGB")) < 3


def test_what_is_transparent_is_grey_whatever_lies_under_it(here):
    Image.fromarray(np.dstack([RGB, np.zeros((48, 64), np.uint8)])).save("a.png")
    assert (read_footage("a.png").pixels == 128).all()


def test_a_camera_preview_is_not_a_frame(here):
    Image.fromarray(RGB).save("a.mpo", save_all=True, append_images=[Image.new("RGB", (8, 8))])
    assert len(read_footage("a.mpo")) == 1


@pytest.mark.parametrize("kind", ["grey.png", "colour.png", "float.tif", "signed.tif"])
def test_high_bit_depth_images_share_one_range(here, kind):
    ramp = np.tile(np.arange(128), (128, 1))
    for name, values in (("a", 3000 + ramp), ("b", 3128 + ramp)):
        if kind.endswith("png"):
            values = np.dstack([values] * 3) if kind == "colour.png" else values
            cv2.imwrite(f"{name}.png", values.astype(np.uint16))
        else:
            tifffile.imwrite(f"{name}.tif", values / 7 if "float" in kind else values - 9000)
    pixels = read_footage(".").pixels
    assert (pixels[0, ..., 1] == ramp).all()
    assert (pixels[1, ..., 1] == 128 + ramp).all()


def test_a_large_imagej_stack_describes_only_its_first_page(here):
    stack = np.stack(FRAMES)[..., 0]
    tifffile.imwrite("a.tif", stack, imagej=True, truncate=True)
    assert (read_footage("a.tif").pixels == read_footage(stack).pixels).all()


@pytest.mark.parametrize("sample", ["a.gif", "a.apng", "a.tif", "a.npy", "a.dcm"])
def test_a_truncated_stack_gives_its_first_frames_and_a_warning(here, sample):
    path = (LOSSLESS | LOSSY)[sample](here / sample, FRAMES)
    whole = read_footage(path).pixels
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 6 // 10])
    footage = read_footage(path)
    assert 3 < len(footage) < 8
    assert (footage.pixels == whole[: len(footage)]).all()
    assert sample in footage.warnings[0]


def test_a_heic_photo_that_lacks_tiles_is_truncated(here):
    Image.fromarray(pan(1, (256, 256))[0]).save("a.heic", tile_size=64)
    assert len(read_footage("a.heic")) == 1
    (here / "a.heic").write_bytes((here / "a.heic").read_bytes()[:-300])
    with pytest.raises(InputError, match="truncated"):
        read_footage("a.heic")


def test_pickles_are_never_loaded(here):
    np.save("a.npy", np.array([[{}, {}]], object))
    with pytest.raises(InputError, match="pickled"):
        read_footage("a.npy")


def values(path):
    footage = read_footage(path)
    return np.array([frame.samples() for frame in footage.originals(range(len(footage)))])


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"restart_marker_rows": 1}])
def test_a_jpeg_is_truncated_only_if_it_lacks_pixels(here, options):
    whole = (save_stills(".", [RGB], "jpg", **options) / "f0.jpg").read_bytes()
    for data in (whole[:-1], whole[:-2], whole[:-2] + bytes(999)):
        (here / "a.jpg").write_bytes(data)
        np.testing.assert_array_equal(values("a.jpg"), values("f0.jpg"))
    restarts = [mark.start() for mark in re.finditer(rb"\xff[\xd0-\xd7]", whole)]
    cuts = [len(whole) - 5, len(whole) - 40, *restarts]
    for data in (*(whole[:cut] for cut in cuts), whole[:-40] + bytes(999)):
        (here / "a.jpg").write_bytes(data)
        with pytest.raises(InputError, match="truncated"):
            read_footage("a.jpg")


@pytest.mark.parametrize("kind", ["jpg", "ppm"])
def test_a_file_system_that_cannot_map_files(here, monkeypatch, kind):
    def refuse(*_, **__):
        raise OSError(errno.ENODEV, "No such device")

    save_stills(".", FRAMES, kind)
    monkeypatch.setattr("framebridge.media.readers.source.mmap.mmap", refuse)
    assert distance(values("."), FRAMES) < 6


def test_a_small_jpeg_after_a_photo_is_no_frame(here):
    parts = [cv2.imencode(".jpg", image)[1].tobytes() for image in (RGB, RGB[::4, ::4])]
    (here / "a.jpg").write_bytes(b"".join(parts))
    assert len(read_footage("a.jpg")) == 1


@pytest.mark.parametrize("kind", ["text", "xmp", "profile", "late", "checksum"])
def test_bad_metadata_loses_no_png(here, kind):
    notes, long = PngImagePlugin.PngInfo(), "an edit" * 300_000
    if kind == "xmp":
        notes.add_itxt("XML:com.adobe.xmp", long, zip=True)
    elif kind != "profile":
        notes.add_text("Comment", "spoilt" if kind == "checksum" else long, zip=kind != "checksum")
    Image.fromarray(RGB).save(
        "a.png", pnginfo=notes, icc_profile=bytes(2**21) * (kind == "profile")
    )
    data = (here / "a.png").read_bytes().replace(b"spoilt", b"SPOILT")
    if kind == "late":
        pixels = data.index(b"IDAT") - 4
        data = data[:33] + data[pixels:-12] + data[33:pixels] + data[-12:]
    (here / "a.png").write_bytes(data)
    np.testing.assert_array_equal(values("a.png")[0], RGB)


@pytest.mark.parametrize("white", [1023, 65535])
@pytest.mark.parametrize("kind", [2, 3, 5, 6])
def test_high_bit_depth_netpbm_keeps_its_values(here, kind, white):
    image = 100 + 2 * (RGB if kind in (3, 6) else RGB[..., 0]).astype(np.uint16)
    body = image.astype(">u2").tobytes() if kind > 4 else " ".join(map(str, image.flat)).encode()
    (here / "a.pnm").write_bytes(f"P{kind}\n# a note\n64 48\n{white}\n".encode() + body)
    np.testing.assert_array_equal(values("a.pnm")[0], image, strict=True)
    assert read_footage("a.pnm").sources["a.pnm"].is_still


def test_pam(here):
    image = 100 + 2 * RGB[..., 0].astype(np.uint16)
    cv2.imwrite("a.pam", image)
    np.testing.assert_array_equal(values("a.pam")[0], image)


@pytest.mark.parametrize("name", ["a.heic", "a.avif", "a.png", "a.apng"])
def test_high_bit_depth_colour_keeps_its_depth(here, name):
    ramp = np.tile(np.arange(300, 364, dtype=np.uint16)[:, None], (48, 1, 3))
    if name == "a.heic":
        pillow_heif.from_bytes("RGB;16", (64, 48), (ramp << 6).tobytes()).save(name, quality=-1)
    elif name == "a.avif":
        (here / name).write_bytes(imagecodecs.avif_encode(ramp, 100, bitspersample=10, speed=10))
    elif name == "a.png":
        cv2.imwrite(name, ramp << 6)
    else:
        (here / name).write_bytes(imagecodecs.apng_encode(np.stack([ramp << 6, ramp << 5])))
    assert distance(values(name)[0] >> 6, ramp) < 0.3


@pytest.mark.parametrize(
    ("stored", "cards", "offset"),
    [(">i2", {}, 0), (">i2", {"BZERO": 32768}, 32768), (">f4", {}, 0), ("u1", {}, 0)],
)
@pytest.mark.parametrize("count", [1, 4])
def test_fits(here, stored, cards, offset, count):
    stack = np.array(FRAMES)[:count, ..., 0].astype(int)
    bits = np.dtype(stored).itemsize * (-8 if "f" in stored else 8)
    axes = {"NAXIS": 3, "NAXIS1": 64, "NAXIS2": 48, "NAXIS3": count}
    cards = {"SIMPLE": "T", "BITPIX": bits, **axes, **cards}
    header = "".join(f"{key:8}= {value:>20} / a note".ljust(80) for key, value in cards.items())
    body = (stack[:, ::-1] - offset).astype(stored).tobytes()
    (here / "a.fits").write_bytes(f"{header}END".ljust(2880).encode() + body)
    np.testing.assert_array_equal(values("."), stack)


@pytest.mark.parametrize(
    "card",
    ["BZERO   =3.2768D4", "BZERO   = '32768'", "BZERO   = 32768 / 20 °C", "BZERO   = 32768."],
)
def test_a_fits_header_may_be_slightly_off_the_standard(here, card):
    cards = ["SIMPLE  = T", "NAXIS   = 2", "NAXIS1  = 2.0", "NAXIS2  = 1", "BITPIX  = 16", card]
    cards += ["DATE-OBS= 1970-01-02T00:00:01", "END"]
    header = "".join(card.ljust(80) for card in cards).ljust(2880).encode("latin-1")
    (here / "a.fits").write_bytes(header + struct.pack(">2h", -32768, 7))
    assert values("a.fits").tolist() == [[[0, 32775]]]
    assert read_footage("a.fits").capture_times.tolist() == [86401]


@pytest.mark.parametrize(
    ("cards", "cause"),
    [
        (["NAXIS1  = 8", "NAXIS2  = 8"], "truncated"),
        (["NAXIS1  = 9000", "NAXIS2  = 9000", "END"], "truncated"),
        (["NAXIS1  = 99999", "NAXIS2  = 99999", "END"], "99999×99999 is over the limit"),
        (["NAXIS1  = 8", "NAXIS2  = 4\xb08", "END"], "NAXIS2 holds no number"),
    ],
)
def test_a_damaged_or_huge_fits_file_is_refused_with_its_cause(here, cards, cause):
    header = "".join(
        card.ljust(80) for card in ["SIMPLE  = T", "BITPIX  = 8", "NAXIS   = 2", *cards]
    )
    (here / "a.fits").write_bytes(header.ljust(2880).encode("latin-1") + bytes(2880))
    with pytest.raises(InputError, match=cause):
        read_footage("a.fits")


@pytest.mark.parametrize(
    "data",
    [
        b"P5\n2# width\n\n # height\n1\n255\n\7\xff",
        b"P5\n#" + 5000 * b"x" + b"\n2 1 255\n\7\xff",
        b"P2 2 1 255\n7, # 8\n300",
        b"P7\nWIDTH 2\nHEIGHT 1\nDEPTH 1\nMAXVAL 255\nTUPLTYPE my-own\nGAIN 2\nENDHDR\n\7\xff",
    ],
    ids=["comments", "long comment", "over the maximum", "unknown fields"],
)
def test_unusual_netpbm_is_read_and_a_missing_value_is_noticed(here, data):
    (here / "a.pnm").write_bytes(data)
    assert values("a.pnm").tolist() == [[[7, 255]]]
    (here / "a.pnm").write_bytes(data.rstrip(b"\xff30"))
    with pytest.raises(InputError, match="truncated"):
        read_footage("a.pnm")


@pytest.mark.parametrize(
    ("data", "name"), [(b"NRRD0004\ntype: uchar\n", "NRRD"), (b"\xff\x0a\0\0", "JPEG XL")]
)
def test_a_format_that_is_not_read_is_named(here, data, name):
    (here / "a").write_bytes(data)
    with pytest.raises(InputError, match=f"{name} files are not read"):
        read_footage(".")


def test_an_imagej_stack_keeps_its_rate(here):
    tifffile.imwrite("a.tif", np.stack(FRAMES)[..., 0], imagej=True, metadata={"fps": 12.5})
    assert read_footage("a.tif").rate == 12.5


@pytest.mark.parametrize("side", [20_000, 100_000])
def test_too_many_pixels_are_refused_from_the_header(here, side):
    data = bytearray((save_stills(".", [RGB]) / "f0.png").read_bytes())
    data[16:24] = struct.pack(">II", side, side)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    (here / "f0.png").write_bytes(data)
    with pytest.raises(InputError, match="limit of 250,000,000 pixels"):
        read_footage("f0.png")


def test_too_many_frames_are_refused_from_the_header(here):
    with (here / "a.npy").open("wb") as file:
        header = {"descr": "|u1", "fortran_order": False, "shape": (10**9, 64, 64)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(InputError, match="limit of 2,000,000"):
        read_footage("a.npy")
