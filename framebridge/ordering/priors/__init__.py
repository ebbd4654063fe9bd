"""Priors: what is known besides the pictures. Each takes the link graph and returns a new one.

To add one, write a function like `series_and_size` and list it in `with_priors`. Its data comes
through `Metadata`. To favour some pairs of frames, call `graph.with_evidence`, and the name that
you give the evidence then appears in `Order.rests_on`. To weaken all of a frame's links, lower
their log-odds directly, since `with_evidence` would balance them back up. To let `--ignore` turn
the prior off, add its name to `OPTIONAL_PRIORS`.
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
from framebridge.ordering.priors.gaps import with_gap_prior
from framebridge.ordering.priors.rules import likeliest_rule, with_rule
from framebridge.ordering.priors.rules.beam import STAGE
from framebridge.ordering.priors.series import series_and_size
from framebridge.progress import Progress, silent


def capture_times(graph: FrameGraph, metadata: Metadata) -> FrameGraph:
    return with_gap_prior(graph, "times", metadata.capture_times, settings.TIMES_PRIOR)


def input_order(
    graph: FrameGraph, metadata: Metadata, options: Options, weights: Weights, progress: Progress
) -> FrameGraph:
    """Follow the rule that scrambled the input. If there is none, favour pairs that are close
    together in the input, as far as the pictures agree."""
    if selection := likeliest_rule(graph, metadata, options.rule, options.first, progress):
        return with_rule(graph, selection, metadata, weights)
    return with_input_gap_prior(graph)


def with_input_gap_prior(graph: FrameGraph) -> FrameGraph:
    positions = np.arange(len(graph), dtype=np.float64)
    return with_gap_prior(graph, "input-order", positions, settings.INPUT_PRIOR)


def with_priors(
    graph: FrameGraph, metadata: Metadata, options: Options, models: Models, context: Context
) -> FrameGraph:
    report = silent if context.on_cluster else context.progress
    # A rule decides the whole order and overwrites the log-odds. So the only priors that come after
    # "input-order" are those that must be able to weaken a rule's joins.
    priors: dict[str, Callable[[FrameGraph, Metadata], FrameGraph]] = {
        "times": capture_times,
        "input-order": partial(input_order, options=options, weights=models.rules, progress=report),
        "series-and-size": series_and_size,
    }
    context.progress(STAGE, 0, None)
    for name, prior in priors.items():
        if name not in options.ignored:
            graph = context.call(prior, graph, metadata)
    return graph
