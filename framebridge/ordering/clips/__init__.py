"""Place clips as wholes: check the order of each on a sample, match their ends, and chain them."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from framebridge.graphs.chains import linked
from framebridge.ordering.clips.answers import ANSWERED, Answers
from framebridge.ordering.clips.assembly import link_graph_of, sequence_of
from framebridge.ordering.clips.chains import chains_of, chance, probabilities_of
from framebridge.ordering.clips.clip import END, Clip, Ends, Reader, coarse, distances
from framebridge.ordering.clips.joins import Join, Pair, find_joins
from framebridge.ordering.clips.priors import GivenOrder, given_orders
from framebridge.ordering.clips.sampling import sample
from framebridge.ordering.clips.twins import find_twins
from framebridge.results import SURE, FrameSequence, LinkGraph

__all__ = ["Answers", "Clip", "Placement", "as_recorded", "place"]

_NEIGHBOURS, _IN_ORDER, _FORWARDS = 0.999, 0.9999, 0.99
"""Of a file whose sample is in order: that two frames are, that all are, and its direction."""
_FEWEST_FRAMES = 4

FrameOrdering = Callable[[Collection[int]], tuple[Sequence[FrameSequence], Sequence[int]]]
"""Orders the frames of the clips with these numbers one by one: their sequences and outliers."""


class Placement(NamedTuple):
    sequences: tuple[FrameSequence, ...]
    outliers: tuple[int, ...]
    repeats: tuple[Pair, ...]
    link_graph: LinkGraph
    rests_on: tuple[str, ...]
    whole: int
    """How many of the clips were placed as wholes."""


def as_recorded(frames: Sequence[int]) -> FrameSequence:
    """A file's frames, in the order that it has them."""
    confidence = (_NEIGHBOURS,) * (len(frames) - 1)
    return FrameSequence(tuple(frames), confidence, "forward", _IN_ORDER, _FORWARDS)


def place(
    clips: Sequence[Clip],
    read: Reader,
    order_frames: FrameOrdering,
    answers: Answers,
    *,
    single: bool = False,
    times: bool = True,
) -> Placement | None:
    """Chain clips by their ends.

    Parameters
    ----------
    clips
        Together they hold each of the frames 0, 1, 2, … once.
    read
        Gives thumbnails, and is asked for few.
    order_frames
        For the clips that turn out not to be in order. What it finds is placed with the rest.
    answers
        What the user knows of the frames.
    single
        Whether all clips go into one sequence.
    times
        Whether the clips' recording times count.

    Returns
    -------
    Placement or None
        None if most frames are in clips that cannot be placed as wholes.
    """
    whole, copies = _sort_out(clips, read, answers)
    count = sum(map(len, clips))
    # That two clips are woven together shows only once they are matched.
    for is_last in (False, True):
        loose = set(range(len(clips))).difference(whole, copies)
        if 2 * sum(len(clips[number]) for number in loose) > count:
            return None
        pieces, outliers = order_frames(loose) if loose else ((), ())
        ends = [*whole.values(), *_oriented(pieces, list(whole.values()), read, answers.first)]
        chained = _chained(ends, read, answers, times=times)
        woven = {number for k, number in enumerate(whole) if k in chained.woven}
        if is_last or not (woven := woven.difference(copies.values())):
            break
        whole = {number: its for number, its in whole.items() if number not in woven}

    further = defaultdict(list)
    for copy, original in copies.items():
        for repeat, shown in zip(clips[copy].sequence, clips[original].sequence, strict=False):
            further[shown].append(repeat)
    chains = _in_likely_order(chained, ends, answers.first)
    sequences, repeats = [], []
    for chain in [[clip for part in chains for clip in part]] if single else chains:
        joins = [chained.join(pair) for pair in pairwise(chain)]
        sequence, its_repeats = sequence_of([ends[k].clip for k in chain], joins, further)
        sequences.append(sequence)
        repeats += its_repeats
    rivals = {pair: chained.join(pair)[1] for pair in chained.joins.keys() - chained.made.keys()}
    graph = link_graph_of(count, sequences, outliers, repeats, ends, rivals)
    rests_on = ["pictures", "input-order"]
    rests_on += ["times"] * any(order.name == "times" for order in chained.trusted)
    rests_on += ["answers"] * bool(answers.joined or answers.parted)
    placed = len(whole) + len(copies)
    return Placement(
        tuple(sequences), tuple(outliers), tuple(repeats), graph, tuple(rests_on), placed
    )


def _sort_out(
    clips: Sequence[Clip], read: Reader, answers: Answers
) -> tuple[dict[int, Ends], dict[int, int]]:
    """By their numbers: the clips that are in order, and the one that each copy is of."""
    broken = answers.broken(clips)
    numbers = [
        number
        for number, clip in enumerate(clips)
        if clip.is_video and len(clip) >= _FEWEST_FRAMES and number not in broken
    ]
    samples = zip(numbers, sample([clips[number] for number in numbers], read), strict=True)
    whole = {number: ends for number, ends in samples if ends}
    numbers = list(whole)
    copies, woven = find_twins(list(whole.values()), read) if whole else ({}, set())
    for twin in (*copies, *woven):
        del whole[numbers[twin]]
    return whole, {numbers[copy]: numbers[original] for copy, original in copies.items()}


def _oriented(
    pieces: Sequence[FrameSequence], whole: Sequence[Ends], read: Reader, first: int | None
) -> list[Ends]:
    """Each piece the way round in which it goes on best from the clips, and they from it."""
    clips = [Clip(piece) for piece in pieces]
    seen = read([frames for clip in clips for frames in (clip.frames[:END], clip.frames[-END:])])
    heads = coarse(np.stack([ends.head[0] for ends in whole]))
    tails = coarse(np.stack([ends.tail[-1] for ends in whole]))

    def misfit(ends: Ends) -> float:
        sides = distances(tails, coarse(ends.head)), distances(heads, coarse(ends.tail))
        return sum(float(np.log(side.min() + 1)) for side in sides)

    oriented = []
    for clip in clips:
        ends = Ends(clip, next(seen), next(seen))
        is_backwards = misfit(ends.flipped()) < misfit(ends) - 1 and clip.frames[0] != first
        oriented.append(ends.flipped() if is_backwards else ends)
    return oriented


class _Chained(NamedTuple):
    chains: list[list[int]]
    joins: dict[Pair, Join]
    log_odds: dict[Pair, float]
    """Of all the evidence."""
    made: dict[Pair, float]
    """The probabilities of the joins in the chains."""
    trusted: list[GivenOrder]
    """The given orders that are at least as likely true as random."""

    @property
    def woven(self) -> set[int]:
        pairs = (pair for pair in self.made if pair in self.joins and self.joins[pair].is_woven)
        return {clip for pair in pairs for clip in pair}

    def join(self, pair: Pair) -> tuple[int, float]:
        """The overlap and the probability. A join that was not made is at best an even chance."""
        odds, join = self.log_odds.get(pair, -ANSWERED), self.joins.get(pair)
        if pair not in self.made:
            return 0, min(0.5, chance(odds))
        if odds >= ANSWERED:
            return 0, 1.0
        return 0 if join is None or join.is_woven else join.overlap, self.made[pair]


def _chained(ends: Sequence[Ends], read: Reader, answers: Answers, *, times: bool) -> _Chained:
    clips = [end.clip for end in ends]
    orders, answered, trusted = given_orders(clips, times=times), answers.log_odds(clips), []
    joins = find_joins(ends, read, [pair for order in orders for pair in order.pairs])
    log_odds = {pair: join.log_odds for pair, join in joins.items()} | answered
    for order in orders:
        made = probabilities_of(chains_of(len(ends), log_odds), log_odds)
        trust = order.trust([pair for pair, probability in made.items() if probability >= SURE])
        log_odds = order.added_to(log_odds, trust) | answered
        trusted += [order] * (trust >= 0)
    chains = chains_of(len(ends), log_odds)
    return _Chained(chains, joins, log_odds, probabilities_of(chains, log_odds), trusted)


def _in_likely_order(chained: _Chained, ends: Sequence[Ends], first: int | None) -> list[list[int]]:
    """By a given order that joins bear out, or else each after the end that it is most like."""
    chains, joins = chained.chains, chained.joins
    if chained.trusted and (chained.made or chained.trusted[0].name == "times"):
        places = {clip: place for place, clip in enumerate(chained.trusted[0].clips)}
        chains = sorted(chains, key=lambda chain: min(places.get(k, len(ends)) for k in chain))
    else:
        heads, tails = ({chain[end]: n for n, chain in enumerate(chains)} for end in (0, -1))
        gaps = [(a, b) for a, b in joins if a in tails and b in heads]
        gaps.sort(key=lambda pair: joins[pair].misfits[0])
        groups = linked(len(chains), ((tails[a], heads[b]) for a, b in gaps))
        chains = [chains[number] for group in groups for number in group]
    return sorted(chains, key=lambda chain: ends[chain[0]].clip.frames[0] != first)
