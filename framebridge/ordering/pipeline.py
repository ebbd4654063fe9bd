"""Order a set of frames, by calling each stage in turn.

`framebridge.media` has already read the frames. Only `describe`, `group`, `match` and `orient` look
at pixels. Tunable numbers are in `settings.py`, which also defines the common terms, and fitted
ones are in `models/`. One of the priors searches for a rule that scrambled the input, and a rule
that it finds also redraws the shots. A video that is mostly in order does not come here frame by
frame: see `route.py`.
"""

from typing import NamedTuple

from framebridge.ordering.context import Context
from framebridge.ordering.descriptors import describe
from framebridge.ordering.direction import orient
from framebridge.ordering.export import blend_replacements, evidence_used, saved_graph, sequences_of
from framebridge.ordering.frames import Frames
from framebridge.ordering.grouping import group
from framebridge.ordering.matching import match
from framebridge.ordering.models import Models, load_models
from framebridge.ordering.options import Options
from framebridge.ordering.priors import with_priors
from framebridge.ordering.priors.answers import with_answers
from framebridge.ordering.solver import solve
from framebridge.results import Fault, FrameSequence, LinkGraph, Rule


class Ordering(NamedTuple):
    """The fields of the same names in `framebridge.Order`."""

    sequences: tuple[FrameSequence, ...]
    outliers: tuple[int, ...]
    link_graph: LinkGraph | None = None
    rests_on: tuple[str, ...] = ()
    rule: Rule | None = None
    repeats: tuple[tuple[int, int], ...] = ()
    replaced: tuple[tuple[int, int], ...] = ()
    faults: tuple[Fault, ...] = ()


def order_frames(
    frames: Frames, options: Options, context: Context, models: Models | None = None
) -> Ordering:
    """Order two or more frames."""
    models = models or load_models()

    descriptors = describe(frames, context)
    groups = group(frames, descriptors, options, context)
    graph = match(frames, descriptors, groups, options, models, context)
    graph = with_priors(graph, frames.metadata, options, models, context).rounded()
    answered = with_answers(graph, options)
    context.progress("Finding the order", 0, None)
    paths = solve(answered, options, models, context)
    paths = orient(paths, answered, frames, options, models, context)

    sequences, outliers = sequences_of(paths, answered, options, models)
    # The report solves again whenever the user adds or removes an answer, so it gets the graph
    # without the answers.
    link_graph = saved_graph(graph)
    rests_on, replaced = evidence_used(paths, answered), blend_replacements(graph)
    return Ordering(sequences, outliers, link_graph, rests_on, graph.rule, replaced=replaced)
