"""The grid bridge, linearised."""

from collections.abc import Iterator

from framebridge.graphs.pairs import Floats, squared_distances
from framebridge.ordering.matching.cues.scales import logarithm
from framebridge.ordering.matching.cues.view import View
from framebridge.transport.linearised import bridge_embedding


def measure(view: View) -> Iterator[Floats]:
    yield logarithm(squared_distances(bridge_embedding(view.grey, 48)))
