"""Probabilities and a user's answers survive saving, and are dropped when an edit breaks them."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import pytest

from framebridge.output.saved import order_csv, order_json
from framebridge.output.saved.order_file import load_order
from framebridge.output.saved.record import SavedOrder
from framebridge.results import FrameRef, FrameSequence, Order, Rule, direction_of
from tests.samples import load_json

LONG = FrameSequence((2, 0, 3, 6), (0.98, 0.25, 0.5), "forward", 0.2, 0.9)
SHORT = FrameSequence((4, 1), (0.5,), "unknown", 0.5, 0.7)
ORDER = Order(
    tuple(FrameRef("a.mp4", index) for index in range(7)),
    (LONG, SHORT),
    (5,),
    joined=((2, 0),),
    parted=((2, 3), (2, 5)),
    rests_on=("pictures", "answers"),
)


@pytest.fixture(autouse=True)
def files(here):
    Path("o.json").write_bytes(order_json.to_bytes(order_json.to_document(SavedOrder(ORDER))))
    Path("o.csv").write_bytes(order_csv.to_bytes(SavedOrder(ORDER)))


def with_first_sequence(**changes):
    document = load_json("o.json")
    document["sequences"][0] |= changes
    Path("o.json").write_text(json.dumps(document))
    return load_order(Path("o.json"))


def with_rows(*numbers):
    header, *rows = csv.reader(Path("o.csv").read_text().splitlines())
    with Path("o.csv").open("w", newline="") as file:
        csv.writer(file).writerows([header, *(rows[number] for number in numbers)])
    return load_order(Path("o.csv"))


@pytest.mark.parametrize("name", ["o.json", "o.csv"])
def test_everything_comes_back(name):
    saved = load_order(Path(name))
    assert (saved.order, saved.warnings) == (ORDER, ())


@pytest.mark.parametrize("name", ["o.json", "o.csv"])
def test_what_was_confirmed_comes_back_and_a_loop_lasts_until_an_edit(name):
    loop = replace(LONG, direction_confirmed=True, is_loop=True)
    order = replace(ORDER, sequences=(loop, SHORT), cuts=((0, 3),), holds=((4, 1),))
    order = replace(order.arranged(0, 1), rule=Rule("text", "Sorted as text: 1, 10, 2, …"))
    Path("o.json").write_bytes(order_json.to_bytes(order_json.to_document(SavedOrder(order))))
    Path("o.csv").write_bytes(order_csv.to_bytes(SavedOrder(order)))
    assert load_order(Path(name)).order == order != ORDER
    edited = (
        with_rows(0, 1, 3, 2, 4, 5, 6)
        if name == "o.csv"
        else with_first_sequence(frames=[2, 0, 6, 3])
    ).order.sequences[0]
    assert (edited.direction_confirmed, edited.is_loop) == (True, False)


def test_arranging_confirms_the_order_of_shots():
    assert ORDER.arranged(1, 0) == replace(
        ORDER, sequences=(SHORT, LONG), shot_order_confirmed=True
    )
    for wrong in ((), (0,), (1, 1), (1, 2), (0, "1"), (0, 1.0)):
        with pytest.raises(ValueError, match="each of the sequences 0 to 1 once"):
            ORDER.arranged(*wrong)


def test_headers_may_be_spelt_as_words():
    Path("o.csv").write_text(Path("o.csv").read_text().replace("_", " ").replace("exact", "Exact"))
    assert load_order(Path("o.csv")).order == ORDER


def test_flipping_turns_the_probability_round():
    flipped = FrameSequence((6, 3, 0, 2), (0.5, 0.25, 0.98), "backward", 0.2, 0.1)
    assert ORDER.flipped(0) == replace(ORDER, sequences=(flipped, SHORT))
    assert ORDER.flipped().sequences[1].forward_probability == 0.3
    assert ORDER.flipped().flipped(1, 0) == ORDER
    directions = [direction_of(p) for p in (0.1, 0.1001, 0.8999, 0.9)]
    assert directions == ["backward", "unknown", "unknown", "forward"]
    with pytest.raises(ValueError, match="0 to 1, not 2"):
        ORDER.flipped(2)


@pytest.mark.parametrize("frames", [[2, 0, 6, 3], [6, 3, 0, 2]])
def test_a_sequence_edited_in_json_loses_its_probabilities(frames):
    edited, other = with_first_sequence(frames=frames).order.sequences
    assert (edited.exact_probability, edited.forward_probability, other) == (None, None, SHORT)


@pytest.mark.parametrize("rows", [(0, 1, 3, 2), (0, 1, 2)])
def test_a_sequence_edited_in_csv_loses_its_probabilities(rows):
    edited, other = with_rows(*rows, 4, 5, 6).order.sequences
    assert (edited.exact_probability, edited.forward_probability, other) == (None, None, SHORT)


def test_rows_turned_upside_down_are_a_flip():
    assert with_rows(3, 2, 1, 0, 4, 5, 6).order == ORDER.flipped(0)


def test_a_direction_written_by_hand_beats_the_probability():
    edited = with_first_sequence(direction="backward").order.sequences[0]
    assert edited == replace(LONG, direction="backward", forward_probability=None)


def test_an_edit_takes_back_the_answers_that_it_breaks():
    saved = with_first_sequence(frames=[0, 3, 2, 6])
    assert (saved.order.joined, saved.order.parted) == ((), ((2, 5),))
    assert [warning.split(",")[0] for warning in saved.warnings] == [
        "frames[2] and frames[0] are listed as joined",
        "frames[2] and frames[3] are listed as parted",
    ]


def test_answers_follow_their_frames_when_a_row_is_deleted():
    order = with_rows(0, 2, 3, 4, 5, 6).order
    assert order.joined == ()
    assert [[order.frames[frame].index for frame in pair] for pair in order.parted] == [[2, 5]]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"joined": [[0, 7]]}, "joined[0] must be two of the frames 0 to 6"),
        ({"parted": [[0, 1, 2]]}, "parted[0] must be two"),
        ({"parted": [0, 1]}, "parted[0] must be a list"),
        ({"sequences": [{"frames": [], "exact_probability": 90}]}, "must be from 0 to 1"),
    ],
)
def test_a_bad_value_is_named(attempt, change, words):
    Path("o.json").write_text(json.dumps(load_json("o.json") | change))
    attempt("apply", "o.json", "-o", "-").refused("o.json", words)
