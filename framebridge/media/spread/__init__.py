"""Reading on a cluster: workers decode the input in pieces, and keep the working frames."""

from framebridge.media.spread.reading import read_on_cluster

__all__ = ["read_on_cluster"]
