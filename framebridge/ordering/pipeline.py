"""The method: group the frames, gather the evidence, add it up, and solve."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from framebridge.ordering.descriptors import sketch_frames
from framebridge.ordering.export import exhibit
from framebridge.ordering.frames import Pile
from framebridge.ordering.grouping import Groups, Wishes, group, merge_scenes
from framebridge.ordering.matching import BRIDGE_ALONE, look_at_pictures
from framebridge.ordering.matching.cues import check_cues
from framebridge.ordering.matching.wide_baseline import look_far
from framebridge.ordering.model import Model, load_model
from framebridge.ordering.priors import Source, capture_times, check_ignored, input_order
from framebridge.ordering.priors.answers import Answers, Pairs
from framebridge.ordering.priors.ranking import fit_ranking
from framebridge.ordering.solver import added_up, solve
from framebridge.progress import Progress
from framebridge.results import FrameSequence, LinkGraph
from framebridge.workers import Workers

_GIVEN_ORDERS = (input_order, capture_times)
"""The orders that a pile comes with. Each has a NAME, `keys` and a `lineup`."""


class Arrangement(NamedTuple):
    sequences: tuple[FrameSequence, ...]
    outliers: tuple[int, ...]
    evidence: LinkGraph
    rests_on: tuple[str, ...]


def arrange(
    pile: Pile,
    *,
    workers: Workers,
    progress: Progress,
    first: int | None = None,
    reverse: bool = False,
    cues: Sequence[str] | None = None,
    single: bool = False,
    joined: Pairs = (),
    parted: Pairs = (),
    ignore: Sequence[str] | None = None,
    model: Model | None = None,
) -> Arrangement:
    """Order a pile of two or more frames. The arguments are those of `framebridge.order`."""
    cues, ignored, model = check_cues(cues), check_ignored(ignore), model or load_model()
    answers = Answers(len(pile), first, joined, parted)
    heeded = [given for given in _GIVEN_ORDERS if given.NAME not in ignored]
    wishes = Wishes(first, answers.joined, answers.named, single or cues == BRIDGE_ALONE)

    # Group the frames into copies and shots.
    sketch = sketch_frames(pile.pixels, workers, progress)
    if cues == BRIDGE_ALONE:
        groups = Groups.one_shot(len(pile))
    else:
        keys = [given.keys(pile) for given in heeded]
        groups = group(pile, sketch.scene, keys, wishes, model.cuts, workers)
    far = look_far(pile, sketch, np.unique(groups.original), cues, workers, progress)
    groups = merge_scenes(pile, groups, far.overlapping, wishes)

    # Gather the evidence. The pictures come first, since each order is fitted against them. They
    # need the input's lineup even if it is ignored, to tell an encoder's likeness from a real one.
    lineups = {
        given.NAME: given.lineup(pile, sketch.scene, groups.shots, workers)
        for given in dict.fromkeys([input_order, *heeded])
    }
    in_order = lineups[input_order.NAME].closeness_odds
    pictures = look_at_pictures(pile, sketch, groups, far, in_order, cues, model, workers, progress)
    others: list[Source] = [
        workers.call(fit_ranking, lineups[g.NAME], pictures.links) for g in heeded
    ]

    # Add it up, and solve.
    links = added_up(len(pile), pictures, [*others, answers])
    sources: list[Source] = [pictures, *others, answers]
    solution = solve(links, sources, groups, sketch.scene, wishes, workers, progress)

    # A report solves again as answers come and go, so it is shown the odds without them.
    unanswered = added_up(len(pile), pictures, others) if len(answers.named) else links
    evidence = exhibit(unanswered, groups, sketch.bridge, pictures.bridge_tree)
    sequences = tuple(found.flipped() if reverse else found for found in solution.sequences)
    return Arrangement(sequences, solution.outliers, evidence, solution.rests_on)
