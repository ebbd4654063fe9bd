"""A root, and the files that take a tree on to other programs."""

import csv
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from Bio import Phylo
from matplotlib.figure import Figure
from pytest import approx
from scipy.stats import spearmanr

import framebridge as fb
from tests.measures import by_pot
from tests.samples import save_video

UP, DOWN = "up (it's A/B)", "down_2: é"
WAYS = {"0": (0, 0), "1": (4, 0), "2": (8, 0), UP: (11, 3), DOWN: (11, -3)}
ROOTED = ["tree", "cells.csv", "--by", "stage", "--columns", "x,y", "--root", "0"]
# AnnData and Scanpy warn about the versions of the libraries beside them.
with_scanpy = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def cells(here):
    """Cells that move along x at a steady pace, and that fork where y parts."""
    rng = np.random.default_rng(0)
    stages = rng.permutation(np.repeat(list(WAYS), [30, 30, 40, 30, 20]))
    x, y = (np.array([WAYS[stage] for stage in stages]) + rng.uniform(-1.5, 1.5, (150, 2))).T
    frame = pd.DataFrame({"stage": stages, "x": x, "y": y, "u": -y, "v": x})
    frame.to_csv("cells.csv", index=False)
    return frame


def rooted(data, **options):
    return fb.tree(data, by="stage", columns=["x", "y"], root=0, **options)


@pytest.mark.parametrize("options", [{}, {"eta": "auto", "correct_sizes": True}])
def test_a_root_gives_lineages_pseudotime_and_fates(cells, options):
    tree = rooted(cells, **options)
    assert tree.labels == ("0", "1", "2", DOWN, UP)
    assert (tree.parents, tree.forks) == ((None, 0, 1, 2, 2), (2,))
    assert tree.lineages == ((0, 1, 2, 3), (0, 1, 2, 4))
    assert tree.distances[4] == approx(sum(tree.weights) - tree.weights[2])
    assert (min(tree.pseudotime), max(tree.pseudotime)) == (0, 1)
    assert spearmanr(tree.pseudotime, cells.x + np.maximum(cells.x - 8, 0)).statistic > 0.98
    fates = pd.DataFrame(tree.fates)
    assert fates.sum(axis=1).to_numpy() == approx(1)
    assert fates[UP].groupby(cells.stage).mean().to_dict() == approx(
        {"0": 0.6, "1": 0.6, "2": 0.6, UP: 1, DOWN: 0}, abs=1e-5
    )
    at_the_fork = cells.stage == "2"
    assert fates[UP][at_the_fork & (cells.y > 0.5)].min() > 0.95
    assert fates[UP][at_the_fork & (cells.y < -1)].max() < 0.1


@pytest.mark.slow
def test_fates_are_those_of_the_couplings_of_pot():
    rng = np.random.default_rng(0)
    means = [(0, 0), (20, 0), (40, 20), (40, -20)]
    groups = [rng.normal(mean, 4, (6 + k, 2)) for k, mean in enumerate(means)]
    first, fork, pool = map(fb.PointMeasure, (*groups[:2], np.vstack(groups[2:])))
    tree = fb.tree(groups, points=True, eta=2, root=0, self_check=False)
    from_the_fork = 7 * by_pot(fork, pool, 2)[1][:, :8].sum(axis=1)
    from_the_first = 6 * by_pot(first, fork, 2)[1] @ from_the_fork
    assert tree.fates["2"][:13] == approx([*from_the_first, *from_the_fork], abs=1e-4)


def test_one_result_has_labels_and_a_coupling_even_after_it_was_saved(cells):
    tree = rooted("cells.csv", sweep=True, best=3, left_out=True, over="u,v")
    fb.write(tree, "tree.json")
    a, b = (fb.PointMeasure(cells[cells.stage == stage][["x", "y"]]) for stage in "01")
    for again in (tree, fb.load("tree.json"), pickle.loads(pickle.dumps(tree))):
        assert again == tree
        assert again.coupling().joint(0, 1) == approx(by_pot(a, b, 4.5)[1], abs=1e-9)
    with pytest.raises(fb.ArgumentError, match="does not hold its measures"):
        pickle.loads(pickle.dumps(rooted(cells))).coupling()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"root": 5}, "root must be a vertex from 0 to 4"),
        ({"pseudotime": [0.5]}, "pseudotime must have one number for each"),
        ({"fates": {}}, "is missing"),
        ({"best": [{"edges": [[0, 9]]}]}, r"best\[0\].edges\[0\] must be a vertex"),
    ],
)
def test_an_edited_file_is_refused_by_its_key(cells, change, cause):
    Path("tree.json").write_text(json.dumps(rooted(cells).to_dict() | change))
    with pytest.raises(fb.InputError, match=cause):
        fb.load("tree.json")


def test_pseudotime_is_never_written_against_other_rows(cells):
    fb.write(rooted("cells.csv"), "tree.json")
    cells.sort_values("x").to_csv("cells.csv", index=False)
    with pytest.raises(fb.OutputError, match="not in that order"):
        fb.write(fb.load("tree.json"), "each.points.csv")


def test_fates_survive_huge_units(cells):
    tree = rooted(cells.assign(x=1e10 * cells.x, y=1e10 * cells.y), eta="auto")
    assert tree.fates[UP] == approx(rooted(cells, eta="auto").fates[UP], abs=1e-4)
    far = [np.array(points) * 1e10 for points in ([0.0, 1], [5.0, 6], [-5.0, -6])]
    assert fb.tree(far, points=True, root=0, self_check=False).fates["1"][:2] == approx([0, 1])


def test_the_summary_and_the_tables(cli, cells):
    names = ["edges.csv", "all.matrix.csv", "each.points.csv", "tree.json"]
    said = cli(*ROOTED, "--sweep", "--best", 2, *(f"-o{name}" for name in names)).err
    for words in ("forks at 2.", f"0 → 1 → 2 → {UP}", "its rival 0 – 2", "4 of the 4 edges"):
        assert words in said
    tree = fb.load("tree.json")
    edges = list(csv.DictReader(Path("edges.csv").read_text("utf-8").splitlines()))
    assert [(e["source"], e["target"]) for e in edges] == [
        *(("0", "1"), ("1", "2"), ("2", DOWN), ("2", UP))
    ]
    assert tuple(float(edge["distance"]) for edge in edges) == tree.distances[1:]
    matrix = pd.read_csv("all.matrix.csv", index_col=0)
    a, b = (fb.PointMeasure(cells[cells.stage == stage][["x", "y"]]) for stage in (UP, DOWN))
    assert matrix.loc[UP, DOWN] == matrix.loc[DOWN, UP] == approx(by_pot(a, b, 4.5)[0])
    points = pd.read_csv("each.points.csv")
    assert points.group.tolist() == cells.stage.tolist()
    assert points.pseudotime.tolist() == approx(tree.pseudotime)
    assert points[f"fate_{UP}"].tolist() == approx(tree.fates[UP])


def test_biopython_reads_the_newick(cells):
    fb.write(tree := rooted(cells), "tree.nwk")
    with Path("tree.nwk").open(encoding="utf-8") as file:
        read = Phylo.read(file, "newick")
    assert [clade.name for clade in read.get_terminals()] == [DOWN, UP]
    assert [read.distance(clade) for clade in read.find_clades()] == approx(tree.distances)
    assert len(read.get_nonterminals()) == 3


def test_frames_take_a_root_and_have_a_coupling(cli, attempt, here):
    x = np.arange(32)
    frames = [np.tile(255 * np.exp(-((x - 8 - 3 * k) ** 2) / 30), (32, 1)) for k in (2, 0, 3, 1)]
    save_video("clip.mp4", np.uint8(frames)[..., None].repeat(3, -1))
    cli("tree", "clip.mp4", "--size", 16, "--root", 1, "-o", "tree.json", "-o", "tree.nwk")
    assert fb.load("tree.json").lineages == ((1, 3, 0, 2),)
    assert Path("tree.nwk").read_text("utf-8").startswith("((('#2 ")
    assert fb.tree("clip.mp4", size=16).coupling().shape == (256,) * 4
    attempt("tree", "clip.mp4", "-o", "a.h5ad").refused("lists points", status=2)
    attempt("tree", "clip.mp4", "--over", "pca").refused("--over draws points", status=2)
    attempt("tree", "clip.mp4", "--cost", "euclidean").refused("--cost is for points", status=2)


def test_what_cannot_be_done_is_refused(attempt, cells):
    attempt(*ROOTED[:-1], "nine").refused("--root must name one of 0, 1, 2", status=2)
    attempt(*ROOTED[:-2], "-o", "a.points.csv").refused("use --root to name the group", status=2)
    attempt(*ROOTED, "--eta", "large").refused("a number or auto", status=2)
    attempt(*ROOTED, "--over", "u").refused("two of its columns", status=2)
    attempt(*ROOTED, "-o", "cells.csv", "--force").refused("it is an input")


@pytest.mark.slow
def test_columns_for_the_picture_do_not_place_the_points(cli, cells):
    said = cli("tree", "cells.csv", "--by", "stage", "--over", "u,v", "-oa.json", "-oa.svg").err
    assert "they are for the picture: u and v" in said
    assert fb.load("a.json").weights == rooted(cells).weights
    assert "Dots are the points, in u and v." in Path("a.svg").read_text("utf-8")
    fb.write(fb.load("a.json"), "b.svg")
    assert Path("b.svg").read_bytes() == Path("a.svg").read_bytes()


def drawn_by_scanpy(path):
    """The file as Scanpy reads it, and the number of edges that it draws."""
    import scanpy as sc

    data, ax = sc.read_h5ad(path), Figure().add_subplot()
    sc.pl.paga(data, ax=ax, show=False, plot=True)
    return data, len(ax.collections[0].get_segments())


@pytest.mark.slow
@with_scanpy
def test_scanpy_draws_the_tree_of_a_table(cells):
    fb.write(tree := rooted(cells), "tree.h5ad")
    data, drawn = drawn_by_scanpy("tree.h5ad")
    assert drawn == 4
    assert data.X.tolist() == cells[["x", "y"]].to_numpy().tolist()
    assert data.obs.framebridge_group.tolist() == cells.stage.tolist()
    assert tuple(data.obs.framebridge_pseudotime) == tree.pseudotime
    assert tuple(data.obs[f"framebridge_fate_{DOWN}"]) == tree.fates[DOWN]


@pytest.mark.slow
@with_scanpy
def test_the_tree_joins_scanpys_own_data_and_leaves_it_as_it_was(cli, here):
    import scanpy as sc

    given = sc.datasets.pbmc68k_reduced()
    options = ["--by", "bulk_labels", "--basis", "X_pca", "--over", "X_umap", "--no-self-check"]
    fb.write(fb.tree(given, by="phase", basis="X_pca", root="G1", self_check=False), "first.h5ad")
    assert "framebridge_group" not in given.obs
    tree = fb.tree(other := given.copy(), by="phase", basis="X_pca", self_check=False)
    other._inplace_subset_obs(np.arange(700)[::-1])
    with pytest.raises(fb.OutputError, match="rows have changed"):
        fb.write(tree, "other.h5ad")
    bundled = [*Path(sc.__file__).parent.glob("datasets/*pbmc68k_reduced.h5ad")]
    for number, path in enumerate(["first.h5ad", *bundled]):
        cli("tree", path, *options, "-o", f"{number}.h5ad", "-o", f"{number}.png")
        data, drawn = drawn_by_scanpy(f"{number}.h5ad")
        assert drawn == 9
        assert data.obs.framebridge_group.tolist() == given.obs.bulk_labels.tolist()
        assert set(data.obs) - set(given.obs) == {"framebridge_group"}
        assert np.array_equal(data.X, given.X) and (data.raw.X != given.raw.X).nnz == 0
