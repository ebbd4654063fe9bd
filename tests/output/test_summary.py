import pytest

from framebridge.output import summary
from framebridge.results import FrameRef, FrameSequence, Order, direction_of


def said(*probabilities, **more):
    """The summary of a sequence of three frames for each (exact, forward)."""
    sequences = tuple(
        FrameSequence(
            (3 * k, 3 * k + 1, 3 * k + 2), (0.95, 0.95), direction_of(forward), exact, forward
        )
        for k, (exact, forward) in enumerate(probabilities)
    )
    frames = tuple(FrameRef("a", k) for k in range(3 * len(sequences)))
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
    assert all(word in said(*probabilities)[0] for word in words)


def test_it_names_the_evidence_and_the_guesses():
    lines = said((1, 0.5), (1, 0.95), (1, 0.7), rests_on=("pictures", "times"))
    assert lines[-2:] == [
        "The order rests on the pictures and their capture times.",
        "The direction of sequences 1 and 3 is a guess.",
    ]
    assert "small doubts add up" in said((0.8, 0.95))[2]
    assert said((1, 0.04))[-1] == "It plays backwards (96% sure)."
