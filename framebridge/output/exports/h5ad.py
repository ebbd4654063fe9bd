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
    """Write a copy of an AnnData input with the tree added. Other inputs' points become `X`."""
    vertices = vertex_of_each_row(tree)
    with warnings.catch_warnings(), anndata.settings.override(allow_write_nullable_strings=True):
        # AnnData would only warn that the input has an old format, or about its row names.
        warnings.simplefilter("ignore")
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
            shutil.copyfile(given, path)  # Not read, since it may not fit in memory.
            return
        given = anndata.read_h5ad(given)
    elif given is not None:
        # Write a copy, because writing turns columns of text into categories in place.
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
    """Add the tree to the file. Return whether that replaced a PAGA graph that was not ours."""
    assert tree.points is not None
    obs: Any = read_elem(file["obs"])
    names = getattr(tree._origin.clouds, "row_names", None)
    if names is not None and list(names) != list(obs.index):
        raise InputError("the input's rows have changed since the tree was found; find it again")
    uns = file.require_group("uns")
    has_other_paga = "paga" in uns and "framebridge" not in uns
    # Remove what an earlier run wrote, or it would be mistaken for part of this result.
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
    """The tree as a PAGA graph. That holds confidences, so an edge gets its support, or else 1."""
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
    """The colours that Scanpy already gave these groups, so that all its pictures agree."""
    by = tree.points and tree.points.by
    if not (by in obs and f"{by}_colors" in uns and hasattr(obs[by], "cat")):
        return []
    stored: Any = read_elem(uns[f"{by}_colors"])
    known = dict(zip(map(str, obs[by].cat.categories), stored, strict=False))
    return [str(known[label]) for label in tree.labels] if known.keys() >= {*tree.labels} else []
