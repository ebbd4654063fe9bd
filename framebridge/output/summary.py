"""What a result holds, and what became of it, in a user's words."""

import math
from collections.abc import Iterable, Iterator, Sequence

from framebridge.media import Footage
from framebridge.output.targets import BUNDLE, STDOUT, Target
from framebridge.results import SURE, Order

_MOST_WARNINGS = 10
_MOST_LISTED = 12
_EVIDENCE = {
    "pictures": "the pictures",
    "input-order": "the order they came in",
    "times": "their capture times",
    "answers": "your answers",
}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def warnings_of(footage: Footage) -> list[str]:
    """What was lost in reading, a line each."""
    unreadable = (f"{file.source}: left out: {file.reason}" for file in footage.unreadable)
    lines = [*footage.warnings, *unreadable]
    if len(lines) > _MOST_WARNINGS:
        lines[_MOST_WARNINGS:] = [f"and {len(lines) - _MOST_WARNINGS:,} more like these"]
    return lines


def has_doubts(order: Order) -> bool:
    """Whether the joins are worth a look."""
    return _is_unsure(order) or _doubtful_joins(order) > 0 or _is_mostly_outliers(order)


def guessed_directions(order: Order) -> list[int]:
    """The sequences, counted from 1, that may play backwards."""
    return [
        number
        for number, sequence in enumerate(order.sequences, 1)
        if sequence.direction == "unknown" and len(sequence) > 1
    ]


def of_result(order: Order) -> Iterator[str]:
    joins = sum(len(sequence.confidence) for sequence in order.sequences)
    yield from _verdict(order, joins)
    yield (
        f"{counted(len(order.frames), 'frame')}: {counted(len(order.sequences), 'sequence')},"
        f" {counted(len(order.outliers), 'outlier')},"
        f" {counted(len(order.unreadable), 'unreadable file')}."
    )
    doubtful = counted(_doubtful_joins(order), "doubtful join")
    adding_up = (
        ", but small doubts add up" if _is_unsure(order) and not _doubtful_joins(order) else ""
    )
    yield f"{doubtful} of {joins:,} (confidence under {SURE}){adding_up}."
    if evidence := [words for name, words in _EVIDENCE.items() if name in order.rests_on]:
        yield f"The order rests on {_listed(evidence)}."
    yield from _directions(order)


def _verdict(order: Order, joins: int) -> Iterator[str]:
    exact = _exact_probability(order)
    mostly_doubtful = 2 * _doubtful_joins(order) > joins
    if mostly_doubtful or _is_mostly_outliers(order):
        problem = "joins are doubtful" if mostly_doubtful else "frames fit nowhere"
        yield f"Most {problem}: these frames say too little about their order. Do not trust it."
    elif exact is not None:
        chance = f"({_percent(exact)} that every join is right)"
        if exact < 0.5:
            yield f"Check this order: it probably has a mistake {chance}."
        elif has_doubts(order):
            yield f"The order is probably right {chance}, but worth a check."
        else:
            left = "Only the direction" if guessed_directions(order) else "Nothing"
            yield f"The order is very likely right {chance}. {left} needs a check."


def _directions(order: Order) -> Iterator[str]:
    guessed = guessed_directions(order)
    moving = [sequence for sequence in order.sequences if len(sequence) > 1]
    if len(order.sequences) == 1 and moving:
        forward, direction = moving[0].forward_probability, moving[0].direction
        if guessed:
            chance = "" if forward is None else f" ({_percent(forward)} that it plays forwards)"
            yield f"The direction is a guess{chance}."
        else:
            chance = "" if forward is None else f" ({_percent(max(forward, 1 - forward))} sure)"
            yield f"It plays {direction}s{chance}."
    elif guessed:
        which = "every sequence" if len(guessed) == len(moving) > 1 else _sequences(guessed)
        yield f"The direction of {which} is a guess."
    elif len(directions := {sequence.direction for sequence in moving}) == 1:
        yield f"Every sequence plays {directions.pop()}s."


def _exact_probability(order: Order) -> float | None:
    """That every join of every sequence is true, if each sequence says."""
    each = [sequence.exact_probability for sequence in order.sequences if len(sequence) > 1]
    known = [probability for probability in each if probability is not None]
    return math.prod(known) if known and len(known) == len(each) else None


def _is_unsure(order: Order) -> bool:
    exact = _exact_probability(order)
    return exact is not None and exact < SURE


def _doubtful_joins(order: Order) -> int:
    return sum(value < SURE for sequence in order.sequences for value in sequence.confidence)


def _is_mostly_outliers(order: Order) -> bool:
    return 2 * len(order.outliers) > len(order.frames)


def _percent(probability: float) -> str:
    """Rounded down, so that 89.9% does not pass for sure; and never certain."""
    percent = math.floor(round(100 * probability, 6))
    return "under 1%" if percent < 1 else "over 99%" if probability > 0.99 else f"{percent}%"


def _sequences(numbers: Sequence[int]) -> str:
    shown = [str(number) for number in numbers[:_MOST_LISTED]]
    more = [f"{len(numbers) - len(shown):,} more"] if len(numbers) > len(shown) else []
    return f"sequence{'s' if len(numbers) > 1 else ''} {_listed([*shown, *more])}"


def _listed(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def of_targets(targets: Sequence[Target]) -> str:
    """The outputs by name. What a bundle holds follows it in brackets."""
    names = []
    for target in targets:
        if target.kind == BUNDLE:
            members = [target.order_file, *(t for t in targets if t.in_bundle)]
            inside = ", ".join(str(member).removeprefix(str(target)) for member in members)
            names.append(f"{target} ({inside})")
        elif not target.in_bundle:
            names.append(f"JSON to {target}" if target.kind == STDOUT else str(target))
    return ", ".join(names)
