"""The link graph in an order file, so that pictures and reports need not weigh the frames again.

Each array is its little-endian bytes in base64, cut into lines that an editor can cope with.
"""

import base64
import json
import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framebridge.graphs.spanning import component_labels
from framebridge.output.saved.json_fields import field, texts
from framebridge.output.saved.record import Malformed
from framebridge.results import FrameRef, LinkGraph

KEY = "link_graph"
_LINE = 2000
_MANY_FRAMES = 12_000
_DIMENSIONS, _DIMENSIONS_OF_MANY = 32, 8
_FRAMES_FOR_AXES = 2000
"""An even sample of about this many finds the embedding's main axes."""
_EMBEDDING_BITS = 14
_MOST_LOG_ODDS = 20.0
"""Of a pair that is not certain. Beyond it, a probability could not give its log-odds back."""


def compact(graph: LinkGraph) -> LinkGraph:
    """The graph as a file holds it. Compacting it again changes nothing."""
    embedding = _main_axes(graph.embedding)
    step = _step(embedding)
    return replace(
        graph,
        probabilities=_probabilities(_log_odds(graph.probabilities)),
        embedding=(np.rint(embedding / step) * step).astype(np.float32),
    )


def to_json(
    graph: LinkGraph, frames: Sequence[FrameRef], fingerprints: Mapping[str, str]
) -> dict[str, Any]:
    graph = compact(graph)
    step = _step(graph.embedding)
    arrays: dict[str, NDArray[Any]] = {
        "tree_edges": graph.tree_edges,
        "tree_weights": graph.tree_weights,
        "pairs": graph.pairs,
        "log_odds": _log_odds(graph.probabilities),
        "embedding": graph.embedding / step,
    }
    data = {key: arrays[key].astype(kind).tobytes() for key, kind in _kinds(len(frames)).items()}
    return {
        "weight_name": graph.weight_name,
        "embedding_step": step,
        "checksum": _checksum(data, frames, fingerprints),
        **{key: _lines(values) for key, values in data.items()},
    }


def from_json(
    packed: Any, frames: Sequence[FrameRef], fingerprints: Mapping[str, str]
) -> LinkGraph | None:
    """None if it is damaged, or if the file's frames are no longer those that it is of."""
    try:
        return _unpacked(packed, frames, fingerprints) if isinstance(packed, dict) else None
    except (Malformed, ValueError):
        return None


def _unpacked(
    packed: dict[str, Any], frames: Sequence[FrameRef], fingerprints: Mapping[str, str]
) -> LinkGraph | None:
    count, kinds = len(frames), _kinds(len(frames))
    data = {key: base64.b64decode("".join(texts(packed, key))) for key in kinds}
    if packed.get("checksum") != _checksum(data, frames, fingerprints):
        return None
    arrays = {key: np.frombuffer(data[key], kind) for key, kind in kinds.items()}
    edges = arrays["tree_edges"].reshape(count - 1, 2).astype(np.intp)
    weights = arrays["tree_weights"].reshape(count - 1)
    pairs = arrays["pairs"].reshape(len(arrays["log_odds"]), 2).astype(np.intp)
    step = field(packed, "embedding_step", float, KEY)
    is_sound = (
        1e-30 < step < 1e30
        and max(edges.max(initial=0), pairs.max(initial=0)) < count
        and np.isfinite(weights).all()
        and not np.isnan(arrays["log_odds"]).any()
        and np.ptp(component_labels(count, edges)) == 0
    )
    if not is_sound:
        return None
    embedding = arrays["embedding"].reshape(count, -1) * np.float32(step)
    name = field(packed, "weight_name", str, KEY)
    return LinkGraph(name, edges, weights, pairs, _probabilities(arrays["log_odds"]), embedding)


def _kinds(count: int) -> dict[str, str]:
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
    """Of the arrays and of which frames they number, wherever their files have been moved."""
    contents = [(fingerprints.get(str(frame.source)), int(frame.index)) for frame in frames]
    return f"{zlib.crc32(b''.join([json.dumps(contents).encode(), *data.values()])):08x}"


def _lines(data: bytes) -> list[str]:
    text = base64.b64encode(data).decode()
    return [text[start : start + _LINE] for start in range(0, len(text), _LINE)]


def _log_odds(probabilities: NDArray[np.float64]) -> NDArray[np.float16]:
    """Infinite for copies, and only for them."""
    with np.errstate(divide="ignore"):
        log_odds = np.log(probabilities) - np.log1p(-probabilities)
    bounded = log_odds.clip(-_MOST_LOG_ODDS, _MOST_LOG_ODDS)
    return np.where(probabilities < 1, bounded, np.inf).astype(np.float16)


def _probabilities(log_odds: NDArray[np.float16]) -> NDArray[np.float64]:
    probabilities: NDArray[np.float64] = np.exp(-np.logaddexp(0, -log_odds.astype(np.float64)))
    return probabilities


def _main_axes(embedding: NDArray[np.float32]) -> NDArray[np.float32]:
    count = len(embedding)
    dimensions = _DIMENSIONS if count <= _MANY_FRAMES else _DIMENSIONS_OF_MANY
    if embedding.shape[1] <= dimensions:
        return embedding
    sample = embedding[:: 1 + count // _FRAMES_FOR_AXES].astype(np.float64)
    centre = sample.mean(axis=0)
    axes = np.linalg.svd(sample - centre, full_matrices=False)[2][:dimensions].astype(np.float32)
    points: NDArray[np.float32] = (embedding - centre.astype(np.float32)) @ axes.T
    return points


def _step(embedding: NDArray[np.float32]) -> float:
    """A power of two, so that whole numbers of it are exact, and fit in 16 bits."""
    largest = max(float(abs(embedding).max(initial=0)), 2.0**-64)
    return 2.0 ** (math.ceil(math.log2(largest)) - _EMBEDDING_BITS)
