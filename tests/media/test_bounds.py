"""Reading limits its use of the disk, changes no library's settings, and blames no valid file."""

import errno
import shutil
import subprocess
import sys
import weakref
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from framebridge.errors import FramebridgeWarning, OutputError
from framebridge.media import read_footage, scratch
from tests.samples import (
    LOSSLESS,
    LOSSY,
    distance,
    pan,
    permutation,
    save_stills,
    save_video,
    which,
)

FRAMES = pan(24)


def run(program, *arguments):
    root = Path(__file__).parents[2]
    subprocess.run([sys.executable, "-c", program, *arguments], check=True, cwd=root, timeout=120)


@pytest.fixture
def disk(monkeypatch):
    """A disk with room for 15 RGB frames, which notes the most that was ever on it."""
    disk = SimpleNamespace(size=15 * FRAMES[0].nbytes, most=0)
    spools, put = weakref.WeakSet(), scratch.Spool.put

    def used():
        return sum(spool.bytes for spool in spools)

    def noting(spool, array):
        slot = put(spool, array)
        if array.shape[:2] in ((48, 64), (24, 32)):
            spools.add(spool)
            disk.most = max(disk.most, used())
        return slot

    monkeypatch.setattr(scratch.Spool, "put", noting)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=disk.size - used()))
    return disk


def test_full_frames_take_a_third_of_the_free_space(here, disk):
    footage = read_footage(save_video("a.mp4", FRAMES), originals=True)
    with pytest.warns(FramebridgeWarning, match="set TMPDIR"):
        assert which(footage.rgb(permutation(24)), FRAMES) == permutation(24)
    assert disk.size / 4 < disk.most <= disk.size / 3


def test_frames_that_are_wanted_in_their_files_order_never_wait_on_disk(here, disk):
    footage = read_footage(save_video("a.mp4", FRAMES))
    before = disk.most
    assert which(footage.rgb([1, 5, 6, 20]), FRAMES) == [1, 5, 6, 20]
    assert disk.most == before


def test_an_iterator_that_outgrows_the_disk_still_gives_every_frame(disk):
    footage = read_footage(iter(FRAMES))
    again = list(footage.rgb([23, 0, 4, 5]))
    assert disk.most <= disk.size / 3
    np.testing.assert_array_equal(again[1:3], [FRAMES[0], FRAMES[4]])
    assert distance(again[0], FRAMES[23]) < 2 and distance(again[3], FRAMES[5]) < 2
    with pytest.raises(OutputError, match="no room for frame 23"):
        next(footage.originals([23]))


@pytest.mark.parametrize(
    "error", [TypeError("ours"), ValueError("ours"), MemoryError(), OSError(errno.EMFILE, "many")]
)
@pytest.mark.parametrize(
    ("sample", "place"),
    [
        ("a.mp4", "av.open"),
        ("a.mp4", "framebridge.media.readers.video_frames.colour_of"),
        ("png", "framebridge.media.readers.images.array_frame"),
        ("jpeg", "PIL.Image.Image.getexif"),
        ("a.tif", "framebridge.media.readers.tiff.array_frame"),
    ],
)
def test_a_failure_that_is_not_the_files_is_not_blamed_on_it(
    here, monkeypatch, sample, place, error
):
    def fail(*_, **__):
        raise error

    path = (LOSSLESS | LOSSY)[sample](sample, FRAMES[:2])
    monkeypatch.setattr(place, fail)
    with pytest.raises(type(error)):
        read_footage([path, save_stills("others", FRAMES[:2], "ppm")])


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space as Linux does")
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.png", {"compress_level": 1}),
        ("a.jpg", {"progressive": True, "subsampling": 0}),
        ("a.webp", {"method": 0}),
        ("a.webp", {"method": 0, "lossless": True}),
    ],
)
def test_lack_of_memory_is_not_called_damage(here, name, options):
    Image.new("RGB", (4000, 3000), "teal").save(name, **options)
    Image.new("RGB", (4, 3)).save(f"small-{name}", **options)
    program = """
import resource, sys
from framebridge.media import read_footage

read_footage(sys.argv[2], jobs=1)
with open("/proc/self/statm") as sizes:
    limit = int(sizes.read().split()[0]) * resource.getpagesize() + 40 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
try:
    sys.exit(str(read_footage(sys.argv[1:], jobs=1).unreadable))
except MemoryError as error:
    assert sys.argv[1] in error.__notes__[0]
"""
    run(program, here / name, here / f"small-{name}")


@pytest.mark.slow
def test_other_libraries_settings_stay_as_they_were(here):
    paths = [(LOSSLESS | LOSSY)[f](f, FRAMES[:2]) for f in ("a.heic", "avif", "a.tif", "a.dcm")]
    program = """
import logging, sys, warnings
import av, cv2, imagecodecs, pillow_heif, pydicom, tifffile
from PIL import AvifImagePlugin, Image, ImageFile, PngImagePlugin
from framebridge.media import read_footage

def settings():
    modules = pillow_heif.options, AvifImagePlugin, Image, ImageFile, PngImagePlugin
    named = [(k, v) for m in modules for k, v in vars(m).items() if k.isupper()]
    return (
        [(name, value) for name, value in named if isinstance(value, int | str | None)],
        "HEIF" in Image.OPEN, cv2.getNumThreads(), av.logging.get_level(),
        list(logging.getLogger("tifffile").handlers), list(warnings.filters),
    )

Image.MAX_IMAGE_PIXELS = 100
before = settings()
footage = read_footage(sys.argv[1:])
one, other = footage.rgb(range(8)), footage.rgb(range(8))
next(one), next(other), list(one), list(other)
assert settings() == before, [pair for pair in zip(before, settings()) if pair[0] != pair[1]]
"""
    run(program, *(here / path for path in paths))


@pytest.mark.slow
def test_astropy_is_imported_only_for_fits_and_leaves_the_warning_hook_alone(here):
    cards = ["SIMPLE  = T", "BITPIX  = 8", "NAXIS   = 2", "NAXIS1  = 8", "NAXIS2  = 8", "END"]
    (here / "a.fits").write_text("".join(card.ljust(80) for card in cards).ljust(2 * 2880))
    program = """
import sys, warnings
from framebridge.media import read_footage

hook = warnings.showwarning
read_footage(sys.argv[1])
assert "astropy" not in sys.modules
read_footage(sys.argv[2])
assert "astropy" in sys.modules and warnings.showwarning is hook
"""
    run(program, save_stills(here / "stills", FRAMES[:1]), here / "a.fits")
