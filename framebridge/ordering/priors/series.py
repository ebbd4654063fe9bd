"""A prior against links between frames of different DICOM series, or of different sizes."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from framebridge.graphs.pairs import Indices
from framebridge.ordering import settings
from framebridge.ordering.frames import Metadata
from framebridge.ordering.graph import FrameGraph, Links
from framebridge.ordering.log_odds import logit, sigmoid


def series_and_size(graph: FrameGraph, metadata: Metadata) -> FrameGraph:
    """Scale down the probability of such links, so that they can be chosen but are never sure."""
    pairs, log_odds = graph.links
    sizes = np.unique(metadata.sizes, axis=0, return_inverse=True)[1].ravel()
    factors, is_likely = np.ones(len(pairs)), log_odds > 0
    by_share = settings.MAX_LABEL_CHANGE_SHARE * is_likely.sum()
    kinds = (metadata.series, settings.CROSS_CUT_FACTOR), (sizes, settings.CROSS_SIZE_FACTOR)
    for labels, factor in kinds:
        is_change = _differ(graph, labels)
        if (is_change & is_likely).sum() <= max(settings.LABEL_CHANGES_ALLOWED, by_share):
            factors[is_change] *= factor
    reduced = np.where(factors < 1, logit(factors * sigmoid(log_odds)), log_odds)
    return replace(graph, links=Links(pairs, reduced))


def _differ(graph: FrameGraph, labels: Indices) -> NDArray[np.bool_]:
    """For each link, whether both frames have labels and share none. A label of -1 is unknown.

    A frame has the labels of its duplicates too, since an enlarged screenshot of a slice may have
    been chosen to represent that slice.
    """
    if len(np.unique(labels[labels >= 0])) < 2:
        return np.zeros(len(graph.links.pairs), bool)
    labels_of: list[set[int]] = [set() for _ in labels]
    for frame in np.flatnonzero(labels >= 0):
        labels_of[graph.representative[frame]].add(int(labels[frame]))
    ends = ((labels_of[a], labels_of[b]) for a, b in graph.links.pairs.tolist())
    return np.array([bool(one and other) and one.isdisjoint(other) for one, other in ends], bool)
