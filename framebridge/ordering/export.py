"""Turn the solved paths and the link graph into the result that users get."""

import numpy as np

from framebridge.graphs.pairs import Floats, Indices, members_by_label, path_edges, unique_pairs
from framebridge.graphs.spanning import spanning_tree
from framebridge.ordering import settings
from framebridge.ordering.graph import ANSWER_THRESHOLD, FrameGraph, Links
from framebridge.ordering.log_odds import sigmoid
from framebridge.ordering.models import Models
from framebridge.ordering.options import Options
from framebridge.ordering.solver import Path
from framebridge.ordering.solver.confidence import exact_probability
from framebridge.results import SURE, FrameSequence, LinkGraph, direction_of
from framebridge.results.common import INPUT_DIRECTION_PROBABILITY

_DIGITS = 4


def sequences_of(
    paths: list[Path], graph: FrameGraph, options: Options, models: Models
) -> tuple[tuple[FrameSequence, ...], tuple[int, ...]]:
    """The sequences and the outliers, with every duplicate beside its representative."""
    sets = {graph.representative[s[0]]: s for s in members_by_label(graph.representative)}
    if len(graph.blends):
        sets = {frame: np.setdiff1d(own, graph.blends) for frame, own in sets.items()}
    sequences, whole = [], models.confidence["ruled paths" if graph.follows_rule else "paths"]
    for path in _in_likeliest_order(paths, graph):
        frames, confidence = _with_duplicates(path, sets, graph.embedding, options.first)
        forward, is_as_given = _forward_probability(path, graph)
        sequence = FrameSequence(
            frames=tuple(frames.tolist()),
            confidence=tuple(confidence.round(_DIGITS).tolist()),
            direction=direction_of(forward),
            exact_probability=round(exact_probability(confidence, whole), _DIGITS),
            forward_probability=forward,
            is_loop=path.is_loop,
            direction_as_given=is_as_given,
        )
        sequences.append(sequence)
    sequences.sort(key=lambda sequence: sequence.frames[0] != options.first)
    placed = set().union(*sequences)
    others = (*sets.values(), graph.blends)
    outliers = (frame for s in others for frame in s.tolist() if frame not in placed)
    return tuple(s.flipped() if options.reverse else s for s in sequences), tuple(outliers)


def blend_replacements(graph: FrameGraph) -> tuple[tuple[int, int], ...]:
    """Pair each interpolated frame with the last original frame before it.

    The video shows that original in its place, and so keeps its length and its sound in step.
    """
    originals = np.delete(np.arange(len(graph)), graph.blends)
    held = originals[originals.searchsorted(graph.blends) - 1]
    return tuple(zip(graph.blends.tolist(), held.tolist(), strict=True))


def _forward_probability(path: Path, graph: FrameGraph) -> tuple[float, bool]:
    """The probability that the path plays forwards, and whether it is sure only because of the
    input's order.

    The input could have been reversed as a whole, so its order may choose the direction, but may
    not raise the probability above `INPUT_DIRECTION_PROBABILITY`.
    """
    found = zip(path.forward_log_odds, graph.evidence, strict=False)
    given = sum(own for own, (_, _, ranking) in found if ranking and ranking.prior.is_reversible)
    total = sum(path.forward_log_odds)
    forward, without = (round(float(sigmoid(x)), _DIGITS) for x in (total, total - given))
    if without < SURE <= forward:
        return INPUT_DIRECTION_PROBABILITY, True
    return min(forward, max(without, INPUT_DIRECTION_PROBABILITY)), False


def _in_likeliest_order(paths: list[Path], graph: FrameGraph) -> list[Path]:
    """Sort the paths by the first ranking, such as capture times, that is probably chronological in
    all of them. If there is none, sort them by their first frame in the input."""
    for ranking in (evidence.ranking for evidence in graph.evidence if evidence.ranking):
        ranks = [ranking.rank[path.frames] for path in paths]
        is_chronological = all(ranking.probability[path.frames[0]] > 0.5 for path in paths)
        if is_chronological and all(np.isfinite(rank).any() for rank in ranks):
            return [paths[k] for k in np.argsort([*map(np.nanmin, ranks)], kind="stable")]
    return sorted(paths, key=lambda path: path.frames.min())


def _with_duplicates(
    path: Path, sets: dict[int, Indices], points: Floats, first: int | None
) -> tuple[Indices, Floats]:
    """The path's frames with their duplicates put back, and the confidence of each join.

    Each set of duplicates is sorted along the direction in which the path passes through it.
    """
    padded, lines = np.pad(path.frames, 1, "edge"), []
    for before, frame, after in zip(padded, path.frames, padded[2:], strict=False):
        members = sets[frame]
        if len(members) > 1:
            along = (points[members] - points[frame]) @ (points[after] - points[before])
            members = members[np.lexsort((along, members != first))]
        lines.append(members)
    frames = np.concatenate(lines)
    # Duplicates look the same in any order, so a join between two of them is never in doubt.
    confidence = np.ones(len(frames) - 1)
    confidence[np.cumsum([len(line) for line in lines[:-1]], dtype=np.intp) - 1] = path.confidence
    return frames, confidence


def evidence_used(paths: list[Path], graph: FrameGraph) -> tuple[str, ...]:
    """The sources of evidence that the order depends on, for `Order.rests_on`.

    A source counts if it supports a tenth of the joins, gives a direction, or is the user's answer.
    """
    joins = np.concatenate([path_edges(path.frames) for path in paths])
    forward = abs(np.array([path.forward_log_odds for path in paths])).max(axis=0)
    used = []
    for (name, added, _), log_odds in zip(graph.evidence, forward, strict=True):
        supported = (added.at(joins, 0) > settings.MIN_REPORTED_JOIN_EVIDENCE).sum()
        gives_direction = log_odds > settings.MIN_REPORTED_DIRECTION_EVIDENCE
        is_answer = (abs(added.log_odds) > ANSWER_THRESHOLD).any()
        if supported > len(joins) / 10 or gives_direction or is_answer:
            used.append(name)
    return tuple(used)


def saved_graph(graph: FrameGraph) -> LinkGraph:
    """The links as they are saved with an order, and a spanning tree to draw.

    That is the paper's optimal tree if it was computed, and otherwise the tree of the likeliest
    links.
    """
    count = len(graph)
    pairs = unique_pairs(graph.links.pairs, np.column_stack([range(count), graph.representative]))
    log_odds = graph.links.at(pairs).astype(np.float64)
    log_odds[np.equal(*graph.representative[pairs.T])] = np.inf
    log_odds[np.isin(pairs, graph.blends).any(axis=1)] = settings.UNLISTED_LOG_ODDS
    if graph.bridge_tree:
        name, (edges, weights) = "the bridge weight g", graph.bridge_tree
    else:
        name, edges = "the log-odds against a link", spanning_tree(count, pairs, -log_odds)
        least = settings.UNLISTED_LOG_ODDS
        weights = -Links(pairs, log_odds).at(edges).clip(least, -least)
    weights, probabilities = weights.astype(np.float64), sigmoid(log_odds).astype(np.float64)
    return LinkGraph(name, edges, weights, pairs, probabilities, graph.embedding.astype(np.float32))
