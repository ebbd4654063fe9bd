"""Edit lists give the frames of our video, and clips can stay clips."""

from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import opentimelineio as otio
import pytest

import framebridge as fb
from tests.recordings import FPS, hiss, record, under
from tests.samples import frames_of, pan, save_order, save_stills, video_frames, which
from tests.scenes import shot

FRAMES, SOUND = pan(60), hiss(60 / FPS)
PLAYED = [
    *range(10),
    *range(30, 45),
    *range(10, 20),
    *range(20, 24)[::-1],
    *range(24, 30),
    *range(45, 60),
]
SHOWN = [49 if frame == 50 else frame for frame in PLAYED]
NTSC = Fraction(30000, 1001)


def edited(name, **options):
    record(name, FRAMES, SOUND, x264="keyint=12", **options)
    return save_order("o.json", frames_of(name, 60), [PLAYED], replaced=[[50, 49]])


def frames_in(track):
    ranges = [clip.source_range for clip in track.find_clips()]
    return [
        round(own.start_time.value) + k for own in ranges for k in range(round(own.duration.value))
    ]


def read(path, rate=FPS):
    return otio.adapters.read_from_file(path, **({"rate": rate} if path.endswith("edl") else {}))


@pytest.mark.slow
@pytest.mark.parametrize("fps", [FPS, NTSC])
@pytest.mark.parametrize("output", ["cuts.otio", "cuts.edl"])
def test_opentimelineio_reads_back_the_frames_of_our_video(cli, output, fps):
    cli("apply", edited("in put.mp4", fps=fps), "--audio", "keep", "-o", output, "-o", "o.mp4")
    timeline = read(output, float(fps))
    assert frames_in(timeline.video_tracks()[0]) == which(video_frames("o.mp4"), FRAMES) == SHOWN
    assert frames_in(timeline.audio_tracks()[0]) == list(range(60))
    assert {Path(clip.media_reference.target_url) for clip in timeline.find_clips()} == {
        Path("in put.mp4").absolute()
    }


def test_frames_are_counted_from_the_timecode(cli):
    cli("apply", edited("in.mov", metadata={"timecode": "01:00:00:00"}), "-o", "cuts.edl")
    assert frames_in(read("cuts.edl").video_tracks()[0]) == [90_000 + frame for frame in SHOWN]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("timecode", "mode"), [("01:00:00:00", "NON-DROP"), ("01:00:00;00", "DROP")]
)
def test_an_edl_drops_frame_numbers_only_if_its_source_does(cli, timecode, mode):
    cli("apply", edited("in.mov", fps=NTSC, metadata={"timecode": timecode}), "-o", "cuts.edl")
    _, header, _, event, *_ = Path("cuts.edl").read_text().splitlines()
    assert header == f"FCM: {mode} FRAME" and event.split()[4] == timecode


def ffplay(script):
    """The frames that FFmpeg gives, with the options that the script's comment names."""
    options = {"safe": "0", "segment_time_metadata": "1"}
    with av.open(script, options=options) as container:
        graph = av.filter.Graph()
        source = graph.add_buffer(template=container.streams.video[0])
        graph.link_nodes(source, graph.add("select", "concatdec_select"), graph.add("buffersink"))
        graph.configure()
        for frame in container.decode(video=0):
            graph.push(frame)
            try:
                yield graph.pull().to_ndarray(format="rgb24")
            except av.error.BlockingIOError:
                continue


@pytest.mark.slow
@pytest.mark.parametrize("fps", [FPS, NTSC])
@pytest.mark.parametrize("name", ["in.mp4", "a folder/it's.mkv"])
def test_ffmpeg_plays_the_frames_of_our_video(cli, name, fps):
    err = cli("apply", edited(name, fps=fps), "--audio", "follow", "-o", "out/cuts.ffconcat").err
    assert "select=concatdec_select" in err
    assert np.array_equal(list(ffplay("out/cuts.ffconcat")), np.array(video_frames(name))[SHOWN])


@pytest.mark.slow
def test_what_an_edit_list_cannot_hold_is_named(cli, attempt):
    err = cli("apply", edited("in.ts"), "--audio", "keep", "--fps", "30", "-o", "a.ffconcat").err
    assert all(words in err for words in ("frame rate", "order of the sound", "seek exactly"))
    attempt("apply", edited("in.mp4", fps=15), "-o", "a.edl").refused("a.edl", "15 frames a second")
    refs = frames_of("in.mp4", 60) + frames_of(record("silent.mp4", FRAMES, fps=15), 60)
    save_order("o.json", refs, [range(120)])
    attempt("apply", "o.json", "-o", "b.ffconcat").refused("b.ffconcat", "in.mp4", "silent.mp4")
    np.save("stack.npy", FRAMES[:4])
    attempt("order", "stack.npy", "-o", "a.otio").refused("a.otio", "stack.npy")


def test_photos_are_clips_of_one_frame(cli):
    names = [f"{save_stills('in', FRAMES[:3])}/f{k}.png" for k in (2, 0, 1)]
    order = save_order("o.json", [(name, 0) for name in names], [range(3)])
    cli("apply", order, "-o", "a.otio", "-o", "a.ffconcat")
    assert [clip.name for clip in read("a.otio").find_clips()] == ["f2.png", "f0.png", "f1.png"]
    with av.open("a.ffconcat") as container:
        frames = [frame.to_ndarray(format="rgb24") for frame in container.decode(video=0)]
    assert which(frames, FRAMES) == [2, 0, 1]


def test_the_extra_is_asked_for_before_the_work(attempt, monkeypatch):
    monkeypatch.setattr("framebridge.output.targets.find_spec", lambda _: None)
    attempt("order", "missing.mp4", "-o", "a.edl").refused("a.edl", "framebridge[otio]")


@pytest.mark.slow
def test_check_gives_a_marker_for_each_fault(attempt):
    frames = shot(120, pan=1.5)
    record("in.mp4", [frames[k] for k in [*range(60), *range(60, 75)[::-1], *range(75, 120)]])
    assert attempt("check", "in.mp4", "-o", "a.otio", "-o", "a.edl").status == 3
    for name in ("a.otio", "a.edl"):
        [clip] = read(name).find_clips()
        [marker] = clip.markers
        assert (marker.name.lower(), marker.marked_range.start_time.value) == ("reversed", 60)
        assert clip.duration().value == 120
    assert not any(key.startswith("_") for key in fb.check("in.mp4").to_dict())


@pytest.mark.slow
def test_clips_can_stay_clips(cli, attempt):
    frames = shot(90, pan=1.5, size=(96, 64))
    for name, start in (("c", 0), ("a", 30), ("b", 60)):
        moments = range(start, start + 30)
        record(f"card/{name}.mp4", [frames[k] for k in moments], under(moments, hiss(4)))
    Path("card/d.mp4").write_bytes(Path("card/a.mp4").read_bytes())
    err = cli("order", "card", "-o", "frames/", "-o", "o.json", "-o", "o.otio").err
    assert "in order:\n  card/c.mp4\n  card/a.mp4\n  card/b.mp4\n" in err
    assert "card/d.mp4 is a duplicate" in err and "--keep-clips" in err
    assert len(list(Path("frames").glob("*.png"))) == 90
    for track in read("o.otio").tracks:
        assert [clip.name for clip in track] == ["c.mp4", "a.mp4", "b.mp4"]

    assert "unchanged" not in cli("apply", "o.json", "-o", "sorted/", "--keep-clips").err
    copies = sorted(Path("sorted").rglob("*.mp4"))
    names = ["0001_c.mp4", "0002_a.mp4", "0003_b.mp4", "duplicates/0001_d.mp4"]
    assert [copy.relative_to("sorted").as_posix() for copy in copies] == names
    assert all(copy.read_bytes() == Path("card", copy.name[5:]).read_bytes() for copy in copies)
    assert "unchanged" in cli("apply", "o.json", "--reverse", "-o", "b/", "--keep-clips").err
    attempt("apply", "o.json", "-o", "o.mp4", "--keep-clips").refused("needs a folder", status=2)
