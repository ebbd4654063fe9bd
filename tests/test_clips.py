"""Several videos are placed as wholes."""

from itertools import pairwise
from pathlib import Path

import av
import cv2
import numpy as np
import pytest
from PIL import Image

import framebridge as fb
from framebridge.media import read_footage
from framebridge.media.lazy import allow_seeking
from framebridge.output.frames.playlist import parts_of
from framebridge.results import FrameRef, FrameSequence
from tests.recordings import FPS, frame_times, hiss, lateness, record, sound_of, under
from tests.samples import load_json, permutation, video_frames, which
from tests.scenes import noisy, shot

SIZE = (96, 64)
DRIVE, ELSEWHERE = shot(130, pan=1.5, size=SIZE), shot(60, 5, pan=1.5, size=SIZE)
SOUND = hiss(len(DRIVE) / FPS)


class Card:
    """Clips under names that tell nothing, and the moment that each of their frames shows."""

    def __init__(self):
        self.moments, self._names = {}, iter(permutation(12, seed=3))

    def add(self, moments, footage=DRIVE, name=None, *, sound=False, since=0, **options):
        name = name or f"card/{next(self._names)}.{options.pop('extension', 'mp4')}"
        self.moments[Path(name).name] = [since + moment for moment in moments]
        sounds = [under(moments, SOUND)] * sound
        return record(name, [footage[moment] for moment in moments], *sounds, **options)

    def cut(self, *starts, length=30, **options):
        return [self.add(range(start, start + length), **options) for start in starts]

    def shown(self, order):
        moments = [self.moments[Path(ref.source).name][ref.index] for ref in order.frames]
        return [[moments[frame] for frame in part.frames] for part in parts_of(order)]


@pytest.fixture
def card(here):
    return Card()


def between_files(order):
    """The confidence of each join from one file to another."""
    return [
        confidence
        for sequence in order.sequences
        for (a, b), confidence in zip(pairwise(sequence), sequence.confidence, strict=True)
        if order.frames[a].source != order.frames[b].source
    ]


@pytest.mark.slow
def test_clips_come_back_whole_with_their_sound_by_default(card, cli):
    files = card.cut(0, 30, 60, 90, sound=True)
    told = cli("order", "card").err
    assert "joined without a new encoding." in told and "The sound follows the frames" in told
    order = fb.load("card-ordered/order.json")
    assert card.shown(order) == [list(range(120))]
    assert order.sequences[0].direction_as_given and min(between_files(order)) > 0.9
    assert order.rests_on == ("pictures", "input-order")
    video = "card-ordered/ordered.mp4"
    assert np.array_equal(video_frames(video), [f for file in files for f in video_frames(file)])
    assert abs(lateness(sound_of(video), SOUND, 4.2)) < 0.002
    assert Path("card-ordered/report.html").exists() and Path("card-ordered/tree.png").exists()


@pytest.mark.slow
@pytest.mark.parametrize("overlap", [1, 5, 20])
def test_the_frames_that_clips_share_are_listed_twice_and_shown_once(card, overlap):
    card.cut(0, 30, 60, length=30 + overlap)
    order = fb.order(Path("card").glob("*.mp4"))
    assert card.shown(order) == [list(range(90 + overlap))]
    assert len(order.repeats) == 2 * overlap
    # To a reader that knows nothing of repeats, they are copies beside their originals.
    [sequence] = order.sequences
    assert sorted(sequence) == list(range(len(order.frames)))
    refs = (order.frames[frame] for frame in sequence)
    moments = [card.moments[Path(ref.source).name][ref.index] for ref in refs]
    assert moments == sorted(moments)


@pytest.mark.slow
@pytest.mark.parametrize("sigma", [2, 3, 4])
def test_an_overlap_is_found_where_coding_noise_outweighs_the_motion(card, sigma):
    slow = [cv2.addWeighted(DRIVE[0], 1 - k / 90, ELSEWHERE[0], k / 90, 0) for k in range(75)]
    for start in (0, 20, 40):
        card.add(range(start, start + 35), noisy(slow, sigma, start))
    assert card.shown(fb.order("card")) == [list(range(75))]


def test_an_overlap_ties_two_clips_though_a_cut_follows_it(card):
    card.cut(0, 30, length=45, footage=[*DRIVE[:45], *ELSEWHERE])
    assert card.shown(fb.order("card")) == [list(range(75))]


@pytest.mark.slow
@pytest.mark.parametrize("starts", [(0, 45, 90), (90, 45, 0), (45, 0, 90)])
def test_clips_with_gaps_between_them_follow_the_ends_that_they_are_most_like(card, starts):
    dusk = [cv2.convertScaleAbs(frame, alpha=1 - k / 150) for k, frame in enumerate(DRIVE)]
    card.cut(*starts, footage=dusk)
    assert card.shown(fb.order("card")) == [list(range(k, k + 30)) for k in (0, 45, 90)]


@pytest.mark.slow
def test_a_saved_order_gives_the_same_video_and_an_edit_brings_a_repeat_back(card, cli):
    card.cut(0, 30, 60, length=40, sound=True)
    told = cli("order", "card", "-o", "a.mp4", "-o", "o.json", "-o", "o.csv").err
    assert "20 frames" in told and "shown once" in told
    assert which(video_frames("a.mp4"), DRIVE) == list(range(100))
    assert abs(lateness(sound_of("a.mp4"), SOUND, 3.5)) < 0.002
    for saved in ("o.json", "o.csv"):
        cli("apply", saved, "-o", "b.mp4", "--force")
        assert Path("b.mp4").read_bytes() == Path("a.mp4").read_bytes()
    cli("apply", "o.json", "--reverse", "-o", "c.mp4")
    assert which(video_frames("c.mp4"), DRIVE) == list(range(100))[::-1]

    shown = load_json("o.json")["frames"][load_json("o.json")["repeats"][0][1]]
    rows = Path("o.csv").read_text().splitlines()
    start = f"1,{shown['source']},{shown['index']},"
    Path("o.csv").write_text("\n".join(row for row in rows if not row.startswith(start)))
    cli("apply", "o.csv", "-o", "d.mp4", "-o", "d.html")
    assert which(video_frames("d.mp4"), DRIVE) == list(range(100))


@pytest.mark.slow
def test_separate_recordings_and_a_missing_clip_make_sequences_of_their_own(card):
    card.cut(0, 20, 80, 100, length=20)
    card.cut(0, 30, footage=ELSEWHERE, since=1000)
    parts = sorted(card.shown(fb.order("card")))
    assert parts == [list(range(40)), list(range(80, 120)), list(range(1000, 1060))]
    single = fb.order("card", single=True)
    assert len(single.sequences) == 1 and sum(p <= 0.5 for p in between_files(single)) == 2


PARKED = noisy([DRIVE[0]] * 80, 2)


def test_the_joins_of_a_parked_car_are_doubtful(card):
    card.cut(0, 20, 40, 60, length=20, footage=PARKED)
    order = fb.order("card")
    assert not order.repeats and max(between_files(order)) < 0.9


@pytest.mark.slow
def test_recording_times_settle_what_the_pictures_cannot(card):
    for minute in range(4):
        stamp = {"creation_time": f"2024-05-01T10:00:{10 * minute:02}Z"}
        card.cut(20 * minute, length=20, footage=PARKED, fps=2, metadata=stamp)
    order = fb.order("card")
    assert card.shown(order) == [list(range(80))]
    assert "times" in order.rests_on and min(between_files(order)) > 0.9
    assert "times" not in fb.order("card", ignore="times").rests_on


@pytest.mark.slow
def test_names_count_once_the_pictures_bear_them_out(card):
    stops = DRIVE[:70] + noisy([DRIVE[70]] * 40, 2) + DRIVE[70:80]
    for number in range(12):
        card.add(range(10 * number, 10 * number + 10), stops, f"card/{number}.mp4")
    assert card.shown(fb.order("card")) == [list(range(120))]


def test_clips_of_different_formats_are_placed_together(card):
    card.cut(0, extension="ts")
    card.cut(30, extension="mkv", codec="libvpx-vp9")
    card.cut(60, extension="avi", codec="mjpeg", pixels="yuvj420p")
    card.cut(90, extension="avi")  # Its B-frames have no timestamps.
    Path("card/broken.mp4").write_bytes(b"\0" * 999)
    Image.fromarray(ELSEWHERE[0]).save("card/photo.jpg")
    card.moments["photo.jpg"] = [-1]
    with pytest.warns(fb.FramebridgeWarning, match="broken.mp4"):
        assert card.shown(fb.order("card")) == [list(range(120)), [-1]]


def test_a_file_that_was_recovered_twice_is_shown_once(card):
    files = card.cut(0, 30, 60)
    Path("card/twice.mp4").write_bytes(files[1].read_bytes())
    card.moments["twice.mp4"] = card.moments[files[1].name]
    assert card.shown(fb.order("card")) == [list(range(90))]


@pytest.mark.slow
def test_a_shuffled_clip_is_ordered_by_its_frames_and_placed_with_the_rest(card):
    card.cut(0, 50)
    card.add([30 + moment for moment in permutation(20)])
    assert card.shown(fb.order("card")) == [list(range(80))]


@pytest.mark.slow
@pytest.mark.parametrize("workers", [2, 4])
def test_the_shares_of_parallel_workers_are_no_copies(card, workers):
    for worker in range(workers):
        card.add(range(worker, 60, workers))
    order = fb.order("card")
    assert not order.repeats and card.shown(order)[0] in (list(range(60)), list(range(60))[::-1])


@pytest.mark.slow
def test_answers_hold(card):
    files = card.cut(0, 20, 40, length=20)
    first = fb.order(files, first=files[1].name)
    assert card.shown(first) == [list(range(20, 60)), list(range(20))]
    assert len(fb.order(files, parted=[(19, 20)]).sequences) == 2
    turned = fb.order(files, joined=[(0, 59)])
    assert abs(np.diff([turned.sequences[0].frames.index(k) for k in (0, 59)])) == 1
    with pytest.raises(fb.ArgumentError, match="both joined and parted"):
        fb.order(files, joined=[(19, 20)], parted=[(19, 20)])


@pytest.mark.slow
def test_clips_that_are_in_order_are_never_matched_frame_by_frame(card):
    stages = set()
    card.cut(0, 200, 400, length=220, footage=shot(620, pan=1.5, size=SIZE))
    order = fb.order("card", progress=lambda stage, *_: stages.add(stage))
    assert card.shown(order) == [list(range(620))]
    assert "Matching frames" not in stages and "Reading frames again" not in stages


def test_a_fault_inside_one_clip_is_found_and_mended(card):
    card.cut(0, 90)
    card.add([*range(30, 50), *range(50, 62)[::-1], *range(62, 90)], name="card/middle.mp4")
    order = fb.order("card")
    assert card.shown(order) == [list(range(120))]
    [fault] = order.faults
    assert (fault.kind, fault.mended) == ("reversed", True)
    first = order.frames[fault.first]
    assert (Path(first.source).name, first.index) == ("middle.mp4", 20)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("extension", "options"),
    [
        ("mp4", {"x264": "keyint=10:open-gop=1:b-adapt=0"}),
        ("ts", {"x264": "keyint=10"}),
        ("mkv", {"codec": "libx265"}),
        ("avi", {"codec": "mpeg4"}),
    ],
)
def test_any_frame_is_found_without_decoding_the_rest(card, extension, options):
    files = [card.add(range(130), extension=extension, **options) for _ in range(2)]
    footage, wanted = read_footage(files, lazy=True), [129, 7, 8, 99, 98, 0, 77]
    allow_seeking(footage, wanted)
    assert footage.sources[str(files[0])].is_indexed
    with av.open(str(files[0])) as container:
        lumas = [frame.to_ndarray()[: SIZE[1]] for frame in container.decode(video=0)]
    for frame, found in zip(wanted, footage.originals(wanted), strict=True):
        assert np.array_equal(found.planes[0], lumas[frame])


@pytest.mark.slow
def test_a_packet_that_does_not_decode_shifts_no_other_frame(card, cli):
    files = card.cut(0, 30, codec="mjpeg", pixels="yuvj420p", extension="mov")
    with av.open(str(files[0])) as container:
        packet = list(container.demux(video=0))[10]
    data = bytearray(files[0].read_bytes())
    data[packet.pos : packet.pos + packet.size] = bytes(packet.size)
    files[0].write_bytes(data)
    assert "corrupt" in cli("order", "card", "-o", "o.mp4").err
    moments = [*range(10), *range(11, 60)]
    assert which(video_frames("o.mp4"), DRIVE) == moments
    assert np.allclose(frame_times("o.mp4") * FPS, moments, atol=0.01)

    # An earlier release listed the frames by their packets, and so also the one that is lost.
    frames = [FrameRef(str(file), index) for file in files for index in range(30)]
    with pytest.warns(fb.FramebridgeWarning, match="corrupt"):
        fb.write(fb.Order(frames, [FrameSequence(list(range(60)), [1] * 59)]), "old.mp4", crf=16)
    assert which(video_frames("old.mp4"), DRIVE) == [*range(10), 9, *range(11, 60)]
