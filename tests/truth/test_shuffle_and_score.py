import json
from itertools import combinations
from pathlib import Path
from random import Random

import numpy as np
import pytest

import framebridge as fb
from framebridge.truth.permutations import RULES
from tests.recordings import FPS, hiss, lateness, record, sound_of, under
from tests.samples import frames_of, load_json, pan, save_order, video_frames, which

HELD = pan(6, seed=1)
FILM = [*pan(8), *HELD[:3], HELD[2], *HELD[3:], *pan(7, seed=2)]
"""Three shots, which start at 0, 8 and 15. Frames 10 and 11 show one picture."""
A, B, C = list(range(8)), list(range(8, 15)), list(range(15, 22))


def shuffle(cli, source, *options):
    return cli("shuffle", source, "-o", "s.mp4", "--truth", "t.json", *options)


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize(
    ("output", "truth"),
    [("s.mp4", "s.truth.json"), ("to/v1.2/", "to/v1.2.truth.json"), ("a.b.gif", "a.b.truth.json")],
)
def test_the_truth_is_saved_beside_the_output_unless_it_is_named(cli, attempt, output, truth):
    np.save("in.npy", FILM)
    assert truth in cli("shuffle", "in.npy", "-o", output, "--seed", 3).err
    assert list(fb.load(truth).sequences[0]) == np.argsort(Random(3).sample(range(22), 22)).tolist()
    Path(truth).replace("other.truth.json")
    attempt("shuffle", "in.npy", "-o", "other.mp4").refused("other.truth.json", "--force")


def scored(cli, truth, sequences, outliers=(), confidence=None):
    """The table's lines by name, and the sentences above it."""
    path = save_order("found.json", frames_of("s.mp4", 22), sequences, list(outliers))
    document = load_json(path)
    for sequence in document["sequences"]:
        sequence["confidence"] = confidence or [1.0] * len(sequence["confidence"])
    path.write_text(json.dumps(document))
    outcome = cli("score", "found.json", truth)
    rows = map(str.split, outcome.out.splitlines())
    return {name: " ".join(words) for name, *words in rows}, outcome.err


def kendall_tau(played):
    """|τ-b| against the true order, pair by pair, times the share of the frames that is played."""
    pictures = [frame - (frame > 10) for frame in played]
    pairs = list(combinations(zip(pictures, sorted(pictures), strict=True), 2))
    untied = sum(a != b for a, b in combinations(pictures, 2))
    reversed_pairs = list(combinations(zip(pictures[::-1], sorted(pictures), strict=True), 2))
    agreement = max(
        sum(np.sign(a - b) * np.sign(c - d) for (a, c), (b, d) in way)
        for way in (pairs, reversed_pairs)
    )
    return agreement / untied * len(played) / len(FILM)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sequences", "links", "false_joins", "shots", "exact", "whole", "reason"),
    [
        ([A + B + C], 18, 0, (3, 3), "yes", "yes", "just as the original does"),
        ([A, [8, 9, 11, 10, 12, 13, 14], C], 18, 0, (3, 3), "yes", "yes", "exact and whole"),
        ([(A + B + C)[::-1]], 18, 0, (3, 0), "yes", "no", "3 shots play backwards"),
        ([C, A[::-1], B], 18, 0, (3, 2), "yes", "no", "1 shot plays backwards"),
        ([B, A, C], 18, 0, (3, 3), "yes", "no", "the shots come in another order"),
        ([C + A + B], 18, 1, (3, 3), "no", "no", "frames that were not neighbours"),
        ([A[:4], B, A[4:], C], 17, 0, (2, 2), "no", "no", "in 1 of 3 shots"),
        ([[1, 0, *A[2:]], B, C], 17, 1, (2, 2), "no", "no", "in 1 of 3 shots"),
        ([A, B, C[:-1]], 17, 0, (2, 2), "no", "no", "in 1 of 3 shots"),
        ([A[::2] + A[1::2], B, C[::-1]], 11, 7, (2, 1), "no", "no", "1 shot plays backwards"),
    ],
)
def test_score_knows_cuts_and_held_pictures(
    cli, sequences, links, false_joins, shots, exact, whole, reason
):
    np.save("in.npy", FILM)
    cli("shuffle", "in.npy", "-o", "s.mp4", "--truth", "t.csv")
    place = fb.load("t.csv").sequences[0].frames
    played = [frame for frames in sequences for frame in frames]
    aside = set(place).difference(place[frame] for frame in played)
    found = [[place[frame] for frame in run] for run in sequences]
    said, sentences = scored(cli, "t.csv", found, aside)
    assert said["links"].startswith(f"{links / 18:.3f} {links} of 18")
    joins = len(played) - len(sequences)
    true = joins - false_joins
    assert said["sure"].startswith(f"{true / joins:.3f} {true} of {joins} ")
    assert said["tau"].startswith(f"{kendall_tau(played):.3f} ")
    assert said["shots"] == (
        "{:.3f} {} of 3 shots are right within themselves, and {} of those play forwards"
    ).format(shots[0] / 3, *shots)
    assert (said["exact"], said["whole"]) == (exact, whole)
    assert reason in sentences
    assert ("not exact" in sentences, "not whole" in sentences) == (exact == "no", whole == "no")


def test_only_confident_joins_count_as_sure(cli):
    save_order("truth.json", frames_of("s.mp4", 22), [range(22)])
    # The false join, from 0 to 2, is just under the threshold, and a true one is just on it.
    confidence = [0.9, 0.89, 0.5, *[1.0] * 18]
    said, _ = scored(cli, "truth.json", [[1, 0, *range(2, 22)]], confidence=confidence)
    assert said["sure"].startswith("1.000 19 of 19 ")


def test_a_mended_film_is_exact_against_a_truth_without_cuts(cli):
    save_order("truth.json", frames_of("s.mp4", 22), [range(22)])
    said, _ = scored(cli, Path("truth.json"), [A, B, C])
    assert (said["links"][:5], said["exact"], said["whole"]) == ("1.000", "yes", "yes")
