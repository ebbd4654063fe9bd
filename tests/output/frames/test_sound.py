"""Sound stays or follows, in step, in every container, and is never lost without a word."""

import logging
from pathlib import Path

import av
import numpy as np
import pytest

import framebridge as fb
from framebridge.media import read_footage
from framebridge.output.frames.playlist import Part, Playlist
from framebridge.output.frames.video import write_video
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
from tests.samples import frames_of, load_json, pan, permutation, save_order, video_frames, which

COUNT = 60
FRAMES, SOUND = pan(COUNT), hiss(COUNT / FPS)
SHUFFLED = permutation(COUNT)
PIECES = [k for piece in (3, 0, 4, 2, 5, 1) for k in range(10 * piece, 10 * piece + 10)]
MOMENTS = (0.1, 0.9, 1.3, 2.2)


def shuffle_of(times, sound, name="in.mp4", **options):
    """A video of the frames at these times, and the order that mends it."""
    record(name, [FRAMES[k] for k in times], sound, **options)
    return save_order("o.json", frames_of(name, len(times)), [np.argsort(times).tolist()])


def assert_in_step(path, wanted=SOUND, moments=MOMENTS, track=0):
    heard = sound_of(path, track)
    assert max(abs(lateness(heard, wanted, at)) for at in moments) < 0.002


@pytest.mark.slow
@pytest.mark.parametrize("times", [SHUFFLED, PIECES], ids=["frames", "pieces"])
def test_sound_that_stayed_in_order_is_copied(cli, times):
    err = cli("apply", shuffle_of(times, SOUND), "-o", "o.mp4", "-o", "o.mov", "-o", "o.mkv").err
    assert "o.mp4, o.mov, o.mkv: The sound stays in the input's order" in err
    assert "copied as it is" in err and "guess:" not in err
    for name in ("o.mp4", "o.mov", "o.mkv"):
        assert packets_of(name, "audio") == packets_of("in.mp4", "audio")
        assert_in_step(name)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["mp4", "mov", "mkv", "webm"])
def test_sound_that_moved_with_pieces_follows_them(cli, kind):
    err = cli("apply", shuffle_of(PIECES, under(PIECES, SOUND)), "-o", f"o.{kind}").err
    assert "The sound follows the frames" in err and "guess:" not in err
    assert which(video_frames(f"o.{kind}"), FRAMES) == list(range(COUNT))
    assert_in_step(f"o.{kind}")


@pytest.mark.slow
def test_a_steady_tone_shows_by_its_clicks_that_it_moved(cli):
    tone = 0.3 * np.sin(2 * np.pi * 443 * np.arange(len(SOUND)) / RATE)
    assert "follows" in cli("apply", shuffle_of(PIECES, under(PIECES, tone)), "-o", "a.mp4").err
    assert "stays" in cli("apply", shuffle_of(PIECES, tone), "-o", "b.mp4").err


def test_where_the_sound_cannot_tell_the_summary_says_so(cli):
    noise = np.random.default_rng(0).normal(0, 0.1, len(SOUND))
    assert "out of step, give --audio" in cli("apply", shuffle_of(PIECES, noise), "-o", "o.mp4").err


@pytest.mark.slow
def test_the_user_overrides_and_the_order_file_remembers(cli):
    order = shuffle_of(PIECES, SOUND)
    cli("apply", order, "--audio", "follow", "-o", "a.mp4", "-o", "a.json")
    assert_in_step("a.mp4", under(np.argsort(PIECES), SOUND))
    assert load_json("a.json")["audio"] == "follow"
    cli("apply", "a.json", "-o", "again.mp4")
    assert Path("again.mp4").read_bytes() == Path("a.mp4").read_bytes()

    cli("apply", shuffle_of(PIECES, under(PIECES, SOUND)), "--audio", "keep", "-o", "b.mp4")
    assert packets_of("b.mp4", "audio") == packets_of("in.mp4", "audio")

    err = cli("apply", order, "--audio", "drop", "-o", "c.mp4", "-o", "c.gif").err
    assert "c.mp4, c.gif: The sound was left out, as you asked." in err
    assert packets_of("c.mp4", "audio") is None


def test_a_wrong_word_is_refused(attempt):
    order = shuffle_of(PIECES, SOUND)
    attempt("apply", order, "--audio", "mute", "-o", "o.mp4").refused("audio", "mute", status=2)
    save_order("o.json", frames_of("in.mp4", 2), [[0, 1]], audio=["keep"])
    attempt("apply", "o.json", "-o", "o.mp4").refused("o.json", "keep, follow or drop")


def test_outputs_without_sound_say_so_and_python_logs_the_rest(here, caplog):
    order = fb.load(shuffle_of(SHUFFLED, SOUND))
    with pytest.warns(fb.FramebridgeWarning, match="o.tif, stills/: Not kept: the sound"):
        fb.write(order, "o.tif", "stills/")
    with caplog.at_level(logging.INFO, "framebridge"):
        fb.write(order, "o.mp4", audio="keep")
    assert "copied as it is" in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "audio", "output", "codec"),
    [
        ("in.mp4", "aac", "o.webm", "opus"),
        ("in.mov", "pcm_s16le", "o.mp4", "aac"),
        ("in.mov", "pcm_s16le", "o.mkv", "pcm_s16le"),
        ("in.mkv", "flac", "o.mov", "alac"),
        ("in.ts", "aac", "o.mp4", "aac"),
        ("in.avi", "pcm_s16le", "o.mov", "pcm_s16le"),
    ],
)
def test_sound_stays_in_step_from_any_container_to_any(cli, name, audio, output, codec):
    cli("apply", shuffle_of(SHUFFLED, SOUND, name, audio=audio, x264="bframes=0"), "-o", output)
    with av.open(output) as container:
        assert container.streams.audio[0].codec_context.codec.canonical_name == codec
    assert_in_step(output)


@pytest.mark.slow
@pytest.mark.parametrize("audio", ["keep", "follow"])
def test_sound_that_starts_late_keeps_its_delay(cli, audio):
    order = shuffle_of(range(COUNT), SOUND[RATE // 2 :], delay=RATE // 2)
    cli("apply", order, "--audio", audio, "--reverse", "-o", "o.mp4")
    assert_in_step("o.mp4", SOUND if audio == "keep" else SOUND[::-1], (0.7, 1.5))


@pytest.mark.slow
def test_flipping_leaves_sound_that_stayed_and_turns_sound_that_follows(cli):
    cli("apply", shuffle_of(SHUFFLED, SOUND), "--reverse", "-o", "a.mp4")
    assert_in_step("a.mp4")
    cli("apply", shuffle_of(PIECES, under(PIECES, SOUND)), "--flip", "1", "-o", "b.mp4")
    assert_in_step("b.mp4", SOUND[::-1])


@pytest.mark.slow
def test_frames_that_are_cut_out_or_set_aside_take_their_sound_along(cli):
    record("in.mp4", FRAMES, SOUND)
    kept = [*range(20), *range(35, COUNT)]
    save_order("cut.json", [("in.mp4", k) for k in kept], [range(len(kept))])
    cli("apply", "cut.json", "-o", "cut.mp4")
    assert_in_step("cut.mp4", under(kept, SOUND), (0.3, 0.9, 1.5))

    back = np.argsort(PIECES).tolist()
    shuffle_of(PIECES, under(PIECES, SOUND))
    save_order("o.json", frames_of("in.mp4", COUNT), [back[10:]], back[:10])
    cli("apply", "o.json", "-o", "aside.mp4")
    assert_in_step("aside.mp4", under([*range(10, COUNT), *range(10)], SOUND))


@pytest.mark.slow
def test_another_frame_rate_changes_the_speed_unless_the_old_one_was_wrong(here, caplog):
    times = np.arange(len(SOUND)) / RATE
    beep = 0.5 * np.sin(2 * np.pi * 500 * times) * (np.abs(times - 2) < 0.1)
    with caplog.at_level(logging.INFO, "framebridge"):
        fb.write(fb.load(shuffle_of(SHUFFLED, beep)), "fast.mp4", fps=50)
    assert "at 2 times its speed" in caplog.text
    power = sound_of("fast.mp4") ** 2
    assert np.average(np.arange(len(power)), weights=power) / RATE == pytest.approx(1, abs=0.02)

    fb.write(fb.load(shuffle_of(SHUFFLED, SOUND, fps=50)), "mended.mp4", fps=25)
    assert packets_of("mended.mp4", "audio") == packets_of("in.mp4", "audio")


def test_a_varying_rate_is_kept_for_the_sake_of_the_sound(cli):
    times = [*range(15), *range(15, COUNT, 3)]
    record("in.mp4", FRAMES[:30], SOUND, times=times)
    cli("apply", save_order("o.json", frames_of("in.mp4", 30), [permutation(30)]), "-o", "o.mp4")
    assert frame_times("o.mp4") * FPS == pytest.approx(times, abs=0.01)
    assert_in_step("o.mp4")


@pytest.mark.slow
def test_sound_that_is_kept_may_end_before_frames_that_are_replayed(here):
    footage = read_footage(record("in.mp4", FRAMES, SOUND), size=16, originals=True)
    frames = [*range(40), *range(30, COUNT)]
    write_video(Path("o.mp4"), "mp4", Playlist(footage, [Part("all", frames)], audio="keep"))
    assert which(video_frames("o.mp4"), FRAMES) == frames
    assert_in_step("o.mp4")


def test_every_track_follows(cli):
    other = hiss(COUNT / FPS, seed=1)
    record("in.mp4", [FRAMES[k] for k in PIECES], under(PIECES, SOUND), under(PIECES, other))
    order = save_order("o.json", frames_of("in.mp4", COUNT), [np.argsort(PIECES).tolist()])
    cli("apply", order, "--lossless", "-o", "o.mkv")
    assert_in_step("o.mkv")
    assert_in_step("o.mkv", other, track=1)


@pytest.mark.slow
def test_transport_streams_end_to_end_each_have_a_clock_of_their_own(cli):
    pieces = [range(start, start + 20) for start in (40, 0, 20)]
    files = [record(f"{p[0]}.ts", [FRAMES[k] for k in p], under(p, SOUND)) for p in pieces]
    Path("in.ts").write_bytes(b"".join(file.read_bytes() for file in files))
    order = save_order("o.json", frames_of("in.ts", COUNT), [[*range(20, 60), *range(20)]])
    cli("apply", order, "--audio", "follow", "-o", "o.mp4")
    assert which(video_frames("o.mp4"), FRAMES) == list(range(COUNT))
    assert_in_step("o.mp4", moments=(0.3, 1.1, 2.0))
