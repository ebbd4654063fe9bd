import sys

import imagecodecs
import numpy as np
import pydicom
import pytest
from pydicom import uid

from framebridge.errors import InputError
from framebridge.media import read_footage
from tests.samples import distance, pan, save_dicom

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
