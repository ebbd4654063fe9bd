"""Apply what the user said: which frame is first, which pairs are or are not neighbours, and
whether all frames form one sequence."""

from dataclasses import replace

import numpy as np

from framebridge.graphs.pairs import members_by_label, pair_keys, path_edges, unique_pairs
from framebridge.graphs.spanning import component_labels
from framebridge.ordering.graph import CERTAIN, Evidence, FrameGraph, Links
from framebridge.ordering.options import Options


def with_answers(graph: FrameGraph, options: Options) -> FrameGraph:
    pairs = unique_pairs(options.joined, options.parted)
    if options.single or options.first is not None or len(pairs):
        graph = _with_shots_merged(graph, options)
    if options.first is None and not len(pairs):
        return graph
    is_joined = np.isin(pair_keys(pairs), pair_keys(options.joined))
    answers = Links(pairs, np.where(is_joined, CERTAIN, -CERTAIN))
    # Answers overwrite their own links and do not rebalance the others, so that the report's
    # JavaScript can apply them in exactly the same way.
    listed = unique_pairs(graph.links.pairs, pairs)
    log_odds = np.where(answers.at(listed, 0), answers.at(listed), graph.links.at(listed))
    evidence = (*graph.evidence, Evidence("answers", answers))
    return replace(graph, links=Links(listed, log_odds), evidence=evidence)


def _with_shots_merged(graph: FrameGraph, options: Options) -> FrameGraph:
    """Merge the shots of frames that the user joined. A frame that is joined, or is named as the
    first, stops being an outlier."""
    if options.single:
        return replace(graph, shots=[np.unique(graph.representative)])
    together = np.concatenate([options.joined, *map(path_edges, graph.shots)])
    named = [*options.joined.ravel(), *([] if options.first is None else [options.first])]
    placed = np.unique(np.concatenate([np.array(named, np.intp), *graph.shots]))
    labels = component_labels(len(graph), together)[placed]
    return replace(graph, shots=[placed[members] for members in members_by_label(labels)])
