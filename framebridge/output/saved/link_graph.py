"""The link graph in an order file, so that pictures and reports need not compare frames again.

Each array is its little-endian bytes in base64, cut into lines that an editor can cope with.
"""

import base64
import json
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framebridge.graphs.rounding import embedding_step, rounded_embedding, rounded_log_odds
from framebridge.graphs.spanning import component_labels
from framebridge.output.saved.json_fields import JsonObject
from framebridge.output.saved.record import Malformed
from framebridge.results import FrameRef, LinkGraph

KEY = "link_graph"
_LINE_LENGTH = 2000


def compact(graph: LinkGraph) -> LinkGraph:
    """The graph, rounded as a file holds it. Compacting it again changes nothing."""
    probabilities = _probabilities(_log_odds(graph.probabilities))
    return replace(graph, probabilities=probabilities, embedding=rounded_embedding(graph.embedding))


def to_json(
    graph: LinkGraph, frames: Sequence[FrameRef], fingerprints: Mapping[str, str]
) -> dict[str, Any]:
    graph = compact(graph)
    step = embedding_step(graph.embedding)
    arrays: dict[str, NDArray[Any]] = {
        "tree_edges": graph.tree_edges,
        "tree_weights": graph.tree_weights,
        "pairs": graph.pairs,
        "log_odds": _log_odds(graph.probabilities),
        "embedding": graph.embedding / step,
    }
    data = {key: arrays[key].astype(dtype).tobytes() for key, dtype in _dtypes(len(frames)).items()}
    return {
        "weight_name": graph.weight_name,
        "embedding_step": step,
        "checksum": _checksum(data, frames, fingerprints),
        **{key: _lines(values) for key, values in data.items()},
    }


def from_json(
    packed: Any, frames: Sequence[FrameRef], fingerprints: Mapping[str, str]
) -> LinkGraph | None:
    """The graph, or None if it is damaged or the file's frames have changed since it was made."""
    count, dtypes = len(frames), _dtypes(len(frames))
    with suppress(Malformed, ValueError):
        item = JsonObject(packed)
        data = {key: base64.b64decode("".join(item.items(key, str))) for key in dtypes}
        arrays = {key: np.frombuffer(data[key], dtype) for key, dtype in dtypes.items()}
        edges = arrays["tree_edges"].reshape(count - 1, 2).astype(np.intp)
        weights, log_odds = arrays["tree_weights"].reshape(count - 1), arrays["log_odds"]
        pairs = arrays["pairs"].reshape(len(log_odds), 2).astype(np.intp)
        name, step = item.field("weight_name", str), item.field("embedding_step", float)
        if (
            item.field("checksum", str) == _checksum(data, frames, fingerprints)
            and 1e-30 < step < 1e30
            and max(edges.max(initial=0), pairs.max(initial=0)) < count
            and np.isfinite(weights).all()
            and not np.isnan(log_odds).any()
            and np.ptp(component_labels(count, edges)) == 0
        ):
            embedding = arrays["embedding"].reshape(count, -1) * np.float32(step)
            return LinkGraph(name, edges, weights, pairs, _probabilities(log_odds), embedding)
    return None


def _dtypes(count: int) -> dict[str, str]:
    """The type of each array. The report's script reads them too."""
    frame = "<u2" if count <= 2**16 else "<u4"
    return {
        "tree_edges": frame,
        "tree_weights": "<f8",
        "pairs": frame,
        "log_odds": "<f2",
        "embedding": "<i2",
    }


def _checksum(
    data: Mapping[str, bytes], frames: Sequence[FrameRef], fingerprints: Mapping[str, str]
) -> str:
    """A CRC of the arrays and of the frames' contents, which stays the same if files are moved."""
    contents = [(fingerprints.get(str(frame.source)), int(frame.index)) for frame in frames]
    return f"{zlib.crc32(b''.join([json.dumps(contents).encode(), *data.values()])):08x}"


def _lines(data: bytes) -> list[str]:
    text = base64.b64encode(data).decode()
    return [text[start : start + _LINE_LENGTH] for start in range(0, len(text), _LINE_LENGTH)]


def _log_odds(probabilities: NDArray[np.float64]) -> NDArray[np.float16]:
    """The result is infinite only for a probability of 1, which marks frames that are copies."""
    with np.errstate(divide="ignore"):
        log_odds = np.log(probabilities) - np.log1p(-probabilities)
    return np.where(probabilities < 1, rounded_log_odds(log_odds), np.inf).astype(np.float16)


def _probabilities(log_odds: NDArray[np.float16]) -> NDArray[np.float64]:
    return np.asarray(np.exp(-np.logaddexp(0, -log_odds.astype(np.float64))))
