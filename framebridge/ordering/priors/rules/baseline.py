"""The hypothesis that every rule has to beat: the order that the pictures alone give."""

from math import lgamma

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering.graph import FrameGraph
from framebridge.ordering.priors.likelihood import StepLikelihood
from framebridge.ordering.priors.rules.hypothesis import Hypothesis, code_lengths
from framebridge.ordering.solver import links_within
from framebridge.ordering.solver.paths import cheapest_order
from framebridge.results import Rule


def baseline_hypothesis(graph: FrameGraph, likelihood: StepLikelihood) -> Hypothesis:
    """The solver's path through each shot, with the shots in the order in which they came.

    No rule describes this order, so it is charged the log n! nats of a random permutation, or fewer
    if its steps are short in the input and so can be coded more briefly.
    """
    count, paths = likelihood.count, []
    for shot in graph.shots:
        if len(shot) > 2:
            links = links_within(shot, graph.links)
            shot = shot[cheapest_order(links, graph.embedding[shot], None)]
        paths.append(shot if shot[0] < shot[-1] else shot[::-1])
    # An outlier stays behind the frame that it follows in the input.
    places = np.full(len(graph), np.nan)
    places[np.concatenate(sorted(paths, key=np.min))] = np.arange(sum(map(len, paths)))
    places = places[likelihood.pictures]
    placed = np.maximum.accumulate(np.arange(count) * np.isfinite(places))
    order = np.argsort(np.nan_to_num(places[placed], nan=-1), kind="stable")
    codes = (np.full(count - 1, lgamma(count + 1) / (count - 1)), 0.0), _by_gaps(np.diff(order))
    return Hypothesis(Rule("", ""), order, *min(codes, key=lambda code: code[0].sum() + code[1]))


def _by_gaps(gaps: Indices) -> tuple[Floats, float]:
    """The nats that code each step by its gap in the input, and the nats of the code itself.

    A gap's sign and power of two are coded given the previous sign, and its lower bits follow as
    they are.
    """
    powers = np.log2(abs(gaps)).astype(np.intp)
    is_back = (gaps < 0).astype(np.intp)
    costs, model_cost = code_lengths(2 * powers + is_back, np.roll(is_back, 1))
    return costs + powers * np.log(2), model_cost
