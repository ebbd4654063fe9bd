from pathlib import Path
from random import Random

import numpy as np
import pytest

import framebridge as fb
from framebridge.truth.permutations import RULES
from tests.recordings import FPS, hiss, lateness, record, sound_of, under
from tests.samples import frames_of, pan, save_order, video_frames, which

HELD = pan(6, seed=1)
FILM = [*pan(8), *HELD[:3], HELD[2], *HELD[3:], *pan(7, seed=2)]
"""Three shots, which start at 0, 8 and 15. Frames 10 and 11 show one picture."""
A, B, C = list(range(8)), list(range(8, 15)), list(range(15, 22))


def shuffle(cli, source, *options):
    return cli("shuffle", source, "-o", "s.mp4", "--truth", "t.json", *options)


@pytest.mark.parametrize("rule", ["random", "text", "segments"])
def test_frames_follow_the_rule_and_only_pieces_take_their_sound(cli, rule):
    frames, sound = pan(30), hiss(30 / FPS)
    shuffle(cli, record("in.mp4", frames, sound), "--as", rule, "--seed", 5)
    permutation = RULES[rule](30, Random(5))
    assert which(video_frames("s.mp4"), frames) == permutation
    cli("apply", "t.json", "-o", "back.mp4")
    assert which(video_frames("back.mp4"), frames) == [*range(30)]
    wanted = under(permutation, sound) if rule == "segments" else sound
    assert abs(lateness(sound_of("s.mp4"), wanted, 0.1)) < 0.002
    assert abs(lateness(sound_of("back.mp4"), sound, 0.1)) < 0.002


def test_a_seed_gives_the_shuffle_that_it_always_did(cli):
    np.save("in.npy", FILM)
    shuffle(cli, "in.npy", "--seed", 3)
    permutation = Random(3).sample(range(22), 22)
    assert list(fb.load("t.json").sequences[0]) == np.argsort(permutation).tolist()


def test_a_wrong_rule_and_one_that_moves_nothing_are_told(cli, attempt):
    np.save("in.npy", FILM[:8])
    outcome = attempt("shuffle", "in.npy", "-o", "s.mp4", "--truth", "t.json", "--as", "sorted")
    outcome.refused("--as", "stride", "sorted", status=2)
    assert "left them in order" in shuffle(cli, "in.npy", "--as", "text").err


def scored(cli, truth, sequences, outliers=()):
    save_order("found.json", frames_of("s.mp4", 22), sequences, list(outliers))
    lines = cli("score", "found.json", truth).out.splitlines()
    return {line.split()[0]: " ".join(line.split()[1:]) for line in lines}


@pytest.mark.parametrize(
    ("sequences", "links", "shots", "exact", "whole"),
    [
        ([A + B + C], 18, (3, 3), "yes", "yes"),
        ([A, [8, 9, 11, 10, 12, 13, 14], C], 18, (3, 3), "yes", "yes"),
        ([(A + B + C)[::-1]], 18, (3, 0), "yes", "no"),
        ([C, A[::-1], B], 18, (3, 2), "yes", "no"),
        ([C + A + B], 18, (3, 3), "no", "no"),
        ([A[:4], B, A[4:], C], 17, (2, 2), "no", "no"),
        ([[1, 0, *A[2:]], B, C], 17, (2, 2), "no", "no"),
        ([A, B, C[:-1]], 17, (2, 2), "no", "no"),
    ],
)
def test_score_knows_cuts_and_held_pictures(cli, sequences, links, shots, exact, whole):
    np.save("in.npy", FILM)
    cli("shuffle", "in.npy", "-o", "s.mp4", "--truth", "t.csv")
    place = fb.load("t.csv").sequences[0].frames
    aside = set(place).difference(place[frame] for frames in sequences for frame in frames)
    said = scored(cli, "t.csv", [[place[frame] for frame in run] for run in sequences], aside)
    assert said["links"].startswith(f"{links / 18:.3f} {links} of 18")
    assert "{} of 3 shots are right within themselves, and {} of".format(*shots) in said["shots"]
    assert (said["exact"], said["whole"]) == (exact, whole)
    assert said["tau"].startswith("1.000") or whole == "no"


def test_a_mended_film_is_exact_against_a_truth_without_cuts(cli):
    save_order("truth.json", frames_of("s.mp4", 22), [range(22)])
    said = scored(cli, Path("truth.json"), [A, B, C])
    assert (said["links"][:5], said["exact"], said["whole"]) == ("1.000", "yes", "yes")
