"""Reading DICOM: compression, frame rate, pixel aspect and series."""

import sys

import imagecodecs
import numpy as np
import pydicom
import pytest
import tifffile
from pydicom import uid

from framebridge.errors import InputError
from framebridge.media import read_footage
from tests.samples import distance, frames_of, pan, save_dicom, save_order

COLOUR = np.array(pan(3))
GREY = COLOUR[..., 0].copy()
STACKS = {
    "grey": GREY,
    "deep": GREY * np.uint16(16),
    "signed": GREY * np.int16(9) - np.int16(1000),
    "colour": COLOUR,
}
pytestmark = pytest.mark.usefixtures("here")


def samples(path):
    return np.array([frame.samples() for frame in read_footage(path).originals(range(3))])


def saved_as(syntax, stack, encode=None, **tags):
    data = pydicom.dcmread(save_dicom("a.dcm", stack, "RGB" if stack.ndim == 4 else "MONOCHROME2"))
    data.file_meta.TransferSyntaxUID = syntax
    if encode:
        unsigned = stack.view(f"u{stack.itemsize}")
        data.PixelData = pydicom.encaps.encapsulate([bytes(encode(frame)) for frame in unsigned])
    data.update(tags)
    data.save_as("a.dcm", enforce_file_format=True)
    return "a.dcm"


def lossless_jpeg(frame):
    colour = {"colorspace": "RGB", "outcolorspace": "RGB"} if frame.ndim == 3 else {}
    return imagecodecs.jpeg8_encode(
        frame, lossless=True, bitspersample=8 * frame.itemsize, **colour
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", STACKS)
@pytest.mark.parametrize(
    ("syntax", "encode"),
    [
        (uid.DeflatedExplicitVRLittleEndian, None),
        (uid.JPEGLSLossless, imagecodecs.jpegls_encode),
        (uid.JPEGLosslessSV1, lossless_jpeg),
        (uid.JPEG2000Lossless, lambda frame: imagecodecs.jpeg2k_encode(frame, codecformat="j2k")),
    ],
    ids=["deflated", "jpeg-ls", "lossless-jpeg", "jpeg-2000"],
)
def test_compressed_pixels(syntax, encode, kind):
    path = saved_as(syntax, STACKS[kind], encode)
    np.testing.assert_array_equal(samples(path), STACKS[kind], strict=True)


def test_jpeg_of_twelve_bits():
    def encode(frame):
        return imagecodecs.jpeg8_encode(frame, level=98)

    path = saved_as(uid.JPEGExtended12Bit, STACKS["deep"], encode, BitsStored=12)
    assert distance(samples(path), STACKS["deep"]) < 8


def test_a_video_inside_is_named():
    with pytest.raises(InputError, match=r"MPEG.* is not read"):
        read_footage(saved_as(uid.MPEG4HP41, GREY, bytes))


def test_a_file_without_a_preamble():
    data = pydicom.dcmread(save_dicom("a.dcm", GREY, "MONOCHROME2"))
    data.preamble, data.file_meta = None, pydicom.dataset.FileMetaDataset()
    pydicom.dcmwrite("a.dcm", data, implicit_vr=True, little_endian=True)
    np.testing.assert_array_equal(samples("a.dcm"), GREY)


@pytest.mark.parametrize(
    "tags",
    [
        {"FrameTime": 20},
        {"FrameTimeVector": [0, 15, 25]},
        {"CineRate": 50},
        {"FrameTime": 0, "RecommendedDisplayFrameRate": 50},
    ],
)
def test_the_rate_however_it_is_stated(tags):
    assert read_footage(save_dicom("a.dcm", COLOUR, **tags)).rate == 50


def test_inverted_grey():
    np.testing.assert_array_equal(samples(save_dicom("a.dcm", GREY, "MONOCHROME1")), 255 - GREY)


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    save_dicom("a.dcm", COLOUR)
    monkeypatch.setitem(sys.modules, "pydicom", None)
    with pytest.raises(InputError, match=r"pip install 'framebridge\[dicom\]'"):
        read_footage("a.dcm")


@pytest.mark.parametrize(
    ("tags", "size"),
    [
        ({"PixelAspectRatio": [1, 2]}, [128, 48]),
        ({"PixelSpacing": [0.6, 0.4]}, [64, 72]),
        ({"PixelSpacing": [0.5, 0.5]}, [64, 48]),
        ({"PixelAspectRatio": [0, 0]}, [64, 48]),
    ],
)
def test_pixel_aspect_is_applied_and_a_tiff_keeps_the_pixels(cli, tags, size):
    frames = pan(2)
    assert read_footage(save_dicom("a.dcm", frames, **tags)).sizes.tolist() == [size] * 2
    cli("apply", save_order("o.json", frames_of("a.dcm", 2), [[1, 0]]), "-o", "b.tif")
    assert np.array_equal(tifffile.imread("b.tif"), frames[::-1])
    assert read_footage("b.tif").sizes.tolist() == [size] * 2


def test_each_frame_knows_its_series(here):
    for name, count, series in (("a", 4, "1.9"), ("b", 2, "1.5"), ("c", 2, ""), ("d", 2, "1.9")):
        save_dicom(f"{name}.dcm", pan(count), SeriesInstanceUID=series)
    footage = read_footage(here)
    assert footage.series.tolist() == [0, 0, 0, 0, 1, 1, -1, -1, 0, 0]
    assert footage.take([6, 4, 0]).series.tolist() == [-1, 1, 0]
