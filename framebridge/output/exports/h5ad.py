"""A tree as AnnData, with the entries that `scanpy.pl.paga` draws."""

import shutil
import warnings
from pathlib import Path
from typing import Any

import anndata
import h5py
import numpy as np
import pandas as pd
from anndata.io import read_elem, write_elem
from scipy.sparse import csr_matrix

from framebridge.errors import InputError, LossWarning
from framebridge.output.exports.tree_csv import point_columns, vertex_of_each_row
from framebridge.results import FrameTree
from framebridge.tables.annotated import is_legacy

_PREFIX = "framebridge_"
_GROUP = f"{_PREFIX}group"
_MIN_CONNECTIVITY = 0.05  # Scanpy draws no edge below 0.01.


def write_h5ad(path: Path, tree: FrameTree) -> None:
    """The input with the tree added, if that was AnnData. Otherwise the points become `X`."""
    vertices = vertex_of_each_row(tree)
    with warnings.catch_warnings(), anndata.settings.override(allow_write_nullable_strings=True):
        warnings.simplefilter("ignore")  # AnnData's are about the input's age, or its row names.
        _write_input(path, tree)
        with h5py.File(path, "r+") as file:
            has_other_paga = _add_tree(file, tree, vertices)
    if has_other_paga:
        warnings.warn(
            "in the H5AD output, the tree has taken the place of the input's own uns['paga']",
            LossWarning,
            stacklevel=2,
        )


def _write_input(path: Path, tree: FrameTree) -> None:
    clouds = tree._origin.clouds
    given = None if clouds is None else clouds.annotated
    if isinstance(given, Path):
        with h5py.File(given) as file:
            is_old = is_legacy(file)
        if not is_old:
            shutil.copyfile(given, path)  # Its counts may be far larger than memory.
            return
        given = anndata.read_h5ad(given)
    elif given is not None:
        # Writing would turn the user's columns of text into categories.
        given = given.to_memory(copy=True)
    else:
        join = np.concatenate if clouds is None else clouds.by_row
        given = anndata.AnnData(join([measure.points for measure in tree._origin.measures]))
        if clouds is not None:
            given.var_names = list(clouds.columns)
            if clouds.clouds[0].places is not None:
                given.obsm["X_embedding"] = join([cloud.places for cloud in clouds.clouds])
    given.write_h5ad(path)


def _add_tree(file: Any, tree: FrameTree, vertices: Any) -> bool:
    """Gives whether the file had a PAGA graph that was not one of ours."""
    assert tree.points is not None
    obs: Any = read_elem(file["obs"])
    names = getattr(tree._origin.clouds, "row_names", None)
    if names is not None and list(names) != list(obs.index):
        raise InputError("the input's rows have changed since the tree was found; find it again")
    uns = file.require_group("uns")
    has_other_paga = "paga" in uns and "framebridge" not in uns
    # What an earlier run wrote would pass for this one's.
    obs = obs.drop(columns=[key for key in obs.columns if str(key).startswith(_PREFIX)])
    for key in [key for key in uns if key.startswith(_PREFIX)]:
        del uns[key]
    obs[_GROUP] = pd.Categorical.from_codes(vertices, list(tree.labels))
    for name, values in point_columns(tree).items():
        key = _PREFIX + name.replace("/", "-")  # HDF5 would read it as a path.
        while key in obs:
            key += "_"
        obs[key] = values
    write_elem(file, "obs", obs)
    entries = {"paga": _paga(tree), "framebridge": _tree_entry(tree)}
    entries[f"{_GROUP}_sizes"] = np.array(tree.points.sizes)
    if colours := _colours(uns, obs, tree):
        entries[f"{_GROUP}_colors"] = np.array(colours, object)
    for key, value in entries.items():
        write_elem(uns, key, value)
    return has_other_paga


def _paga(tree: FrameTree) -> Any:
    """PAGA's numbers are confidences, so an edge has its support, or else 1."""
    count = len(tree.labels)
    confidences = np.maximum(tree.support or [1.0] * len(tree.edges), _MIN_CONNECTIVITY)
    upper = csr_matrix((confidences, tuple(np.transpose(tree.edges))), (count, count))
    return {"connectivities": upper + upper.T, "connectivities_tree": upper, "groups": _GROUP}


def _tree_entry(tree: FrameTree) -> Any:
    facts = {
        "labels": np.array(tree.labels, object),
        "edges": np.array(tree.edges),
        "weights": np.array(tree.weights),
        "eta": tree.eta,
        "debiased": tree.debiased,
        "sizes_corrected": tree.sizes_corrected,
        "warnings": "\n".join(tree.warnings),
    }
    if tree.root is not None:
        parents = np.array([-1 if parent is None else parent for parent in tree.parents])
        facts |= {"root": tree.root, "parents": parents, "distances": np.array(tree.distances)}
    return facts


def _colours(uns: Any, obs: Any, tree: FrameTree) -> list[str]:
    """Those that Scanpy has given the same groups, so that its pictures agree."""
    by = tree.points and tree.points.by
    if not (by in obs and f"{by}_colors" in uns and hasattr(obs[by], "cat")):
        return []
    stored: Any = read_elem(uns[f"{by}_colors"])
    known = dict(zip(map(str, obs[by].cat.categories), stored, strict=False))
    return [str(known[label]) for label in tree.labels] if known.keys() >= {*tree.labels} else []
