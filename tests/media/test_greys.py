"""The greyscale views of a frame: its luma, its centre crop and its mosaic."""

import av
import numpy as np
import pytest

from framebridge.media import read_footage
from framebridge.media.greys import GreyViews, middle, within_budget
from framebridge.media.scratch import Spool

GREY = np.random.default_rng(0).integers(0, 256, (3, 370, 650), dtype=np.uint8)


@pytest.mark.parametrize("frames", [GREY, GREY / 255, GREY[..., None].repeat(3, axis=-1)])
def test_a_crop_is_the_unscaled_middle_on_the_grid_of_blocks(frames):
    crops = read_footage(frames).take([2, 0]).greys.crop[[0, 1]]
    assert np.array_equal(crops, GREY[[2, 0], 16:336, 64:576])


def test_a_video_gives_the_crops_of_its_frames(tmp_path):
    with av.open(str(tmp_path / "clip.mp4"), "w") as container:
        stream = container.add_stream("libx264", 30, {"qp": "0", "preset": "ultrafast"})
        stream.codec_context.height, stream.codec_context.width = GREY.shape[1:]
        for grey in GREY:
            rgb = grey[..., None].repeat(3, axis=-1)
            container.mux(stream.encode(av.VideoFrame.from_ndarray(rgb, format="rgb24")))
        container.mux(stream.encode())
    crops = np.array(read_footage(tmp_path / "clip.mp4").greys.crop[[0, 1, 2]], int)
    assert abs(crops - GREY[:, 16:336, 64:576]).max() <= 1


@pytest.mark.parametrize("deep", [False, True])
def test_a_mosaic_is_unscaled_tiles_from_all_over_the_frame(deep):
    grey = np.random.default_rng(0).integers(0, 256, (3, 256, 384), dtype=np.uint8)
    mosaics = read_footage(grey / 255 if deep else grey).take([2, 0]).greys.mosaic[[0, 1]]
    for row, column in np.ndindex(32, 32):
        tile = np.array(mosaics)[:, 4 * row :, 4 * column :][:, :4, :4]
        assert np.array_equal(tile, grey[[2, 0], 8 * row + 4 :, 12 * column + 4 :][:, :4, :4])


@pytest.mark.parametrize("kind", [np.uint8, np.int32, np.float64])
def test_a_large_frame_is_halved_into_its_luma(kind):
    large = GREY.repeat(2, axis=1).repeat(2, axis=2).astype(kind)
    lumas = np.array(read_footage(large).greys.luma[[0, 1, 2]], int)
    assert abs(lumas - GREY).max() <= 1


def test_even_one_pixel_makes_a_mosaic():
    mosaic = read_footage([np.full((1, 1, 3), 9, np.uint8)]).greys.mosaic[[0]][0]
    assert np.array_equal(mosaic, np.full((128, 128), 9))


def test_tiny_frames_have_empty_crops():
    assert read_footage(np.zeros((2, 20, 40, 3), np.uint8)).greys.crop[[1]][0].size == 0


def test_late_frames_get_smaller_views_with_the_same_centre():
    greys = GreyViews(GREY[0], middle(GREY[0]), GREY[0, :128, :128])
    shapes = {n: [view.shape for view in within_budget(greys, n)[:2]] for n in (999, 100_000)}
    assert shapes == {999: [(370, 650), (320, 512)], 100_000: [(92, 162), (96, 128)]}
    assert np.array_equal(middle(middle(GREY[0]), (128, 96)), GREY[0, 128:224, 256:384])


def test_a_spool_gives_back_what_it_held_and_what_it_wrote():
    spool = Spool(in_memory=2 * GREY[0].nbytes)
    slots = [spool.put(grey) for grey in GREY]
    assert spool.bytes == GREY[0].nbytes
    assert np.array_equal([spool.get(slot) for slot in slots], GREY)
