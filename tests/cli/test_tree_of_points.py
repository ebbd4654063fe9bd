import json
import pickle
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

import framebridge as fb
from framebridge.output.picture.densities import Densities
from tests.measures import by_pot, clouds, random_grid
from tests.samples import save_video

ODD = "<b>$x$ & y"
MEANS = {"root": (0, 0, 0), "fork": (4, 0, 0), "left": (7, 4, 0), ODD: (7, -4, 0)}
FORK = {frozenset(("fork", other)) for other in MEANS if other != "fork"}


@pytest.fixture
def cells(here):
    rng = np.random.default_rng(0)
    groups = {label: rng.normal(mean, 1, (15, 3)) for label, mean in MEANS.items()}
    rows = [f"{label},{x},{y},{z}\n" for label in groups for x, y, z in groups[label]]
    Path("cells.csv").write_text("stage,a,b,c\n" + "".join(rng.permutation(rows)))
    return groups


def named_edges(tree):
    return {frozenset(tree.labels[end] for end in edge) for edge in tree.edges}


def texts_of(path):
    return [text.text for text in ElementTree.parse(path).findall(".//{*}text")]


@pytest.mark.slow
def test_a_table_gives_its_fork_in_every_output(cli, cells):
    outputs = [f"-otree.{kind}" for kind in ("json", "svg", "pdf", "png", "graphml")]
    outcome = cli("tree", "cells.csv", "--by", "stage", "--bootstrap", 4, *outputs)
    assert "fork – root: weight" in outcome.err
    tree = fb.load("tree.json")
    assert (named_edges(tree), tree.support, tree.bootstrap) == (FORK, (1, 1, 1), 4)
    for edge, weight in zip(tree.edges, tree.weights, strict=True):
        a, b = (fb.PointMeasure(cells[tree.labels[end]]) for end in edge)
        assert weight == approx(by_pot(a, b, 4.5)[0], abs=1e-8)
    assert tree.cost == approx(sum(tree.weights) - 4 * np.log(15))
    assert tree == fb.tree("cells.csv", by="stage", bootstrap=4)

    texts = texts_of("tree.svg")
    assert set(MEANS) <= set(texts) and texts.count("100%") == 3
    assert f"{4 * np.log(15):.6g}" in " ".join(texts)
    graph = nx.read_graphml("tree.graphml")
    assert {frozenset(graph.nodes[end]["label"] for end in e) for e in graph.edges} == FORK
    assert set(nx.get_edge_attributes(graph, "support").values()) == {1}
    assert "&lt;b&gt;$x$ &amp; y" in tree._repr_html_()

    fb.write(tree, "again.svg")
    assert Path("again.svg").read_bytes() == Path("tree.svg").read_bytes()
    Path("cells.csv").write_text(Path("cells.csv").read_text() + "root,1,2,3\n")
    with pytest.raises(fb.InputError, match="not those that the tree was found from"):
        fb.write(tree, "changed.svg")


@pytest.mark.slow
def test_a_bootstrap_on_processes_is_the_same(cli, here):
    rows = np.column_stack([np.arange(12) % 3, np.random.default_rng(0).normal(size=12)])
    np.savetxt("noise.csv", rows, header="day x")
    out = cli("tree", "noise.csv", "--by", "day", "--bootstrap", 50, "--jobs", 2, "-o-").out
    support = tuple(edge["support"] for edge in json.loads(out)["edges"])
    alone = fb.tree("noise.csv", by="day", bootstrap=50, self_check=False, jobs=1)
    assert support == alone.support != (1, 1)


def test_arrays_are_pictures_unless_they_are_called_points(cli, here):
    Path("clouds").mkdir()
    for name, shift in (("a", 0), ("b", 6), ("c", 3)):
        np.save(f"clouds/{name}.npy", np.random.default_rng(0).normal(shift, 1, (40, 2)))
    outcome = cli("tree", "clouds", "--size", 8, "-o-")
    assert "--points" in outcome.err
    assert json.loads(outcome.out)["labels"] == ["a.npy", "b.npy", "c.npy"]
    outcome = cli("tree", "clouds", "--points", "-o", "tree.json")
    assert "warning" not in outcome.err
    assert named_edges(fb.load("tree.json")) == {frozenset("ac"), frozenset("bc")}


def test_options_that_do_not_suit_the_input(attempt, cells):
    attempt("tree", "cells.csv").refused("--by stage (4 groups)", status=2)
    attempt("tree", "cells.csv", "--points").refused("two tables", "--by")
    attempt("tree", "cells.csv", "--by", "stage", "--count", 3).refused("--count", status=2)
    Path("more.csv").write_text("a\n1\n")
    attempt("tree", ".").refused("2 tables", "--points", status=2)
    np.save("frames.npy", np.zeros((3, 8, 8)))
    attempt("tree", "frames.npy", "--bootstrap", 5).refused("--bootstrap", "--by", status=2)


@pytest.mark.slow
@pytest.mark.parametrize("measures", [clouds(0, (5, 6, 7), 1), [random_grid(k) for k in range(3)]])
def test_the_tree_of_any_measures_is_written_and_read_back(here, measures):
    tree = fb.optimal_tree(measures)
    fb.write(tree, "tree.json", "tree.svg", "tree.graphml")
    loaded = fb.load("tree.json")
    assert (loaded.edges, loaded.weights) == (tree.edges, tree.weights)
    assert loaded.labels == ("0", "1", "2")
    fb.write(loaded, "again.svg", frames=measures)
    assert Path("again.svg").read_bytes() == Path("tree.svg").read_bytes()


@pytest.mark.slow
def test_points_that_are_no_longer_at_hand_are_drawn_as_boxes(cells):
    tree = fb.tree({label: fb.PointMeasure(points) for label, points in cells.items()})
    assert named_edges(tree) == FORK
    fb.write(pickle.loads(pickle.dumps(tree)), "tree.svg")
    assert set(MEANS) <= set(texts_of("tree.svg")) and "<image" not in Path("tree.svg").read_text()
    assert "root" in [text.get_text() for text in fb.plot(tree, ax=Figure().add_subplot()).texts]


@pytest.mark.slow
def test_densities_share_their_principal_components():
    rng = np.random.default_rng(0)
    measures = [fb.PointMeasure(rng.normal((0, 0, x), (0.1, 1, 1), (200, 3))) for x in (0, 9, 18)]
    densities = Densities(measures)
    darkest = [np.asarray(densities.image(k)).sum(2).min(0).argmin() for k in range(3)]
    assert np.diff(darkest) == approx([np.diff(darkest).mean()] * 2, rel=0.2)
    assert darkest == sorted(darkest)
    variances = np.linalg.eigvalsh(np.cov(np.vstack([m.points for m in measures]).T))
    assert densities.explained == approx(variances[1:].sum() / variances.sum())


def test_numpy_is_taken_for_sequences_and_numbers(here):
    frames = np.random.default_rng(0).random((5, 8, 8))
    assert len(fb.tree(frames, count=np.int64(3), size=np.int64(8)).frames) == 3
    save_video("clip.mp4", np.zeros((6, 16, 16, 3), np.uint8), rate=2)
    chosen = fb.tree("clip.mp4", times=np.array([0, 2]), size=8).frames
    assert [frame.index for frame in chosen] == [0, 4]
    measures = np.array(clouds(0, (3, 4, 5)))
    tree = fb.tree_from_edges(measures, np.array([[2, 0], [1, 2]]))
    assert fb.from_prufer(np.array(fb.to_prufer(np.array(tree.edges)))) == ((0, 2), (1, 2))
    assert fb.cheapest_trees(measures, np.int64(1))[0].edges == fb.optimal_tree(measures).edges


@pytest.mark.parametrize(
    "options",
    [
        {"count": 2.5},
        {"every": "2"},
        {"size": 2.5},
        {"times": 1.0},
        {"times": np.ones((2, 2))},
        {"times": ["1"]},
        {"by": 2.5},
        {"columns": 3},
        {"jobs": 1.5},
        {"bootstrap": 2.5, "points": True},
    ],
)
def test_bad_arguments_get_our_error(options):
    with pytest.raises(fb.ArgumentError, match=f"^{next(iter(options))} must"):
        fb.tree(np.zeros((3, 8, 8)), **options)
