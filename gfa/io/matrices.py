"""Matrices without names (.npy, MATLAB or text), and the lists of names that go with them."""

from itertools import islice

import numpy as np

from gfa.arrays import Floats
from gfa.errors import InputError
from gfa.io import limits
from gfa.io.cells import CellParser, detect_decimal, is_number_like, quote, trim
from gfa.io.grids import Row, TextGrid, read_text_grid
from gfa.io.matlab import read_matlab
from gfa.io.text import FilePath, name_option, read_lines, read_signature

SCAN_VALUES = 2**22


def read_matrix(path: FilePath, *, variable: str | None = None, setting: str = "") -> Floats:
    """Return a matrix with NaN for missing values.

    A .npy file is memory-mapped read-only and keeps its type, which may be integer or boolean.
    `variable` names the array in a MATLAB file that holds several.
    """
    return _read(path, variable, setting, allow_header=False)[0]


def read_timeseries(path: FilePath) -> tuple[Floats, list[str]]:
    """Return volumes × regions, and the regions' names if the file has a header line."""
    return _read(path, None, "", allow_header=True)


def read_names(path: FilePath) -> list[str]:
    """Return the IDs or variable names in a file that has one a line."""
    lines: dict[str, int] = {}
    for number, line in enumerate(read_lines(path), start=1):
        name = trim(line)
        if len(name) > 1 and name[0] == name[-1] == '"':
            name = trim(name[1:-1].replace('""', '"'))
        if name in lines:
            raise InputError(
                f"{path}, line {number}: duplicate name {quote(name)}, first seen on line "
                f"{lines[name]}. Give each name once."
            )
        if name:
            lines[name] = number
    if not lines:
        raise InputError(f"{path} is empty. It should have one name a line.")
    return list(lines)


def _read(
    path: FilePath, variable: str | None, setting: str, allow_header: bool
) -> tuple[Floats, list[str]]:
    signature, option = read_signature(path), name_option(setting, "variable")
    header: list[str] = []
    is_version_4 = str(path).lower().endswith(".mat") and b"\0" in signature
    if signature.startswith(b"MATLAB") or is_version_4:
        matrix = read_matlab(path, variable, option)
    elif variable is not None:
        raise InputError(f"{path} is not a MATLAB file. Remove {option}.")
    elif signature.startswith(np.lib.format.MAGIC_PREFIX):
        matrix = _map_npy(path)
    else:
        matrix, header = _read_text(read_text_grid(path), allow_header)
    _check_matrix(path, matrix)
    return matrix, header


def _map_npy(path: FilePath) -> Floats:
    try:
        return np.load(path, mmap_mode="r", allow_pickle=False)
    except Exception as error:  # NumPy parses the header as Python, which can fail in many ways.
        raise InputError(
            f"{path} is cut off or damaged, or holds Python objects ({error}). "
            "Save it again as a plain array of numbers."
        ) from error


def _check_matrix(path: FilePath, matrix: Floats) -> None:
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"{path} holds {matrix.dtype} values. Save it as real numbers.")
    if matrix.ndim != 2 or matrix.size == 0:
        raise InputError(
            f"{path} has the shape {matrix.shape}. Save it as a matrix with rows and columns."
        )
    limits.check_size(path, matrix.size, limits.MATRIX_VALUES, "values")
    order = "F" if np.isfortran(matrix) else "C"
    flat = matrix.T.reshape(-1) if order == "F" else matrix.reshape(-1)
    for start in range(0, flat.size, SCAN_VALUES):
        infinite = np.isinf(flat[start : start + SCAN_VALUES])
        if infinite.any():
            row, column = np.unravel_index(start + infinite.argmax(), matrix.shape, order=order)
            raise InputError(
                f"{path}, row {row + 1}, column {column + 1}: the value is infinite. "
                "Correct it, or write NaN if it is missing."
            )


def _read_text(grid: TextGrid, allow_header: bool) -> tuple[Floats, list[str]]:
    header = _take_header(grid, allow_header)
    # A header that begins with an empty cell stands above the row labels of R or pandas.
    skip = 1 if header and not header[0] else 0
    parser = CellParser(detect_decimal(row.cells for row in grid))
    rows: list[Floats] = []
    ends_empty = True
    for line, cells in grid.split(keep_empty_cells=True):
        values, text_positions = parser.parse_row(cells[skip:])
        if text_positions:
            column = text_positions[0] + skip
            raise InputError(
                f"{grid.place(line)}, column {column + 1}: {quote(cells[column])} is not a number. "
                "A matrix has only numbers, with one decimal mark and NaN for missing values. "
                "A file with names or IDs is a table."
            )
        if rows and len(values) != len(rows[0]):
            raise InputError(
                f"{grid.place(line)}: {len(values)} values, but the lines above have "
                f"{len(rows[0])}. Is the file cut off, or a separator missing?"
            )
        rows.append(values)
        ends_empty = ends_empty and not cells[-1].strip()
        limits.check_size(grid.source, len(rows) * len(values), limits.TABLE_CELLS, "cells")
    if not rows:
        raise InputError(f"{grid.source} is empty. It should hold a matrix of numbers.")
    names = [name for name in header if name]
    has_spare_column = ends_empty and len(names) != len(rows[0])
    return np.array(rows)[:, : -1 if has_spare_column else None], names


def _take_header(grid: TextGrid, allow_header: bool) -> list[str]:
    """Blank the comments and any header line in `grid`, and return the header's cells."""
    header: list[str] = []
    for number, line in enumerate(grid.lines):
        if line.startswith(("#", "%")) and not line.upper().startswith("#N/A"):
            grid.lines[number] = ""
            if line.count("#") > 1 and not line.startswith("##"):  # AFNI's "#1 #2 …"
                header = line.replace(grid.separator, " ").split()
    top = list(islice(grid, 2))
    if allow_header and not header and len(top) == 2 and _is_header(*top):
        grid.lines[top[0].line - 1] = ""
        header = [trim(cell) for cell in top[0].cells]
    return header


def _is_header(first: Row, second: Row) -> bool:
    """A header is all words, or whole numbers that rise, as the labels of an atlas do."""
    names = [trim(cell) for cell in first.cells if trim(cell)]
    if len(names) > 1 and all(name.isdecimal() and len(name) < 10 for name in names):
        steps = np.diff([int(name) for name in names])
        whole_below = all(trim(cell).isdecimal() for cell in second.cells)
        return bool((steps == 1).all() or ((steps > 0).all() and not whole_below))
    words = CellParser(None).parse_row(names)[1]
    return len(words) == len(names) and not any(map(is_number_like, names))
