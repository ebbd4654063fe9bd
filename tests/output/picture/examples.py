"""Trees, orders and frames with known shapes, for the tests of pictures and of the report."""

from itertools import pairwise

import numpy as np
from PIL import Image

from framebridge.results import FrameSequence, FrameTree, LinkGraph, Order

HOSTILE_NAMES = [
    "<script>alert(1)<script>.png",
    "<img src=x onerror=alert(1)>.png",
    "\"double\" 'single' &amp; ]]>.png",
    "$x^^{$ and $x^2$.png",
    "<!--{{ 7 }}{% raw %}.png",
    "日本語 ไทย हिन्दी 🎞.png",
    "עברית العربية é.png",
]

_PARENTS = {
    "path": lambda k, random: k - 1,
    "star": lambda k, random: 0,
    "binary": lambda k, random: (k - 1) // 2,
    "comb": lambda k, random: max(0, k - 2 + k % 2),
    "random": lambda k, random: random.integers(k),
    "chain with twigs": lambda k, random: max(0, k - random.geometric(0.8)),
}
SHAPES = list(_PARENTS)


def tree_edges(shape, size, seed=0):
    random = np.random.default_rng(seed)
    labels = random.permutation(size).tolist()
    return [(labels[_PARENTS[shape](k, random)], labels[k]) for k in range(1, size)]


def tree_of(frames, shape="random"):
    edges = tuple(tree_edges(shape, len(frames)))
    weights = tuple(7 + k / 8 for k in range(len(edges)))
    return FrameTree(frames, edges, weights, eta=4.5, cost=-1.5, bridges_solved=len(edges))


def order_of(frames, sequences, outliers=(), *, doubts=(), candidates=(), edges=None):
    """`doubts` and `candidates` map pairs of frames to their chance; other joins have 0.99."""
    doubts = dict(doubts)
    joins = {pair: doubts.get(pair, 0.99) for run in sequences for pair in pairwise(run)}
    chances = joins | dict(candidates)
    in_order = [frame for run in sequences for frame in run] + list(outliers)
    edges = list(pairwise(in_order)) if edges is None else edges
    graph = LinkGraph(
        "a test weight",
        np.array(edges, np.intp).reshape(-1, 2),
        np.linspace(-1, 1, len(edges)),
        np.array(list(chances), np.intp).reshape(-1, 2),
        np.array(list(chances.values())),
        np.argsort(in_order).astype(np.float32)[:, None],
    )
    runs = tuple(
        FrameSequence(tuple(run), tuple(joins[pair] for pair in pairwise(run))) for run in sequences
    )
    return Order(tuple(frames), runs, tuple(outliers), (), graph)


def colour_of(frame):
    return 40 + 45 * (frame % 5), 40 + 45 * (frame // 5 % 5), 230


def save_stills(folder, names):
    """Save a picture of the colour `colour_of(k)` under the k-th name, and return the paths."""
    folder.mkdir()
    paths = [folder / name for name in names]
    for frame, path in enumerate(paths):
        Image.new("RGB", (64, 40), colour_of(frame)).save(path, "PNG")
    return paths
