"""Only the GOPs that change are encoded, and no seam troubles a decoder."""

import re
from pathlib import Path
from random import Random

import av
import numpy as np
import pytest

from framebridge.output.frames.video.bitstream import h264
from framebridge.output.frames.video.bitstream.bits import Bits, Unsupported, ue
from tests.recordings import (
    FPS,
    RATE,
    frame_times,
    hiss,
    lateness,
    packets_of,
    record,
    sound_of,
    under,
)
from tests.samples import distance, frames_of, pan, save_order, video_frames

COUNT, GOP_SIZE = 72, 12
FRAMES = pan(COUNT, (64, 64))
CLOSED = "cpu-independent=1:keyint=12:scenecut=0:b-adapt=0"
OPEN = f"{CLOSED}:open-gop=1"
HEVC = {"codec": "libx265", "x265": "pools=none:keyint=12:min-keyint=12:scenecut=0"}
FORMATS = {
    "closed": ("mp4", {"x264": CLOSED}),
    "no-b-frames": ("mov", {"x264": f"{CLOSED}:bframes=0:cabac=0"}),
    "open": ("mp4", {"x264": OPEN}),
    "open-slices": ("ts", {"x264": f"{OPEN}:slices=2:ref=6:weightp=2"}),
    "open-cavlc": ("mkv", {"x264": f"{OPEN}:cabac=0:b-pyramid=strict"}),
    "open-fields": ("mp4", {"x264": f"{OPEN}:bff=1:cqm=jvt"}),
    "deep": ("mkv", {"x264": OPEN, "pixels": "yuv422p10le"}),
    "sideways": ("mp4", {"x264": CLOSED, "rotation": 90}),
    "no-timestamps": ("avi", {"x264": CLOSED}),
    "hevc-open": ("mp4", HEVC),
    "hevc-stream": ("ts", HEVC),
    "hevc-deep": ("mkv", {**HEVC, "pixels": "yuv420p10le"}),
    "vp9": ("webm", {"codec": "libvpx-vp9"}),
}


def order_of(name, frames):
    """An order that shows just these frames of the file."""
    listed = sorted(frames)
    return save_order("o.json", [(name, k) for k in listed], [[listed.index(k) for k in frames]])


def swapped(frame):
    return [*range(frame), frame + 1, frame, *range(frame + 2, COUNT)]


def encoded_count(err):
    found = re.search(r"(\d+) of the \d+ frames w\w+ encoded, and the rest were copied", err)
    assert found, err
    return int(found[1])


def changed_frames(output, source, frames):
    """The positions whose pixels differ from the source's. It asserts that none differs much."""
    level = av.logging.get_level()
    av.logging.set_level(av.logging.ERROR)
    av.logging.set_skip_repeated(False)
    try:
        with av.logging.Capture(local=False) as errors:
            pictures = video_frames(output)
    finally:
        av.logging.set_level(level)
    given = video_frames(source)
    distances = [distance(a, given[k]) for a, k in zip(pictures, frames, strict=True)]
    assert not errors and max(distances) < 2.5
    return np.flatnonzero(distances).tolist()


def assert_seeks(output):
    with av.open(output) as container:
        for frame in list(container.decode(video=0)):
            container.seek(frame.pts, stream=container.streams.video[0])
            found = next(f for f in container.decode(video=0) if f.pts >= frame.pts)
            assert np.array_equal(*(f.to_ndarray(format="rgb24") for f in (found, frame)))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["mp4", "mkv"])
@pytest.mark.parametrize("name", FORMATS)
def test_a_swap_costs_no_more_than_its_gop(cli, name, kind):
    extension, options = FORMATS[name]
    source = record(f"in.{extension}", FRAMES, **options)
    err = cli("apply", order_of(source, swapped(29)), "-o", f"o.{kind}").err
    places = changed_frames(f"o.{kind}", source, swapped(29))
    assert {29, 30} <= set(places) <= set(range(24, 36)) and len(places) == encoded_count(err)
    assert np.diff(frame_times(f"o.{kind}")) == pytest.approx(1 / FPS, abs=0.001)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["closed", "open", "open-slices", "hevc-open"])
@pytest.mark.parametrize("seed", range(3))
def test_any_edit_decodes_and_can_be_edited_again(cli, name, seed):
    extension, options = FORMATS[name]
    source, rng = record(f"in.{extension}", FRAMES, **options), Random(seed)
    for output in ("once.mp4", "twice.mp4"):
        frames = list(range(len(video_frames(source))))
        start, middle = rng.randrange(1, 50), rng.randrange(1, 60)
        frames[start : start + 6] = frames[start : start + 6][:: rng.choice([-1, 3])]
        frames = frames[middle:] + frames[:middle]
        err = cli("apply", order_of(source, frames), "-o", output).err
        assert len(changed_frames(output, source, frames)) <= encoded_count(err) <= 3 * GOP_SIZE
        source = output
    if name == "closed":  # In an open GOP, FFmpeg's seek may land after a leading picture.
        assert_seeks("twice.mp4")


def test_every_key_frame_of_spliced_hevc_carries_its_parameter_sets(cli):
    """Firefox keeps only the last that it has seen."""
    cli("apply", order_of(record("in.mp4", FRAMES, **HEVC), swapped(29)), "-o", "o.mp4")
    with av.open("o.mp4") as container:
        keys = [bytes(packet) for packet in container.demux() if packet.is_keyframe]
    assert len(keys) > 6 and {key[4] >> 1 for key in keys} == {32}  # Each starts with a VPS.


@pytest.mark.slow
@pytest.mark.parametrize("name", ["closed", "hevc-open", "vp9"])
def test_the_number_of_threads_changes_no_byte(cli, name):
    extension, options = FORMATS[name]
    order = order_of(record(f"in.{extension}", pan(COUNT, (320, 256)), **options), swapped(25))
    for jobs in (1, 5):
        cli("apply", order, "--jobs", jobs, "-o", f"{jobs}.mkv")
    assert Path("1.mkv").read_bytes() == Path("5.mkv").read_bytes()


@pytest.mark.slow
def test_seeking_is_exact_at_seams_where_the_rate_varies(cli):
    record("in.mp4", FRAMES, hiss(5), x264=CLOSED, times=[k + k // 2 for k in range(COUNT)])
    cli("apply", order_of("in.mp4", swapped(29)), "-o", "o.mp4")
    assert_seeks("o.mp4")


def test_an_open_gop_that_cannot_be_rewritten_is_encoded(cli, monkeypatch):
    monkeypatch.setattr(h264.OpenGopRewriter, "_new", lambda _, count: 2 * count)
    source = record("in.mp4", FRAMES, x264=OPEN)
    err = cli("apply", order_of(source, swapped(29)), "-o", "o.mp4").err
    assert "cannot be cut safely at its key frames (it has open GOPs)" in err
    assert changed_frames("o.mp4", source, swapped(29))[-1] == COUNT - 1


def test_a_stream_with_intra_refresh_has_no_key_frame_to_start_from(cli):
    source = record("in.mp4", FRAMES, x264="intra-refresh=1:keyint=12:scenecut=0")
    err = cli("apply", order_of(source, swapped(50)), "-o", "o.mp4").err
    assert min(changed_frames("o.mp4", source, swapped(50))) > 45 and "corrupt" not in err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "arguments", "reason"),
    [
        ({"codec": "mpeg4"}, "-o o.mkv", "cannot be mixed with copies of this mpeg4"),
        ({"x264": CLOSED}, "-o o.webm", "a .webm cannot hold h264"),
        ({"x264": CLOSED}, "-o o.mp4 --crf 30", "you gave --crf 30"),
        ({"x264": CLOSED}, "-o o.mkv --lossless", "--lossless frames cannot be mixed"),
    ],
)
def test_where_nothing_is_copied_the_summary_says_why(cli, options, arguments, reason):
    source = record("in.mp4", FRAMES, **options)
    err = cli("apply", order_of(source, swapped(29)), *arguments.split()).err
    assert f"All {COUNT} frames were encoded, because" in err and reason in err
    assert "--lossless" not in arguments or not changed_frames("o.mkv", source, swapped(29))


@pytest.mark.parametrize("fault", ["as-stored", "repeated"])
def test_wrong_timestamps_are_mended_without_encoding(cli, fault):
    record("right.mkv", FRAMES, x264=CLOSED)
    with av.open("right.mkv") as right, av.open("in.mkv", "w") as wrong:
        stream = wrong.add_stream_from_template(right.streams.video[0])
        for number, packet in enumerate(p for p in right.demux() if p.size):
            packet.pts = (
                40 * number if fault == "as-stored" else packet.pts - 40 * (packet.pts == 1200)
            )
            packet.stream, packet.dts = stream, 40 * number - 200
            wrong.mux(packet)
    assert "copied without a new encoding" in cli("order", "in.mkv", "-o", "o.mp4").err
    assert packets_of("o.mp4", "video") == packets_of("right.mkv", "video")
    assert frame_times("o.mp4") * FPS == pytest.approx(range(COUNT))


def test_a_truncated_clip_costs_only_its_last_frames(cli):
    files = [record(f"{k}.ts", FRAMES[k : k + 24], x264=CLOSED) for k in (0, 24, 48)]
    files[1].write_bytes(files[1].read_bytes()[:-1000])
    given = [video_frames(file) for file in files]
    refs = [
        ref for file, own in zip(files, given, strict=True) for ref in frames_of(file, len(own))
    ]
    cli("apply", save_order("o.json", refs, [range(len(refs))]), "-o", "o.mp4")
    pairs = zip(video_frames("o.mp4"), [frame for own in given for frame in own], strict=True)
    assert len(given[1]) < 24 and sum(distance(*pair) > 0 for pair in pairs) <= 4


@pytest.mark.slow
@pytest.mark.parametrize("output", ["o.mp4", "o.mkv"])
@pytest.mark.parametrize("x264", [CLOSED, OPEN], ids=["closed", "open"])
def test_a_capture_that_starts_within_a_gop_keeps_its_sound_in_step(cli, x264, output):
    sound = hiss(COUNT / FPS)
    whole = record("whole.ts", FRAMES, sound, x264=x264).read_bytes()
    Path("in.ts").write_bytes(whole[len(whole) // 188 // 5 * 188 :])
    count = len(video_frames("in.ts"))
    assert (
        "without a new encoding" in cli("apply", order_of("in.ts", range(count)), "-o", output).err
    )
    assert count < COUNT and not changed_frames(output, "in.ts", range(count))
    rest = under(range(COUNT - count, COUNT), sound)
    assert abs(lateness(sound_of(output), rest, 1)) < 0.002


def test_a_clip_that_is_upside_down_is_turned_though_it_starts_black(cli):
    faded = [np.uint8(frame * min(1, k / 5)) for k, frame in enumerate(FRAMES[40:])]
    record("b.mp4", [frame[::-1, ::-1] for frame in faded], rotation=180)
    refs = frames_of(record("a.mp4", FRAMES[:40]), 40) + frames_of("b.mp4", 32)
    err = cli("apply", save_order("o.json", refs, [range(COUNT)]), "-o", "o.mp4").err
    assert encoded_count(err) == 32 and "b.mp4 differs from a.mp4 in codec" in err
    assert distance(video_frames("o.mp4")[40:], faded) < 8


@pytest.mark.slow
def test_sound_is_in_step_after_a_hundred_cuts(cli):
    sound, blank = hiss(101 * 7 / FPS), [np.zeros((16, 16, 3), np.uint8)] * 707
    kept = [k for k in range(707) if k % 7 < 5]
    cli("apply", order_of(record("in.mp4", blank, sound, x264="keyint=4"), kept), "-o", "o.mp4")
    assert frame_times("o.mp4")[-1] == pytest.approx(504 / FPS)
    assert abs(lateness(sound_of("o.mp4"), under(kept, sound), 501 / FPS)) < 0.001


@pytest.mark.slow
@pytest.mark.parametrize("output", ["o.mp4", "o.mkv"])
def test_a_long_sound_with_few_cuts_is_copied_and_stays_within_half_a_packet(cli, output):
    sound, blank = hiss(40), [np.zeros((16, 16, 3), np.uint8)] * 1000
    kept = [*range(703, 1000), *range(301), *range(318, 690)]
    order = order_of(record("in.mp4", blank, sound), kept)
    assert "without a new encoding" in cli("apply", order, "--audio", "follow", "-o", output).err
    assert set(packets_of(output, "audio")) < set(packets_of("in.mp4", "audio"))
    heard = sound_of(output)
    assert len(heard) / RATE == pytest.approx(len(kept) / FPS, abs=0.033)
    assert max(abs(lateness(heard, under(kept, sound), at)) for at in (1, 13, 25, 38)) <= 512 / RATE


def test_exp_golomb_codes_and_emulation_prevention():
    # Tables 9-2 and 9-3 of H.264.
    assert [ue(k) for k in (0, 1, 2, 3, 7)] == ["1", "010", "011", "00100", "0001000"]
    bits = Bits(bytes([0b10100110, 0b01000000]))
    assert [bits.se() for _ in range(4)] == [0, 1, -1, 2]
    with pytest.raises(Unsupported):
        bits.ue()
    bits = Bits(b"\1\0\0\3\1\x80")
    assert bits.u(32) == 0x01000001
    bits.replace(0, "0" * 31 + "1")
    assert bits.unit() == b"\0\0\3\0\1\x80"
