"""Videos that are mostly right: `check` finds their faults, and `order` mends only those."""

import json
from itertools import pairwise
from pathlib import Path

import av
import cv2
import numpy as np
import pytest

import framebridge as fb
from framebridge.ordering.screening import DISORDER_THRESHOLD, Recording, screen
from tests.recordings import FPS, frame_times, hiss, lateness, packets_of, record, sound_of, under
from tests.samples import load_json, permutation, save_stills, video_frames, which
from tests.scenes import noisy, shot

SIZE = (96, 64)
DRIVE, ELSEWHERE = shot(120, pan=1.5, size=SIZE), shot(60, 5, pan=1.5, size=SIZE)
FILM = [*DRIVE, *ELSEWHERE]
SOUND = hiss(len(FILM) / FPS)
ALL = list(range(120))


def spliced(start, stop, new):
    return [*range(start), *new, *range(stop, 120)]


def video(moments, *sounds, name="in.mp4", **options):
    return record(name, [FILM[moment] for moment in moments], *sounds, **options)


def shown(order, moments):
    return [moments[frame] for frame in order.shown]


BURST = [40, 43, 41, 42, 46, 44, 45, 49, 47, 51, 48, 50, 54, 52, 53, 57, 55, 59, 56, 58]
CASES = {
    # The input; the fault's kind and frames; what the mended video shows.
    "swap": (spliced(50, 52, [51, 50]), "misplaced", (50, 51), ALL),
    "burst": (spliced(40, 60, BURST), "misplaced", (41, 59), ALL),
    "moved": (spliced(30, 80, [*range(45, 80), *range(30, 45)]), "misplaced", (30, 79), ALL),
    "reversed": (spliced(40, 60, range(59, 39, -1)), "reversed", (40, 59), ALL),
    "replay": (spliced(60, 60, range(48, 60)), "replay", (60, 71), ALL),
    "stale": (spliced(50, 51, [43]), "stale", (50, 50), spliced(50, 51, [49])),
    "early": (spliced(20, 21, [100]), "stale", (20, 20), spliced(20, 21, [19])),
    "foreign": (spliced(50, 51, [150]), "foreign", (50, 50), spliced(50, 51, [49])),
    "freeze": (spliced(50, 53, [49] * 3), "freeze", (50, 52), spliced(50, 53, [49] * 3)),
    "gap": (spliced(50, 58, []), "gap", (49, 50), spliced(50, 58, [])),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_each_kind_of_fault_is_found_and_nothing_else_moves(here, case):
    moments, kind, frames, wanted = CASES[case]
    path = video(moments)
    [fault] = fb.check(path).faults
    assert (fault.kind, (fault.first, fault.last), fault.mended) == (kind, frames, False)
    assert fault.time == pytest.approx(frames[0] / FPS)
    order = fb.order(path)
    assert shown(order, moments) == wanted
    assert [(f.kind, f.mended) for f in order.faults] == [(kind, wanted != moments)]
    assert sorted(order.sequences[0]) == list(range(len(moments))) and not order.outliers


@pytest.mark.slow
@pytest.mark.parametrize("case", ["reversed", "replay", "stale"])
def test_an_ignored_kind_is_left_alone(here, case):
    moments, kind, *_ = CASES[case]
    path = video(moments)
    assert fb.check(path, ignore=[kind]).passed
    order = fb.order(path, ignore=[kind])
    assert shown(order, moments) == moments
    assert [(fault.kind, fault.mended) for fault in order.faults] == [(kind, False)]


def wheel():
    turns = (cv2.getRotationMatrix2D((48, 32), 60.1 * k, 1) for k in range(90))
    is_wheel = cv2.circle(np.zeros(SIZE[::-1], np.uint8), (48, 32), 20, 1, -1)[..., None] > 0
    backgrounds = shot(90, 3, pan=0.05, size=SIZE)
    wheels = (cv2.warpAffine(DRIVE[0], turn, SIZE) for turn in turns)
    return [np.where(is_wheel, *both) for both in zip(wheels, backgrounds, strict=True)]


def dissolve():
    pairs = enumerate(zip(DRIVE[50:62], ELSEWHERE, strict=False), 1)
    mixed = [cv2.addWeighted(a, 1 - k / 13, b, k / 13, 0) for k, (a, b) in pairs]
    return [*DRIVE[:50], *mixed, *ELSEWHERE[12:]]


EDITS = {
    "cut": lambda: FILM,
    "cutaway": lambda: [*DRIVE[:40], *ELSEWHERE[:40], *DRIVE[80:]],
    "dissolve": dissolve,
    "flash": lambda: [*DRIVE[:50], cv2.add(DRIVE[50], (90, 90, 90, 0)), *DRIVE[51:]],
    "black start": lambda: [0 * DRIVE[0], *DRIVE],
    "held title": lambda: [*[ELSEWHERE[0]] * 30, *DRIVE],
    "24 to 30": lambda: [DRIVE[4 * k // 5] for k in range(150)],
    "on twos": lambda: [DRIVE[k // 2 * 2] for k in range(120)],
    "wheel": wheel,
}


@pytest.mark.slow
@pytest.mark.parametrize("edit", EDITS)
def test_what_editors_and_cameras_do_is_no_fault_and_no_doubt(here, edit):
    frames = EDITS[edit]()
    found = fb.check(record("in.mp4", frames), strict=True)
    assert found.passed and bool(found.cadence) == (edit in ("24 to 30", "on twos"))
    order = fb.order("in.mp4")
    assert order.shown == tuple(range(len(frames))) and order.rule.name == "in-order"
    assert min(order.sequences[0].confidence) > 0.9


@pytest.mark.slow
@pytest.mark.parametrize("edit", ["cut", "black start", "wheel"])
def test_edits_are_no_fault_in_a_list_of_arrays_either(edit):
    frames = EDITS[edit]()
    [sequence] = fb.order(frames).sequences
    assert list(sequence) == list(range(len(frames))) and min(sequence.confidence) > 0.9


@pytest.mark.slow
@pytest.mark.parametrize("edit", [*EDITS, "shuffled"])
def test_only_a_shuffle_overrules_a_network_that_sees_no_disorder(monkeypatch, edit):
    monkeypatch.setattr("framebridge.ordering.screening.disorder_log_odds", lambda *_: [-5.0])
    frames = EDITS[edit]() if edit in EDITS else np.random.default_rng(0).permutation(DRIVE)
    greys = np.array([cv2.resize(frame[..., 1], (64, 64)) for frame in frames])
    disorder = screen(Recording(greys), threshold=0).disorder  # Skips the local search.
    assert disorder < 0.01 if edit in EDITS else disorder > DISORDER_THRESHOLD


@pytest.mark.slow
def test_a_varying_frame_rate_is_no_fault_and_is_kept(here):
    times = np.cumsum(np.random.default_rng(0).choice([1, 1, 2, 3], 120)).tolist()
    assert fb.check(video(ALL, times=times), strict=True).passed
    fb.write(fb.order("in.mp4"), "out.mp4")
    assert np.allclose(np.diff(frame_times("out.mp4")) * FPS, np.diff(times), atol=0.01)


@pytest.mark.slow
def test_a_stretch_that_moved_further_than_a_window_reaches_is_put_back(here, monkeypatch):
    monkeypatch.setattr("framebridge.ordering.screening.search._WINDOW_FRAMES", 100)
    long = shot(900, pan=1.5, size=SIZE)
    moments = [*range(50), *range(90, 850), *range(50, 90), *range(850, 900)]
    order = fb.order(record("in.mp4", [long[moment] for moment in moments]))
    assert shown(order, moments) == list(range(900))


def test_a_replay_with_noise_of_its_own_is_shown_once(here):
    frames = [*noisy(DRIVE[:60], 3, 1), *noisy(DRIVE[45:], 3, 2)]
    assert shown(fb.order(record("in.mp4", frames)), [*range(60), *range(45, 120)]) == ALL


@pytest.mark.slow
@pytest.mark.parametrize("is_heard_twice", [True, False])
def test_the_sound_stays_in_step_through_a_replay_a_swap_and_a_stale_frame(cli, is_heard_twice):
    played = spliced(40, 40, range(30, 40))
    moments = [*played[:70], 61, 60, *played[72:100], 83, *played[101:]]
    video(moments, under(played if is_heard_twice else ALL, SOUND))
    summary = cli(
        "order", "in.mp4", "-o", "a.mp4", "-o", "o.json", "-o", "o.csv", "-o", "o.html"
    ).err
    assert which(video_frames("a.mp4"), DRIVE) == spliced(90, 91, [89])
    for seconds in (1, 1.7, 2.4, 3.6, 4.5):
        assert abs(lateness(sound_of("a.mp4"), SOUND, seconds)) < 0.002
    for line in ("frames 40-49  replay", "frames 70-71  misplaced", "frame 100  stale"):
        assert line in summary and line in Path("o.html").read_text()
    assert "Nothing needs a check" not in summary and "in order already" not in summary
    assert load_json("o.json")["shown"] == list(fb.load("o.csv").shown)
    for saved in ("o.json", "o.csv"):
        cli("apply", saved, "-o", "b.mp4", "--force")
        assert Path("b.mp4").read_bytes() == Path("a.mp4").read_bytes()


@pytest.mark.slow
def test_a_held_frame_is_written_to_a_folder_twice_unless_an_edit_moves_it(cli):
    video(CASES["stale"][0])
    cli("order", "in.mp4", "-o", "frames/", "-o", "o.json")
    names = sorted(path.name for path in Path("frames").glob("*.png"))
    assert len(names) == 120 and names[49:52] == [
        "0050_in_49.png",
        "0051_in_49.png",
        "0052_in_51.png",
    ]
    document = load_json("o.json")
    frames = document["sequences"][0]["frames"]
    frames.insert(43, frames.pop(50))
    Path("o.json").write_text(json.dumps(document))
    assert list(fb.load("o.json").shown) == frames


def test_a_fault_that_cannot_be_mended_is_still_listed(cli):
    video(CASES["freeze"][0])
    summary = cli("order", "in.mp4", "-o", "o.json").err
    assert "Not mended:" in summary and "frames 50-52  freeze" in summary
    assert "Nothing needs a check" not in summary


def restamped(name, stamp):
    """The packets of `in.mp4`, each with the time that `stamp` gives it."""
    with av.open("in.mp4") as source, av.open(name, "w") as copy:
        stream = copy.add_stream_from_template(source.streams.video[0])
        for packet in (packet for packet in source.demux(video=0) if packet.size):
            packet.pts, packet.stream = stamp(packet), stream
            copy.mux(packet)
    return name


@pytest.mark.slow
def test_decoding_times_in_place_of_showing_times_are_mended_without_an_encoding(cli):
    video(ALL)
    with av.open("in.mp4") as source:
        lead = -next(source.demux(video=0)).dts
    restamped("stored.mp4", lambda packet: packet.dts + lead)
    assert (np.diff(frame_times("stored.mp4")) < 0).any()
    [fault] = fb.check("stored.mp4").faults
    assert fault.kind == "timestamps" and fault.is_sure
    cli("order", "stored.mp4", "-o", "a.mp4", "-o", "o.csv")
    cli("apply", "o.csv", "-o", "b.mp4")
    for name in ("a.mp4", "b.mp4"):
        assert np.allclose(frame_times(name) * FPS, ALL)
        assert packets_of(name, "video") == packets_of("in.mp4", "video")


@pytest.mark.slow
def test_timestamps_that_repeat_are_spread(cli):
    video(ALL, under(ALL, SOUND), name="in.mkv", codec="mjpeg", pixels="yuvj420p")
    with av.open("in.mkv") as source, av.open("twice.mkv", "w") as copy:
        streams = [copy.add_stream_from_template(stream) for stream in source.streams]
        for packet in (packet for packet in source.demux() if packet.size):
            if packet.stream.type == "video" and round(packet.pts * packet.time_base * FPS) == 50:
                packet.pts = packet.dts = packet.pts - packet.duration
            packet.stream = streams[packet.stream.index]
            copy.mux(packet)
    assert [(f.kind, f.first, f.last) for f in fb.check("twice.mkv").faults] == [
        ("timestamps", 49, 50)
    ]
    cli("order", "twice.mkv", "-o", "out.mkv")
    assert np.allclose(np.diff(frame_times("out.mkv")) * FPS, 1, atol=0.05)


@pytest.mark.slow
def test_a_clock_that_jumps_is_set_right(cli):
    video(ALL, under(ALL, SOUND), times=[*range(60), *range(160, 220)])
    assert "jump by 4.00 s" in fb.check("in.mp4").faults[0].description
    cli("order", "in.mp4", "-o", "out.mp4")
    assert np.allclose(np.diff(frame_times("out.mp4")) * FPS, 1)
    assert abs(lateness(sound_of("out.mp4"), SOUND, 4)) < 0.002


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "kind", "words"),
    [
        ("random", "shuffled", "throughout"),
        ("text", "rule", "as text"),
        ("stride", "rule", "take one frame each in turn"),
        ("segments", "rule", "pieces"),
    ],
)
def test_a_video_that_is_wrong_throughout_has_one_fault(cli, rule, kind, words):
    record("right.mp4", shot(500, pan=1.5, size=SIZE))
    cli("shuffle", "right.mp4", "--as", rule, "-o", "in.mp4", "--truth", "t.json")
    [fault] = fb.check("in.mp4").faults
    assert (fault.kind, fault.first, fault.last, fault.is_sure) == (kind, 0, 499, True)
    assert words in fault.description
    assert fb.order("in.mp4", ignore=[kind]).shown == tuple(range(500))


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind", ["misplaced", "reversed", "replay", "stale", "foreign", "freeze", "gap", "timestamps"]
)
def test_shuffle_makes_each_kind_of_fault_and_its_truth_mends_it(cli, kind):
    record("right.mp4", shot(160, pan=1.5, size=SIZE))
    cli("shuffle", "right.mp4", "--as", kind, "-o", "in.mp4", "--truth", "t.json")
    truth, found = fb.load("t.json"), fb.check("in.mp4").faults
    assert {fault.kind for fault in (*truth.faults, *found)} == {kind}
    for true in truth.faults:
        assert any(fault.first <= true.last and true.first <= fault.last for fault in found)
    cli("apply", "t.json", "-o", "back.mp4")
    moments = which(video_frames("back.mp4"), video_frames("right.mp4"))
    assert moments == sorted(moments) and (moments[0], moments[-1]) == (0, 159)
    assert np.allclose(np.diff(frame_times("back.mp4")) * FPS, 1)


@pytest.mark.slow
def test_check_exits_by_what_it_finds_and_goes_on_past_a_bad_file(attempt):
    video(ALL, name="all/right.mp4")
    clear = attempt("check", "all/right.mp4")
    assert clear.status == 0 and "no faults found" in clear.out and "dropped frame" in clear.out
    video(CASES["replay"][0], name="all/wrong.mp4")
    Path("all/notes.txt").write_text("no video")
    found = attempt("check", "all")
    assert found.status == 3 and "0:00:02.40  frames 60-71  replay" in found.out
    assert attempt("check", "all", "--ignore", "replay").status == 0
    printed = attempt("check", "all/wrong.mp4", "-o", "-")
    assert json.loads(printed.out) == fb.check("all/wrong.mp4").to_dict()

    Path("all/broken.mp4").write_bytes(b"\0" * 99)
    mixed = attempt("check", "gone.mp4", "all", "-o", "all.json")
    assert mixed.status == 1 and "broken.mp4" in mixed.err and "gone.mp4" in mixed.err
    assert [(Path(c["source"]).name, c["passed"], "error" in c) for c in load_json("all.json")] == [
        ("gone.mp4", False, True),
        ("broken.mp4", False, True),
        ("right.mp4", True, False),
        ("wrong.mp4", False, False),
    ]
    attempt("check", "all", "-o", "all.json").refused("all.json", "exists")
    attempt("check", "all", "--ignore", "times").refused("times", "replay", status=2)
    with pytest.raises(fb.InputError, match=r"broken\.mp4"):
        fb.check("all/broken.mp4")


def test_a_possible_fault_is_listed_apart_and_fails_only_a_strict_check(attempt):
    video(ALL, times=[*range(60), *range(70, 130)])
    lenient = attempt("check", "in.mp4")
    assert lenient.status == 0 and "Possible faults" in lenient.out
    assert attempt("check", "in.mp4", "--strict").status == 3


def test_a_report_is_of_one_video_and_of_none_that_is_unreadable(attempt):
    video(ALL[:20], name="a.mp4")
    Path("b.mp4").write_bytes(b"")
    attempt("check", "a.mp4", "b.mp4", "-o", "r.html").refused("r.html", "one video", status=2)
    attempt("check", "b.mp4", "-o", "r.html").refused("b.mp4")
    assert not Path("r.html").exists()


@pytest.mark.slow
@pytest.mark.parametrize("case", ["moved", "reversed", "replay", "stale"])
def test_an_order_file_keeps_the_repair_of_a_fault_that_was_left_alone(here, case):
    moments, kind, _, wanted = CASES[case]
    fb.write(fb.order(video(moments), ignore=[kind]), "o.json")
    [fault] = load_json("o.json")["faults"]
    shown_for = dict(fault["repair"])
    frames = [f for f in range(len(moments)) if kind != "replay" or f not in shown_for]
    assert [moments[shown_for.get(frame, frame)] for frame in frames] == wanted
    assert fb.load("o.json").to_dict()["faults"] == [fault]


@pytest.mark.slow
def test_a_folder_of_stills_is_checked_as_one_video(here):
    save_stills("frames", [DRIVE[moment] for moment in CASES["swap"][0]])
    [found] = fb.check("frames")
    assert [(fault.kind, fault.first) for fault in found.faults] == [("misplaced", 50)]
    assert found.faults[0]._repair == ((50, 51), (51, 50))


@pytest.mark.slow
def test_the_search_for_a_rule_reports_every_step():
    reports, moments = (
        [],
        np.argsort(np.arange(120) + np.array(permutation(120)) % 5, kind="stable"),
    )
    fb.order([DRIVE[moment] for moment in moments], progress=lambda *report: reports.append(report))
    done = [done for stage, done, total in reports if (stage, total) == ("Looking for a rule", 120)]
    assert done[-1] == 119 and max(b - a for a, b in pairwise(done)) == 1
