"""Priors: what is known besides the pictures. Each takes the link graph, and gives a new one.

To add one, write a function like `series_and_size` and list it in `with_priors`. Its data comes
through `Metadata`. To speak for some pairs of representatives, call `graph.with_evidence`, whose
name then shows in `Order.rests_on`. To speak against all of a frame's links, lower their log-odds
directly, since `with_evidence` would balance them back. `--ignore` takes the names in
`OPTIONAL_PRIORS`.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from framebridge.ordering import settings
from framebridge.ordering.context import Context
from framebridge.ordering.frames import Metadata
from framebridge.ordering.graph import FrameGraph
from framebridge.ordering.models import Models, Weights
from framebridge.ordering.options import Options
from framebridge.ordering.priors.answers import with_answers
from framebridge.ordering.priors.gaps import with_gap_prior
from framebridge.ordering.priors.rules import likeliest_rule, with_rule
from framebridge.ordering.priors.rules.beam import STAGE
from framebridge.ordering.priors.series import series_and_size
from framebridge.progress import Progress, silent

__all__ = ["with_answers", "with_priors"]


def capture_times(graph: FrameGraph, metadata: Metadata) -> FrameGraph:
    return with_gap_prior(graph, "times", metadata.capture_times, settings.TIMES_PRIOR)


def input_order(
    graph: FrameGraph, metadata: Metadata, options: Options, weights: Weights, progress: Progress
) -> FrameGraph:
    """The rule that put the input out of order; or else, only that near frames stayed near."""
    if selection := likeliest_rule(graph, metadata, options.rule, options.first, progress):
        return with_rule(graph, selection, metadata, weights)
    return with_input_gap_prior(graph)


def with_input_gap_prior(graph: FrameGraph) -> FrameGraph:
    positions = np.arange(len(graph), dtype=np.float64)
    return with_gap_prior(graph, "input-order", positions, settings.INPUT_PRIOR)


def with_priors(
    graph: FrameGraph, metadata: Metadata, options: Options, models: Models, context: Context
) -> FrameGraph:
    # A rule settles the whole order and overwrites the log-odds, so only what must cast doubt on
    # a rule's joins comes after the input's order.
    priors: dict[str, Callable[[FrameGraph, Metadata], FrameGraph]] = {
        "times": capture_times,
        "input-order": partial(
            input_order,
            options=options,
            weights=models.rules,
            progress=silent if context.on_cluster else context.progress,
        ),
        "series-and-size": series_and_size,
    }
    context.progress(STAGE, 0, None)
    for name, prior in priors.items():
        if name not in options.ignored:
            graph = context.call(prior, graph, metadata)
    return graph
