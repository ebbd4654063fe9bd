from dataclasses import replace

import numpy as np
import pytest

import framebridge as fb
from framebridge.output import summary
from framebridge.results import FrameRef, FrameSequence, Order, direction_of
from tests.samples import pan
from tests.scenes import shot


def said(*probabilities, each=None, **more):
    """The summary of a sequence of three frames for each (exact, forward)."""
    sequences = tuple(
        FrameSequence(
            (3 * k, 3 * k + 1, 3 * k + 2), (0.95, 0.95), direction_of(forward), exact, forward
        )
        for k, (exact, forward) in enumerate(probabilities)
    )
    sequences = tuple(replace(sequence, **each or {}) for sequence in sequences)
    count = 3 * len(sequences) + len(more.get("outliers", ()))
    frames = tuple(FrameRef("a", k) for k in range(count))
    return list(summary.of_result(Order(frames, sequences, **more)))


@pytest.mark.parametrize(
    ("probabilities", "words"),
    [
        ([(1.0, 0.95)], ("over 99%", "Nothing needs a check")),
        ([(0.9, 0.6)], ("90%", "Only the direction")),
        ([(0.8999, 0.95)], ("89%", "worth a check")),
        ([(0.9, 0.95), (0.5, 0.95)], ("45%", "probably has a mistake")),
        ([(0.9, 0.95), (None, 0.95)], ("6 frames",)),
    ],
)
def test_the_first_line_says_whether_there_is_anything_to_check(probabilities, words):
    assert all(word in said(*probabilities, shot_order_confirmed=True)[0] for word in words)


def test_an_unknown_order_of_shots_comes_first_until_it_is_confirmed():
    first, second, *rest = said((1, 0.95), (1, 0.95))
    assert first == "The order of the 2 shots is unknown: arrange them in the report."
    assert second.startswith("Within each shot") and "check" not in " ".join([second, *rest])
    confirmed = {"direction": "forward", "direction_confirmed": True}
    lines = said((1, 0.5), (1, 0.5), each=confirmed, shot_order_confirmed=True)
    assert lines[0].startswith("Within each shot")
    assert lines[0].endswith("Nothing needs a check.") and "guess" not in " ".join(lines)
    assert lines[-1] == "Every sequence plays forwards, as you confirmed."


def test_outliers_and_the_start_of_a_loop_need_a_check():
    assert said((1, 0.95), outliers=(3,))[0].endswith("Only the outlier needs a check.")
    lines = said((1, 0.5), each={"is_loop": True})
    assert lines[0].endswith("Only the direction of time and the loop's start need a check.")
    assert "The result is a loop: the last frame leads back to the first." in lines
    assert "Nothing" in said((1, 0.95), each={"is_loop": True}, rests_on=("times",))[0]


@pytest.mark.parametrize("picture", [np.zeros((32, 32), np.uint8), pan(1)[0]])
def test_blank_or_identical_frames_cannot_be_told_apart(cli, picture):
    np.save("in.npy", [picture] * 9)
    for told in (cli("order", "in.npy", "-o", "o.json").err, cli("apply", "o.json", "-o", "-").err):
        assert "The frames cannot be told apart" in told
        assert "%" not in told and "direction" not in told


def test_a_held_title_has_no_direction_to_guess():
    order = fb.order(shot(12) + shot(1, seed=5) * 12, ignore=["input-order"])
    assert [len(sequence) for sequence in order.sequences] == [12, 12]
    guessed = [replace(sequence, direction="unknown") for sequence in order.sequences]
    *_, last = summary.of_result(replace(order, sequences=tuple(guessed)))
    assert last == "The direction of sequence 1 is a guess, so watch for any that plays backwards."


def test_it_names_the_evidence_and_the_guesses():
    lines = said((1, 0.5), (1, 0.95), (1, 0.7), rests_on=("pictures", "times"))
    assert lines[-2:] == [
        "The order was worked out from what the frames show and the capture times.",
        "The direction of sequences 1 and 3 is a guess, so watch for any that plays backwards.",
    ]
    assert "but one of the 2 steps may still be wrong" in said((0.8, 0.95))[2]
    assert said((1, 0.04))[-1] == "The result plays backwards (96% sure)."


def test_a_shuffle_without_a_rule_is_said_to_be_one():
    shuffled = (fb.Fault("shuffled", 1.0, 0, 2, mended=True),)
    assert said((1, 0.95), faults=shuffled)[0].startswith("No pattern was found")
    assert not any("pattern" in line for line in said((1, 0.95)))
