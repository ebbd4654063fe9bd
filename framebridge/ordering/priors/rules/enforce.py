"""Change the link graph so that its cheapest paths are the order that a rule gives."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from framebridge.graphs.pairs import Floats, Indices, pair_keys, path_edges, unique_pairs
from framebridge.ordering import settings
from framebridge.ordering.graph import Evidence, FrameGraph, Links, Ranking
from framebridge.ordering.log_odds import logit, sigmoid
from framebridge.ordering.settings import OrderPrior


class RuleOrder(NamedTuple):
    """The order that a rule gives. Every field but `frames` has one value for each step."""

    frames: Indices
    log_odds: Floats
    """The log-odds that the step is true, given that the rule is."""
    is_jump: NDArray[np.bool_]
    """Whether the pictures speak against the step, as at a cut."""
    is_guess: NDArray[np.bool_]
    """Whether the rule would allow any other step just as well."""


def stray_duplicates(pictures: Indices, is_jump: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """For each frame, whether it lies between two jumps, and has a duplicate that does not."""
    jumps = np.pad(is_jump, 1, "edge")
    is_alone = jumps[:-1] & jumps[1:]
    return np.asarray(is_alone & np.isin(pictures, pictures[~is_alone]))


def for_separate_files(order: RuleOrder, graph: FrameGraph, *, are_pieces: bool) -> RuleOrder:
    """Weaken an order of image files, which need not be one film just because they are adjacent.

    Jumps get even odds at best, outliers stay out of the order, and a stray duplicate is left out
    so that it is later placed beside its copy.
    """
    pictures = graph.representative[order.frames]
    is_outlier = (graph.shot_numbers()[pictures] < 0) & order.is_jump.any()
    kept = np.flatnonzero(~stray_duplicates(pictures, order.is_jump) & ~is_outlier)
    frames, steps, skips = order.frames[kept], kept[:-1], np.diff(kept) > 1
    by_pictures = graph.links.at(graph.representative[path_edges(frames)])
    log_odds = np.where(order.is_jump, order.log_odds.clip(None, 0), order.log_odds)
    return RuleOrder(
        frames,
        np.where(skips, by_pictures, log_odds[steps]),
        np.where(skips, by_pictures < 0, order.is_jump[steps]),
        order.is_guess[steps] | are_pieces,
    )


def enforce_order(
    graph: FrameGraph, order: RuleOrder, rule_log_odds: float, prior: OrderPrior
) -> FrameGraph:
    """The graph with the steps of `order` as its best links, and its shots redrawn to match.

    `rule_log_odds` says how likely the rule is, and `prior` how likely it is to run forwards.
    """
    frames, steps = order.frames, path_edges(order.frames)
    rule_probability = float(sigmoid(rule_log_odds))
    by_pictures = graph.links.at(graph.representative[steps])
    by_rule = rule_probability * sigmoid(order.log_odds)
    joins = logit(by_rule + (1 - rule_probability) * sigmoid(by_pictures))
    # Two shots stay separate if neither the rule nor the pictures lead from one to the other.
    is_cut = np.diff(graph.shot_numbers()[graph.representative[frames]]) != 0
    is_parted = order.is_guess & order.is_jump & is_cut
    joins = joins.clip(settings.MIN_RULE_JOIN_LOG_ODDS, settings.MAX_LOG_ODDS)
    joins[np.equal(*graph.representative[steps.T])] = settings.MAX_LOG_ODDS
    joins[is_parted] = settings.UNLISTED_LOG_ODDS

    # No other link may be cheaper than the joins that it would displace, one at each end.
    weakest = np.full(len(graph), settings.MAX_LOG_ODDS)
    np.minimum.at(weakest, steps.ravel(), np.repeat(joins, 2))
    pairs = unique_pairs(graph.links.pairs, steps)
    ceiling = -abs(weakest[pairs]).sum(axis=1) - settings.RULE_JOIN_MARGIN
    log_odds = np.minimum(graph.links.at(pairs), ceiling).clip(-settings.MAX_LOG_ODDS)
    rows = pair_keys(pairs).searchsorted(pair_keys(steps))
    log_odds[rows] = joins

    # Each frame in the rule's order represents itself, even if it is a duplicate. Any other
    # duplicate is represented by one of its copies in that order.
    placed, rank = np.arange(len(graph)), np.full(len(graph), np.nan)
    placed[graph.representative[frames]] = frames
    representative = placed[graph.representative]
    representative[frames], rank[frames] = frames, np.arange(len(frames))
    ranking = Ranking(rank, np.full(len(graph), rule_probability), prior)
    added = Links(pairs[np.sort(rows)], np.full(len(rows), rule_log_odds))
    return replace(
        graph,
        representative=representative,
        shots=[np.sort(part) for part in np.split(frames, np.flatnonzero(is_parted) + 1)],
        links=Links(pairs, log_odds),
        follows_rule=True,
        evidence=(*graph.evidence, Evidence("input-order", added, ranking)),
    )
