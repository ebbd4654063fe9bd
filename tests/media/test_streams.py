"""What a video file holds beside its frames: fields, margins, other streams, and ticks."""

import struct
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest

from framebridge.media import read_footage
from tests.samples import distance, frames_of, pan, save_order, save_video, which

FRAMES = pan(6)
MOVED = [4, 0, 5, 2, 1, 3]
CONTAINING = (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd")


def applied(cli, source, *arguments):
    return cli("apply", save_order("o.json", frames_of(source, 6), [MOVED]), "-o", *arguments).err


def shown(path):
    return np.array(list(read_footage(path).rgb(range(6))))


def filtered(frames, name, arguments, each=1):
    graph = av.filter.Graph()
    size = frames[0].width, frames[0].height
    source = graph.add_buffer(None, *size, frames[0].format, time_base=Fraction(1))
    graph.link_nodes(source, graph.add(name, arguments), graph.add("buffersink")).configure()
    for frame in (*frames, None):
        graph.push(frame)
    return [graph.pull() for _ in frames * each]


def save_interlaced(path, codec, order, aspect=1):
    """The field that comes first is dark, and the other is bright."""
    images = np.array(FRAMES) // 4
    images[:, int(order == "tff") :: 2] += 180
    frames = [av.VideoFrame.from_ndarray(image).reformat(format="yuv420p") for image in images]
    with av.open(path, "w") as container:
        options = {"flags": "+ildct+ilme"} if codec != "ffv1" else {}
        options |= {"x264-params": "b-adapt=0:scenecut=0"} if codec == "libx264" else {}
        stream = container.add_stream(codec, 25, options, width=64, height=48)
        stream.codec_context.sample_aspect_ratio = Fraction(aspect)
        for number, frame in enumerate(filtered(frames, "setfield", order)):
            frame.pts, frame.time_base = number, Fraction(1, 25)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def first_fields(path):
    """The brightness of the field that FFmpeg shows first, for each frame flagged interlaced."""
    with av.open(path) as container:
        frames = [frame for frame in container.decode(video=0) if frame.interlaced_frame]
    fields = filtered(frames, "separatefields", None, 2) if frames else []
    return [field.to_ndarray(format="gray").mean() for field in fields[::2]]


@pytest.mark.slow
@pytest.mark.parametrize("order", ["tff", "bff"])
@pytest.mark.parametrize(
    ("name", "codec", "aspect", "output"),
    [
        ("a.mp4", "libx264", 1, "b.mp4"),
        ("a.mp4", "libx264", 1, "b.mkv --lossless"),
        ("a.mp4", "libx264", "8/9", "b.mov"),
        ("a.mp4", "libx264", "4/3", "b.mp4"),
        ("a.ts", "mpeg2video", 1, "b.mkv"),
        ("a.mkv", "ffv1", 1, "b.mkv"),
    ],
)
def test_interlaced_video_stays_so(cli, order, name, codec, aspect, output):
    save_interlaced(name, codec, order, aspect)
    assert "interlaced" not in applied(cli, name, *output.split())
    written = output.split()[0]
    assert len(first_fields(written)) == 6 and max(first_fields(written)) < 70
    assert np.array_equal(read_footage(written).sizes, read_footage(name).sizes)


@pytest.mark.parametrize("output", ["b.webm", "b.gif", "b.tif", "b/"])
def test_an_output_without_fields_says_so(cli, output):
    said = applied(cli, save_interlaced("a.mp4", "libx264", "tff"), output)
    assert "frames are interlaced" in said and "write a .mkv" in said


@pytest.mark.slow
def test_interlaced_clips_stay_so_where_they_are_cut(cli):
    files = [save_interlaced(name, "libx264", "tff") for name in ("a.mp4", "b.mp4")]
    frames = [*frames_of(files[0], 2), *frames_of(files[1], 6)]
    assert (
        "1 of the 8 frames was encoded"
        in cli("apply", save_order("o.json", frames, [range(8)]), "-o", "o.mp4").err
    )
    assert len(first_fields("o.mp4")) == 8 and max(first_fields("o.mp4")) < 70


def save_two_streams(path, first, second):
    with av.open(path, "w") as container:
        shapes = [dict(zip(("height", "width"), f[0].shape, strict=False)) for f in (first, second)]
        streams = [container.add_stream("libx264", 25, **shape) for shape in shapes]
        for stream, images in zip(streams, (first, second), strict=True):
            for frame in (*map(av.VideoFrame.from_ndarray, images), None):
                container.mux(stream.encode(frame))
    return path


@pytest.mark.parametrize("name", ["a.mkv", "a.mp4", "a.ts"])
def test_of_two_streams_the_larger_is_read_and_a_line_says_so(here, name):
    footage = read_footage(save_two_streams(name, pan(6, (32, 24)), FRAMES))
    assert footage.sizes.tolist() == [[64, 48]] * 6
    assert footage.warnings == (f"{name}: of its 2 video streams, only number 2 is read",)
    clips = read_footage([name, save_two_streams(f"b{name}", pan(6, (32, 24)), FRAMES)], lazy=True)
    assert clips.warnings == (f"{name} and 1 more: of its 2 video streams, only number 2 is read",)


def test_a_poster_is_no_second_stream(here):
    footage = read_footage(save_two_streams("a.mp4", pan(1, (128, 96)), FRAMES))
    assert (len(footage), footage.warnings) == (6, ())


def test_subtitles_are_said_to_be_lost_in_an_animation(cli, here):
    (here / "a.srt").write_text("1\n00:00:00,000 --> 00:00:00,200\nHello\n")
    with av.open("a.srt") as subtitles:

        def prepare(container, _):
            packet = next(subtitles.demux())
            packet.stream = container.add_stream_from_template(subtitles.streams[0])
            container.mux(packet)

        save_video("a.mkv", FRAMES, prepare=prepare)
    assert "Not kept: the subtitles of a.mkv." in applied(cli, "a.mkv", "b.gif")


def with_clean_aperture(path, width, height, across, down):
    """The box goes into the sample entry, so every box around it grows."""
    data = bytearray(Path(path).read_bytes())
    box = struct.pack(">I4s4IiIiI", 40, b"clap", width, 1, height, 1, across, 1, down, 1)
    entry = data.rindex(b"stsd") + 12
    for start in (*(data.rindex(kind) - 4 for kind in CONTAINING), entry):
        struct.pack_into(">I", data, start, struct.unpack_from(">I", data, start)[0] + len(box))
    data[entry + 86 : entry + 86] = box
    Path(path).write_bytes(data)
    return path


@pytest.mark.slow
@pytest.mark.parametrize("output", ["b.mp4", "b.mov", "b.mkv"])
@pytest.mark.parametrize(
    ("codec", "pixels"), [("libx264", "yuv420p"), ("prores_ks", "yuv422p10le"), ("png", "rgb24")]
)
def test_only_the_clean_aperture_is_shown(cli, codec, pixels, output):
    whole = shown(save_video("a.mov", FRAMES, codec, pixels))
    with_clean_aperture("a.mov", 48, 40, -4, 2)
    expected = whole[:, 6:46, 4:52]
    assert distance(shown("a.mov"), expected) < 0.5
    applied(cli, "a.mov", output)
    assert distance(shown(output), expected[MOVED]) < 4


@pytest.mark.parametrize(
    ("aperture", "size"), [((63, 45, 0, 1), [63, 45]), ((99, 0, 0, 0), [64, 48])]
)
def test_an_odd_aperture_is_applied_and_a_senseless_one_is_not(here, aperture, size):
    footage = read_footage(with_clean_aperture(save_video("a.mov", FRAMES), *aperture))
    assert footage.sizes[0].tolist() == size
    assert next(footage.rgb([0])).shape == (*size[::-1], 3)


def test_matroskas_crop_is_applied(here):
    whole = shown(save_video("a.mov", FRAMES))
    remux(with_clean_aperture("a.mov", 48, 40, -4, 2), "a.mkv")
    assert distance(shown("a.mkv"), whole[:, 6:46, 4:52]) < 0.5


def remux(source, path, tick=None):
    with av.open(str(source)) as given, av.open(path, "w") as container:
        stream = container.add_stream_from_template(given.streams.video[0], opaque=True)
        stream.time_base = tick or given.streams.video[0].time_base
        for packet in given.demux(video=0):
            if packet.size:
                packet.stream = stream
                container.mux(packet)
    return Path(path)


@pytest.mark.slow
@pytest.mark.parametrize("tick", [Fraction(1, 25), Fraction(1, 50), Fraction(1, 600)])
def test_h264_copied_into_avi_is_whole_and_in_time(here, tick):
    frames = pan(30)
    path = remux(save_video("a.ts", frames, rate=25), "a.avi", tick)
    footage = read_footage(path)
    assert (footage.warnings, footage.rate) == ((), 25)
    assert which(footage.rgb(range(30)), frames) == list(range(30))
    assert [frame.time for frame in footage.frames] == pytest.approx(np.arange(30) / 25)
    assert footage.sources["a.avi"].stated_frames == pytest.approx(30, abs=2)
    data = path.read_bytes()
    path.write_bytes(data[: data.rindex(b"00dc", 0, data.rindex(b"idx1") - 400)])
    assert "truncated" in read_footage(path).warnings[0]
