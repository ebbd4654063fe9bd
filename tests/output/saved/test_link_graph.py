"""The link graph is saved with an order, so that drawing it again needs no new comparison."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import framebridge as fb
from framebridge.api import files
from framebridge.output.saved import link_graph, order_json
from framebridge.results import FrameRef, LinkGraph
from tests.samples import load_json, pan, permutation, save_video

PICTURES = ("svg", "graphml", "html")


@pytest.fixture
def reruns(monkeypatch):
    """Records each call by which `write` orders the frames again."""
    calls = []
    monkeypatch.setattr(files, "order", lambda *a, **k: calls.append(a) or fb.order(*a, **k))
    return calls


@pytest.fixture
def run(cli):
    save_video("in.mp4", [pan(8)[k] for k in permutation(8)])
    cli("order", "in.mp4", "--cues", "bridge", "-o", "o.json", *(f"-orun.{e}" for e in PICTURES))


@pytest.mark.slow
def test_apply_compares_no_frames_and_draws_what_the_run_did(run, cli, reruns):
    cli("apply", "o.json", "-o", "again.json", *(f"-oagain.{e}" for e in PICTURES))
    assert not reruns
    assert Path("again.json").read_bytes() == Path("o.json").read_bytes()
    for extension in PICTURES:
        assert Path(f"again.{extension}").read_bytes() == Path(f"run.{extension}").read_bytes()


@pytest.mark.slow
def test_it_outlasts_an_edit_another_layout_and_a_renamed_source(run, cli, reruns):
    document = load_json("o.json")
    document["sequences"] = [{"frames": [3, 2, 1, 0]}, {"frames": [4, 5, 6, 7]}]
    text = json.dumps(document, indent=4, sort_keys=True).replace("in.mp4", "moved.mp4")
    Path("o.json").write_text(text, newline="\r\n")
    shutil.move("in.mp4", "moved.mp4")
    assert "warning" not in cli("apply", "o.json", "-o", "o.graphml").err
    edges = [Path(name).read_text().partition("<edge")[2] for name in ("o.graphml", "run.graphml")]
    assert not reruns and edges[0] == edges[1] != ""


@pytest.mark.slow
@pytest.mark.parametrize(
    "edit",
    [
        lambda document: document["frames"].reverse(),
        lambda document: document["link_graph"]["pairs"].clear(),
        lambda document: document["link_graph"].update(log_odds=["é"]),
        lambda document: document["link_graph"].update(embedding_step=1e300),
        lambda document: document.update(link_graph=7),
    ],
)
def test_one_that_no_longer_fits_is_made_again_with_a_warning(run, cli, reruns, edit):
    edit(document := load_json("o.json"))
    Path("o.json").write_text(json.dumps(document))
    assert "link_graph is damaged or belongs to" in cli("apply", "o.json", "-o", "o.graphml").err
    assert len(reruns) == 1


def some_graph(count, dimensions):
    """Four candidates a frame. The points lie in a space of six dimensions."""
    random = np.random.default_rng(0)
    path = random.permutation(count)
    pairs = np.concatenate([np.column_stack([path[:-k], path[k:]]) for k in range(1, 5)])
    probabilities = np.r_[1, 1 - 1e-15, 0, random.random(len(pairs) - 3)]
    points = random.normal(size=(count, 6)) @ random.normal(size=(6, dimensions)) + 50
    weights = random.normal(size=count - 1)
    graph = LinkGraph("g", pairs[: count - 1], weights, pairs, probabilities, np.float32(points))
    return graph, [FrameRef("a.mp4", k) for k in range(count)]


@pytest.mark.slow
@pytest.mark.parametrize(("count", "dimensions"), [(40, 256), (100_000, 16)])
def test_it_comes_back_nearly_whole_from_short_lines(count, dimensions):
    graph, frames = some_graph(count, dimensions)
    data = order_json.to_bytes({"link_graph": link_graph.to_json(graph, frames, {})})
    assert len(data) < 1000 + count * (100 if count > 40 else 140)
    assert max(map(len, data.splitlines())) < 2100
    back = link_graph.from_json(json.loads(data)["link_graph"], frames, {})
    for name in ("tree_edges", "tree_weights", "pairs"):
        assert np.array_equal(getattr(back, name), getattr(graph, name))
    # A 16-bit float rounds log-odds of 2 by up to 2⁻¹⁰, which moves the probability by 1.03e-4.
    assert np.allclose(back.probabilities, graph.probabilities, rtol=0, atol=1.03e-4)
    assert np.flatnonzero(back.probabilities == 1).tolist() == [0]
    assert np.allclose(pdist(back.embedding[:40]), pdist(graph.embedding[:40]), rtol=1e-3)


def test_edges_that_are_no_tree_are_not_used():
    graph, frames = some_graph(5, 2)
    for edges in ([[0, 1], [1, 2], [2, 0], [3, 4]], [[0, 1], [1, 2], [2, 3], [3, 5]]):
        packed = link_graph.to_json(replace(graph, tree_edges=np.array(edges)), frames, {})
        assert link_graph.from_json(packed, frames, {}) is None
