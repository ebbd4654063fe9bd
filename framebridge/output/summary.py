"""The summary of an order that the commands print, in plain sentences."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence

from framebridge.media.footage import Footage
from framebridge.output import clips, doubts, faults
from framebridge.output.targets import BUNDLE, STDOUT, Target
from framebridge.results import SURE, FrameSequence, Order
from framebridge.results.faults import Mending

_MAX_WARNINGS = 10
_MAX_LISTED = 12
_EVIDENCE = {
    "pictures": "what the frames show",
    "input-order": "the order of the input",
    "times": "the capture times",
    "answers": "what you told framebridge",
}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def warnings_of(footage: Footage) -> list[str]:
    """What was lost in reading, a line each."""
    unreadable = (f"{file.source}: left out: {file.reason}" for file in footage.unreadable)
    lines = [*footage.warnings, *unreadable]
    if len(lines) > _MAX_WARNINGS:
        lines[_MAX_WARNINGS:] = [f"and {len(lines) - _MAX_WARNINGS:,} more like these"]
    return lines


def of_result(
    order: Order, filled: Collection[str] = (), *, has_lists: bool = True
) -> Iterator[str]:
    """The lines of the summary.

    Kinds of fault in `filled` are not listed, since the writer reports the frames that it draws.
    Without `has_lists`, the lists of files and faults are left to a page that shows its own.
    """
    joins = sum(len(sequence.confidence) for sequence in order.sequences)
    if clips.is_of_clips(order):
        yield from _of_clips(clips.clips_of(order), has_lists=has_lists)
    if doubts.is_shot_order_unknown(order):
        shots = counted(len(order.sequences), "shot")
        yield f"The order of the {shots} is unknown: arrange them in the report."
    is_contradicted = doubts.has_doubtful_order(order) or any(f.is_of_order for f in order.faults)
    if order.rule and not (order.rule.name == "in-order" and is_contradicted):
        yield order.rule.description
    elif not order.rule and any(f.kind == "shuffled" and f.mended for f in order.faults):
        yield "No pattern was found in how the frames were moved, so it may have been at random."
    for heading, lines in faults.of_order(order, filled) if has_lists else ():
        yield from (heading, *(f"  {line}" for line in lines))
    yield from _reliability(order, joins)
    yield _contents(order)
    if order.left_out:
        which = (
            "1 outlier is" if len(order.left_out) == 1 else f"{len(order.left_out):,} outliers are"
        )
        yield f"{which} left out, as you asked."
    replays = [
        range(f.first, f.last + 1) for f in order.faults if f._mending is Mending.DROP and f.mended
    ]
    if overlap := {frame for frame, _ in order.repeats}.difference(*replays):
        repeats = counted(len(overlap), "frame")
        yield f"The clips overlap by {repeats} in all. The frames that they share are shown once."
    if doubts.cannot_be_told_apart(order):
        return
    yield from _doubtful_joins(order, joins)
    if evidence := [words for name, words in _EVIDENCE.items() if name in order.rests_on]:
        yield f"The order was worked out from {_listed(evidence)}."
    if order.shot_order_confirmed and len(order.sequences) > 1:
        yield "You confirmed the order of the shots."
    if loops := [n for n, sequence in enumerate(order.sequences, 1) if sequence.is_loop]:
        which = "The result" if len(order.sequences) == 1 else _sequences(loops).capitalize()
        is_a_loop = "is a loop" if len(loops) == 1 else "are loops"
        yield f"{which} {is_a_loop}: the last frame leads back to the first."
    yield from _directions(order)


def _of_clips(found: clips.Clips, *, has_lists: bool) -> Iterator[str]:
    *sequences, _ = found.parts
    for number, files in enumerate(sequences, 1):
        which = f" of sequence {number}" * (len(sequences) > 1)
        if files and has_lists:
            yield f"The file{'s' * (len(files) > 1)}{which}{', in order' * (len(files) > 1)}:"
            yield from (f"  {file}" for file in files)
    for duplicate, shown in found.duplicates.items():
        yield f"{duplicate} is a duplicate: all its frames are also in {shown}."


def _reliability(order: Order, joins: int) -> Iterator[str]:
    exact = doubts.exact_probability(order)
    mostly_doubtful = 2 * doubts.doubtful_join_count(order) > joins
    within = "Within each shot, the" if len(order.sequences) > 1 else "The"
    if doubts.cannot_be_told_apart(order):
        yield f"{within} frames cannot be told apart, so their order is unknown."
    elif mostly_doubtful or doubts.is_mostly_outliers(order):
        problem = "joins between frames are doubtful" if mostly_doubtful else "frames fit nowhere"
        yield f"Most {problem}, so do not trust this order. The pictures give too few clues."
    elif exact is not None:
        chance = f"({_percent(exact)} chance that no frame is out of place)"
        if exact < 0.5:
            yield f"Check this order: it probably has a mistake {chance}."
        elif doubts.has_doubtful_order(order):
            yield f"{within} order is probably right {chance}, but worth a check."
        else:
            yield f"{within} order is very likely right {chance}.{_left_to_check(order)}"


def _contents(order: Order) -> str:
    frames = counted(len(order.frames), "frame")
    line = f"The input's {frames} form {counted(len(order.sequences), 'sequence')}"
    if len(order.sequences) > 1:
        line += " (a sequence is usually one shot)"
    if outliers := len(order.outliers):
        line += f", except for {counted(outliers, 'outlier')} that no sequence has a place for"
    if order.unreadable:
        line += f". {counted(len(order.unreadable), 'file')} could not be read"
    return f"{line}."


def _doubtful_joins(order: Order, joins: int) -> Iterator[str]:
    likely = f"{SURE:.0%} likely to be right"
    if doubtful := doubts.doubtful_join_count(order):
        yield (
            f"The result has {counted(doubtful, 'doubtful join')} of {joins:,}. A join is a step"
            f" from one frame to the next, and is doubtful if it is less than {likely}."
        )
    elif doubts.is_unsure(order):
        yield (
            f"Each step from one frame to the next is at least {likely},"
            f" but one of the {joins:,} steps may still be wrong."
        )
    elif joins and doubts.exact_probability(order) is None:
        yield f"No step from one frame to the next is in doubt: each is at least {likely}."


def _left_to_check(order: Order) -> str:
    """A sentence on what still needs a look although every join is sure."""
    if doubts.is_shot_order_unknown(order):
        return ""  # The summary has said so already.
    listed, outliers = faults.unanswered(order), order._loose_outliers()
    checks = {
        "the direction of time": doubts.guessed_directions(order),
        "the loop's start": doubts.has_guessed_start(order),
        "the listed fault" + "s" * (len(listed) > 1): listed,
        "the outlier" + "s" * (len(outliers) > 1): outliers,
        "the unreadable file" + "s" * (len(order.unreadable) > 1): order.unreadable,
    }
    if not (left := [words for words, is_left in checks.items() if is_left]):
        return " Nothing needs a check."
    is_plural = len(left) > 1 or left[0].endswith("s")
    return f" Only {_listed(left)} {'need' if is_plural else 'needs'} a check."


def _directions(order: Order) -> Iterator[str]:
    guessed = doubts.guessed_directions(order)
    moving = [order.sequences[number - 1] for number in doubts.moving_sequences(order)]
    confirmed = ", as you confirmed" if all(s.direction_confirmed for s in moving) else ""
    if len(order.sequences) == 1 and moving:
        forward = moving[0].forward_probability
        if guessed:
            chance = f" ({_percent(forward)} chance of that)" if forward is not None else ""
            yield f"It is only a guess that the result plays forwards{chance}."
        elif forward is None or moving[0].direction == "unknown":
            yield f"The result plays {_way(moving[0])}{confirmed}."
        else:
            chance = f" ({_percent(max(forward, 1 - forward))} sure)"
            yield f"The result plays {_way(moving[0])}{confirmed or chance}."
    elif guessed:
        which = "every sequence" if len(guessed) == len(moving) > 1 else _sequences(guessed)
        yield f"The direction of {which} is a guess, so watch for any that plays backwards."
    elif len(ways := {*map(_way, moving)}) == 1:
        yield f"Every sequence plays {ways.pop()}{confirmed}."


def _way(sequence: FrameSequence) -> str:
    if sequence.direction != "unknown":
        return f"{sequence.direction}s"
    is_flipped = (sequence.forward_probability or 1) < 0.5
    return f"in the {'opposite direction to' if is_flipped else 'same direction as'} the input"


def _percent(probability: float) -> str:
    """Round down, so that 89.9% does not read as sure, and never claim 0% or 100%."""
    percent = math.floor(round(100 * probability, 6))
    return "under 1%" if percent < 1 else "over 99%" if probability > 0.99 else f"{percent}%"


def _sequences(numbers: Sequence[int]) -> str:
    shown = [str(number) for number in numbers[:_MAX_LISTED]]
    more = [f"{len(numbers) - len(shown):,} more"] if len(numbers) > len(shown) else []
    return f"sequence{'s' if len(numbers) > 1 else ''} {_listed([*shown, *more])}"


def _listed(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def of_targets(targets: Sequence[Target]) -> str:
    """The names of the outputs. The default folder is followed by its files, in brackets."""
    names = []
    for target in targets:
        if target.kind == BUNDLE:
            members = [target.order_file, *(t for t in targets if t.in_bundle)]
            inside = ", ".join(str(member).removeprefix(str(target)) for member in members)
            names.append(f"{target} ({inside})")
        elif not target.in_bundle:
            names.append(f"JSON to {target}" if target.kind == STDOUT else str(target))
    return ", ".join(names)
