"""Put segments in order by how well the end of one leads into the start of another.

A *segment* is a run of frames that is already in order: a clip, a mended video, or a sequence that
the matcher found. `seams.py` scores the *seam* between each likely pair, and `chains.py` chooses
which of them to join. `mending.py` makes a segment from a screened video.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from framebridge.graphs.chains import greedy_chains
from framebridge.ordering.graph import CERTAIN
from framebridge.ordering.options import Options
from framebridge.ordering.screening.distances import Thumbnails
from framebridge.ordering.segments.chains import chains_of, given_orders
from framebridge.ordering.segments.seams import Seam, find_seams
from framebridge.ordering.segments.segment import Pair, Segment, concatenated
from framebridge.progress import Progress
from framebridge.results import FrameSequence
from framebridge.workers import FrameStack


class Joined(NamedTuple):
    """The segments after joining, with what the joins were decided on."""

    segments: list[Segment]
    alternatives: dict[Pair, float]
    """The probability of each join that was considered and not made, by its two frames."""
    evidence: list[str]
    """Holds "times" if the recording times were trusted, for `Order.rests_on`."""
    interleaved: set[int]
    """The first frame of each segment whose frames fall between another's, and so need matching."""


def join_segments(
    segments: Sequence[Segment], stack: FrameStack, options: Options, progress: Progress
) -> Joined:
    """Join the segments that continue one another, and put the resulting chains in order."""
    if len(segments) == 1:
        return Joined(list(segments), {}, [], set())
    orders = given_orders(segments, times="times" not in options.ignored)
    hinted = [pair for order in orders for pair in pairwise(order.segments)]
    seams = find_seams([segment.shown_frames for segment in segments], stack, hinted, progress)
    if distinct := _without_duplicates(segments, seams):
        return join_segments(distinct, stack, options, progress)

    # The evidence of the pictures is combined with the user's answers and with the given orders.
    answered = _answer_log_odds(segments, options)
    log_odds = {
        (a, b): seam.log_odds
        for (a, b), seam in seams.items()
        if seam.overlap < min(len(segments[a]), len(segments[b]))
    }
    log_odds, trusted = log_odds | answered, []
    for order in orders:
        trust = order.trust(chains_of(len(segments), log_odds)[1])
        log_odds = order.added_to(log_odds, trust) | answered
        trusted += [order] * (trust >= 0)
    chains, chances = chains_of(len(segments), log_odds)
    made = {pair for chain in chains for pair in pairwise(chain)}

    if trusted and (made or trusted[0].name == "times"):
        positions = {number: position for position, number in enumerate(trusted[0].segments)}
        chains.sort(key=lambda chain: min(positions.get(k, len(segments)) for k in chain))
    else:  # Each chain follows the one whose end it is most like.
        heads, tails = ({chain[end]: n for n, chain in enumerate(chains)} for end in (0, -1))
        gaps = [(a, b) for a, b in seams if a in tails and b in heads and (a, b) not in answered]
        gaps.sort(key=lambda pair: seams[pair].distance)
        groups = greedy_chains(len(chains), ((tails[a], heads[b]) for a, b in gaps))
        chains = [chains[number] for group in groups for number in group]
    chains.sort(key=lambda chain: segments[chain[0]].sequence.frames[0] != options.first)

    def join(pair: Pair) -> tuple[int, float]:
        """The overlap and the probability of a join. One that was not chosen has at most 0.5."""
        if pair not in made:
            return 0, min(0.5, chances.get(pair, 0.0))
        return (0, 1.0) if pair in answered else (seams[pair].overlap, chances[pair])

    if options.single:
        chains = [[number for chain in chains for number in chain]]
    ends = [segment.sequence.frames for segment in segments]
    return Joined(
        [concatenated([segments[k] for k in one], [*map(join, pairwise(one))]) for one in chains],
        {(ends[a][-1], ends[b][0]): join((a, b))[1] for a, b in chances.keys() - made},
        [order.name for order in trusted if order.name == "times"],
        {ends[k][0] for pair, seam in seams.items() if seam.is_interleaved for k in pair},
    )


def _without_duplicates(
    segments: Sequence[Segment], seams: dict[Pair, Seam]
) -> list[Segment] | None:
    """Drop each segment that another holds whole, as when a file was recovered twice.

    Its frames become repeats of the other's. Return None if there is no such segment.
    """
    kept = dict(enumerate(segments))
    for (a, b), seam in seams.items():
        if a in kept and b in kept and seam.overlap >= len(kept[b]) and not seam.is_interleaved:
            copy, original = kept.pop(b), kept[a]
            pairs = zip(copy.sequence, original.sequence.frames[-seam.overlap :], strict=False)
            kept[a] = replace(original, repeats={**original.repeats, **copy.repeats, **dict(pairs)})
    return list(kept.values()) if len(kept) < len(segments) else None


def _answer_log_odds(segments: Sequence[Segment], options: Options) -> dict[Pair, float]:
    """The log-odds of the joins between segments that the user has confirmed or ruled out."""
    heads, tails = ({s.sequence.frames[end]: k for k, s in enumerate(segments)} for end in (0, -1))
    settled = {
        (tails[a], heads[b]): log_odds
        for pairs, log_odds in ((options.parted, -CERTAIN), (options.joined, CERTAIN))
        for pair in pairs.tolist()
        for a, b in (pair, pair[::-1])
        if a in tails and b in heads and tails[a] != heads[b]
    }
    if options.first in heads:
        settled |= {(number, heads[options.first]): -CERTAIN for number in range(len(segments))}
    return settled


def oriented(piece: FrameSequence, others: Sequence[Segment], stack: FrameStack) -> Segment:
    """Flip a sequence from the matcher, if its ends then clearly fit the other segments better."""
    ends = np.array([(s.frames[0], s.frames[-1]) for s in (piece, *(s.sequence for s in others))])
    thumbnails = Thumbnails.of(stack, ends.ravel())
    distances = thumbnails.cross_distances(thumbnails, slice(2))[:, 2:].reshape(2, -1, 2)
    (head_head, head_tail), (tail_head, tail_tail) = np.log(distances.min(axis=1) + 1)
    return Segment(piece.flipped() if head_head + tail_tail < head_tail + tail_head - 1 else piece)
