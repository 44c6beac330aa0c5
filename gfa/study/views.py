"""Read one view, and store it once as a matrix that every job can map into memory."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gfa.errors import InputError
from gfa.inference.columns import Matrix, slabs
from gfa.io.atomic import atomic_path, write_text
from gfa.io.connectivity import read_connectivity
from gfa.io.edges import count_nodes, edge_names
from gfa.io.matrices import read_matrix, read_names
from gfa.io.patterns import find_timeseries
from gfa.io.tables import read_numbers
from gfa.prepare.lazy import as_floats

TABLE_OPTIONS = ("id", "columns", "exclude", "missing", "decimal", "encoding", "sheet")


@dataclass(frozen=True)
class View:
    origin: str  # the file or pattern, for messages
    subjects: list[str]
    variables: list[str]
    matrix: Matrix


def table_options(section: Mapping[str, Any]) -> dict[str, Any]:
    return {key: section[key] for key in TABLE_OPTIONS if key in section}


def read_view(source: Mapping[str, Any], setting: str) -> View:
    """`setting` is the view's place in the configuration, for messages."""
    if "table" in source:
        table = read_numbers(source["table"], setting=setting, **table_options(source))
        view = View(source["table"], list(table.index), list(table.columns), table.to_numpy())
    elif "timeseries" in source:
        files = find_timeseries(source["timeseries"])
        kind, ridge = source.get("connectivity", "correlation"), source.get("ridge", 0.01)
        edges = read_connectivity(files, kind, ridge)
        names = edge_names(count_nodes(edges.shape[1]))
        view = View(source["timeseries"], list(files), names, edges)
    else:
        view = _read_matrix_view(source, setting)
    if source.get("edges"):
        _count_nodes(view.origin, len(view.variables))
    return view


def store_view(source: Mapping[str, Any], name: str, out: Path) -> None:
    """Write `out`, a description, after the values beside it. A user's `.npy` is used in place."""
    view = read_view(source, f"views.{name}")
    values = out.with_suffix(".npy")
    if isinstance(view.matrix, np.memmap):
        values.unlink(missing_ok=True)
        values = Path(view.origin)
    else:
        _write_matrix(view.matrix, values)
    description = {
        "origin": view.origin,
        "subjects": view.subjects,
        "variables": view.variables,
        "values": str(values),
        "inputs": checksums(source),
        # Snakemake compares small inputs by content, so new values must change this file.
        "digest": None if isinstance(view.matrix, np.memmap) else file_digest(values),
    }
    write_text(out, json.dumps(description))


def checksums(section: Mapping[str, Any]) -> list[dict[str, str]]:
    """Of the files that a section names. Time series get one in all, as their names hold IDs."""
    paths = [
        Path(section[key]) for key in ("table", "matrix", "subjects", "variables") if key in section
    ]
    found = [{"file": path.name, "sha256": file_digest(path)} for path in paths]
    if "timeseries" in section:
        files = find_timeseries(section["timeseries"]).values()
        combined = hashlib.sha256("".join(map(file_digest, files)).encode()).hexdigest()
        name = f"{Path(section['timeseries']).name} ({len(files)} files)"
        found.append({"file": name, "sha256": combined})
    return found


def file_digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _read_matrix_view(source: Mapping[str, Any], setting: str) -> View:
    path = source["matrix"]
    options = {key: source[key] for key in ("variable", "missing") if key in source}
    stored = read_matrix(path, setting=setting, **options)
    height, width = stored.shape
    subjects = read_names(source["subjects"])
    if len(subjects) != height:
        hint = "It seems transposed: each row must be a subject." if len(subjects) == width else ""
        raise InputError(
            f"{path} has {height} rows, but {source['subjects']} lists {len(subjects)} subjects. "
            + (hint or "List one ID a row, with no header line.")
        )
    if "variables" in source:
        variables = read_names(source["variables"])
        if len(variables) != width:
            raise InputError(
                f"{path} has {width} columns, but {source['variables']} lists {len(variables)} "
                "names. List one name a column, with no header line."
            )
    elif source.get("edges"):
        variables = edge_names(_count_nodes(path, width))
    else:
        variables = [f"v{column + 1}" for column in range(width)]

    matrix = stored if stored.dtype in (np.float32, np.float64) else as_floats(stored)
    return View(path, subjects, variables, matrix)


def _count_nodes(origin: str, n_edges: int) -> int:
    try:
        return count_nodes(n_edges)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None


def _write_matrix(matrix: Matrix, path: Path) -> None:
    """Column after column, which is how the fits read it, and without holding it whole."""
    dtype = np.asarray(matrix[:, :1]).dtype
    header = {"descr": dtype.str, "fortran_order": True, "shape": tuple(matrix.shape)}
    with atomic_path(path) as partial, partial.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, header)
        for columns in slabs(matrix):
            file.write(np.asarray(matrix[:, columns]).tobytes(order="F"))
