"""Capture times across time zones, and the frame rate of footage with pauses."""

from datetime import datetime

import numpy as np
import pytest
from PIL import ExifTags, Image

from framebridge.media import read_footage
from tests.samples import pan, save_dicom, save_video

FRAMES = pan(12)


def save_photo(name, clock, offset):
    exif = Image.Exif()
    tags = {ExifTags.Base.DateTimeOriginal: f"2025:10:26 {clock}"}
    exif[ExifTags.IFD.Exif] = tags | ({ExifTags.Base.OffsetTimeOriginal: offset} if offset else {})
    Image.fromarray(FRAMES[0]).save(name, exif=exif.tobytes())
    return name


@pytest.mark.parametrize("extension", ["jpg", "png", "webp", "heic", "avif", "tif"])
def test_times_are_instants_where_an_offset_is_given(here, extension):
    stamps = [("02:59:59", "+02:00"), ("02:00:00", "+01:00"), ("00:15:00", "-03:30")]
    names = [save_photo(f"{k}.{extension}", *stamp) for k, stamp in enumerate(stamps)]
    expected = [datetime.fromisoformat(f"2025-10-26T{c}{o}").timestamp() for c, o in stamps]
    assert read_footage(names).capture_times.tolist() == expected


def test_a_photo_without_an_offset_stays_between_its_neighbours(here):
    stamps = [("12:00:00", "+09:00"), ("12:00:01", None), ("12:00:02", "+09:00")]
    names = [save_photo(f"{k}.jpg", *stamp) for k, stamp in enumerate(stamps)]
    assert np.diff(read_footage(names).capture_times).tolist() == [1, 1]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.gif", "a.webp", "a.apng", "a.dcm", "a.mp4", "a.mkv"])
@pytest.mark.parametrize("pauses", [{10: 3000}, {0: 1000, 3: 400, 7: 2000, 11: 3000}])
def test_the_rate_is_the_usual_step_whatever_the_pauses(here, name, pauses):
    steps = [pauses.get(k, 40) for k in range(12)]
    if name == "a.dcm":
        save_dicom(name, FRAMES, FrameTimeVector=[0, *steps[:-1]])
    elif name in ("a.mp4", "a.mkv"):
        save_video(name, FRAMES, rate=25, times=(np.cumsum([0, *steps[:-1]]) // 40).tolist())
    else:
        first, *rest = map(Image.fromarray, FRAMES)
        first.save(name, save_all=True, append_images=rest, duration=steps)
    assert read_footage(name).rate == 25
