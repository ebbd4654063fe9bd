"""The method, as calls. `framebridge.media` has read the frames; each stage gives a record.

Only `describe`, `group`, `match` and `orient` look at pixels. Tunable numbers are in
`settings.py`, and fitted ones in `models/`. Among the priors is the search for a rule behind the
input's order; one that is found redraws the shots too. Videos that are mostly in order do not come
here frame by frame: see `route.py`.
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
from framebridge.ordering.priors import with_answers, with_priors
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
    # The report solves again as answers come and go, so it is given the graph without them.
    link_graph = saved_graph(graph)
    rests_on, replaced = evidence_used(paths, answered), blend_replacements(graph)
    return Ordering(sequences, outliers, link_graph, rests_on, graph.rule, replaced=replaced)
