"""AnnData, in memory or as H5AD: points from `X` or `obsm`, and their labels from `obs`."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from framebridge.errors import InputError
from framebridge.tables.in_memory import column_of, is_data_frame
from framebridge.tables.options import PRINCIPAL_COMPONENTS, TableOptions
from framebridge.tables.table import Table, check_values, folded, listed

HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"


def is_annotated(data: object) -> bool:
    return hasattr(type(data), "obsm") and hasattr(type(data), "obs")


def annotated_table(data: Any, name: str, options: TableOptions) -> Table:
    def matrix(key: str | None) -> Any:
        return data.X if key is None else data.obsm[key]

    return _table(name, data.obs, list(data.var_names), list(data.obsm), matrix, options)


def read_h5ad(path: Path, options: TableOptions) -> Table:
    """Read only the parts that are needed, as a file's counts may be far larger than memory."""
    with warnings.catch_warnings():
        # AnnData warns about older files, which only matters to whoever writes them.
        warnings.simplefilter("ignore")
        try:
            import anndata
            import h5py
            from anndata.io import read_elem, sparse_dataset
        except ImportError:
            raise InputError(
                f"{path}: H5AD needs AnnData; install it with: pip install 'framebridge[anndata]'"
            ) from None

        def matrix(key: str | None) -> Any:
            stored = file.get("X") if key is None else file["obsm"][key]
            if stored is None or isinstance(stored, h5py.Dataset):
                return stored
            return sparse_dataset(stored) if "indptr" in stored else read_elem(stored)

        try:
            with h5py.File(path) as file:
                if is_legacy(file):
                    return annotated_table(anndata.read_h5ad(path), str(path), options)
                var: Any = read_elem(file["var"])
                obs, genes = read_elem(file["obs"]), list(var.index)
                return _table(str(path), obs, genes, list(file.get("obsm", ())), matrix, options)
        except (OSError, KeyError, ValueError, TypeError, AttributeError) as error:
            cause = str(error).splitlines()[0] if str(error) else type(error).__name__
            raise InputError(f"{path}: it cannot be read as H5AD ({cause})") from error


def is_legacy(file: Any) -> bool:
    """Whether an open H5AD file is older than AnnData 0.8, and so cannot be read in parts."""
    return "encoding-type" not in file.attrs


def _table(
    name: str,
    obs: Any,
    genes: list[Any],
    bases: list[str],
    matrix_at: Callable[[str | None], Any],
    options: TableOptions,
) -> Table:
    choices = f"its obsm has {listed(bases)}" if bases else "its obsm is empty"
    basis, notes = _basis(options.basis, bases), []
    if options.basis is not None and basis is None:
        raise InputError(f"{name}: it has no basis {options.basis!r}; {choices}")
    if (matrix := matrix_at(basis)) is None:
        raise InputError(f"{name}: it has no X, so give {options.spell('basis')}; {choices}")
    if basis is None:
        names = [str(gene) for gene in genes]
    elif is_data_frame(matrix):
        names, matrix = [str(key) for key in matrix.columns], np.asarray(matrix)
    else:
        names = [f"{basis}{k + 1}" for k in range(matrix.shape[1])]
    chosen = list(range(len(names)))
    if options.columns is not None:
        wanted = {folded(str(key)) for key in options.columns}
        chosen = [k for k in chosen if folded(names[k]) in wanted or str(k + 1) in wanted]
    elif basis is None and bases:
        advice = f"to use an embedding instead, give {options.spell('basis', bases[0])}"
        notes = [f"the matrix X was used for the coordinates; {advice} ({choices})"]
    advice = f"give {options.spell('basis')} or {options.spell('columns')}; {choices}"
    check_values(len(obs) * len(chosen), name, advice)
    columns = []
    if chosen:
        values = matrix[:, chosen] if len(chosen) < len(names) else matrix[:]
        values = values.toarray() if hasattr(values, "toarray") else np.asarray(values)
        columns = [column_of(names[k], k + 1, values[:, at]) for at, k in enumerate(chosen)]
    columns += [
        column_of(str(key), len(names) + k, cells, is_annotation=True)
        for k, (key, cells) in enumerate(obs.items(), 1)
    ]
    if not len(obs):
        raise InputError(f"{name}: it holds no rows")
    embedding = []
    if options.over is not None and len(options.over) == 1:
        if key := _basis(str(options.over[0]), bases):
            stored = matrix_at(key)[:]
            places = np.asarray(stored.toarray() if hasattr(stored, "toarray") else stored)
            if places.ndim != 2 or places.shape[1] < 2:
                raise InputError(f"{name}: {key} has one dimension, and a picture needs two")
            embedding = [column_of(f"{key}{k + 1}", 0, places[:, k]) for k in range(2)]
        elif options.over != [PRINCIPAL_COMPONENTS]:
            raise InputError(f"{name}: it has no embedding {options.over[0]!r}; {choices}")
    return Table(
        name,
        columns,
        range(len(obs)),
        is_array=True,
        warnings=notes,
        row_names=obs.index,
        embedding=embedding,
    )


def _basis(wanted: str | None, bases: list[str]) -> str | None:
    """Scanpy lets "pca" stand for "X_pca"."""
    if wanted is None or wanted in bases:
        return wanted
    return next((key for key in bases if folded(key) in map(folded, (wanted, f"X_{wanted}"))), None)
