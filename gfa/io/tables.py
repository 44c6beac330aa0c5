"""Tables with a row a subject, as people save them. docs/files.md lists the accepted forms.

One reader serves every table, in these steps:

    text, workbooks   bytes → lines, or a sheet
    grids             → rows of text cells
    layout            → the header, and the rows below it
    selection         → subject IDs and the chosen columns
    cells             → numbers, missing values and text

The three public readers differ only in what they do with a column that holds text.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gfa.arrays import Floats, Mask
from gfa.errors import InputError, list_some
from gfa.io.cells import (
    CellParser,
    check_decimal,
    detect_decimal,
    is_number_like,
    parse_true_false,
    quote,
)
from gfa.io.columns import ColumnFinder
from gfa.io.grids import read_text_grid
from gfa.io.layout import Table, find_table
from gfa.io.missing_codes import warn_of_missing_codes
from gfa.io.selection import Selection, select
from gfa.io.text import FilePath, name_option, read_signature, warn
from gfa.io.workbooks import ZIP_SIGNATURE, read_sheet

Codes = Sequence[str | float]


def read_table(
    path: FilePath,
    id: str | None = None,
    *,
    missing: Codes = (),
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read delimited text, gzipped or not, or an .xlsx workbook, indexed by subject ID as text.

    The ID is the first column unless `id` names another. Columns of numbers or of true and false
    become floats, and the others stay text. Missing values, and the codes in `missing`, are NaN.
    `decimal`, `encoding` and `sheet` are needed only where the file leaves them in doubt.
    """
    selection = select(_open(path, decimal, encoding, sheet, ""), id, None, (), "")
    content = _parse(selection, missing, decimal, "")
    if strays := content.find_mostly_numeric():
        names = list_some(selection.names[column] for column in strays)
        warn(f"{content.describe_text(strays[0])} Read as text for now: {names}.")
    return content.to_frame()


def read_numbers(
    path: FilePath,
    *,
    id: str | None = None,
    columns: Sequence[str] | None = None,
    exclude: Sequence[str] = (),
    missing: Codes = (),
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    setting: str = "",
) -> pd.DataFrame:
    """Read columns that must be numeric, chosen by names or glob patterns.

    `setting` is the table's place in the configuration, such as "views.behaviour", for messages.
    """
    selection = select(
        _open(path, decimal, encoding, sheet, setting), id, columns, exclude, setting
    )
    _require_columns(selection)
    content = _parse(selection, missing, decimal, setting)
    if content.texts:
        column = min(content.texts)
        advice = f" To leave the column out, add it to {name_option(setting, 'exclude')}."
        is_stray = column in content.find_mostly_numeric()
        raise InputError(content.describe_text(column) + ("" if is_stray else advice))
    return content.to_frame()


def read_mixed(
    path: FilePath,
    *,
    id: str | None = None,
    columns: Sequence[str] | None = None,
    exclude: Sequence[str] = (),
    missing: Codes = (),
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    setting: str = "",
    categorical: Sequence[str] = (),
    as_text: bool = False,
) -> pd.DataFrame:
    """Read numbers and categories. Columns in `categorical`, or all with `as_text`, stay text."""
    table = _open(path, decimal, encoding, sheet, setting)
    selection = select(table, id, columns, exclude, setting)
    _require_columns(selection)
    option = name_option(setting, "categorical")
    named = set(ColumnFinder(table).find_all(categorical, option, selection.id_column))
    forced = [c for c, position in enumerate(selection.positions) if as_text or position in named]
    content = _parse(selection, missing, decimal, setting, forced)
    for column in content.find_mostly_numeric():
        if column not in forced:
            raise InputError(
                f"{content.describe_text(column)} "
                f"If the column holds categories, add it to {option}."
            )
    return content.to_frame()


def read_header(path: FilePath) -> list[str]:
    """Return the names of the columns that have one."""
    return [name for name in _open(path, None, None, None, "").names if name]


def _open(
    path: FilePath, decimal: str | None, encoding: str | None, sheet: str | None, setting: str
) -> Table:
    check_decimal(decimal, setting)
    if read_signature(path).startswith(ZIP_SIGNATURE):
        return find_table(read_sheet(path, sheet, decimal, setting))
    if sheet is not None:
        raise InputError(f"{path} is not a workbook. Remove {name_option(setting, 'sheet')}.")
    return find_table(read_text_grid(path, encoding, setting))


def _require_columns(selection: Selection) -> None:
    if not selection.positions:
        raise InputError(
            f"{selection.table.grid.source}: no column is left besides the subject ID. Check the "
            "chosen columns, and that commas, semicolons, tabs or spaces separate the cells."
        )


@dataclass
class _Content:
    selection: Selection
    parser: CellParser
    setting: str
    values: Floats  # subjects × columns
    is_text: Mask  # subjects × columns
    texts: dict[int, list[str]]  # the cells of the columns that are not numeric

    def find_mostly_numeric(self) -> list[int]:
        """Return the text columns in which at least half of the answers look like numbers."""
        found = []
        for column, cells in self.texts.items():
            words = [cells[row] for row in np.flatnonzero(self.is_text[:, column])]
            n_numbers = np.isfinite(self.values[:, column]).sum() + sum(map(is_number_like, words))
            if words and n_numbers >= sum(not is_number_like(word) for word in words):
                found.append(column)
        return found

    def describe_text(self, column: int) -> str:
        rows, cells = np.flatnonzero(self.is_text[:, column]), self.texts[column]
        # In a column of yes and no, the fault is the cell that is neither.
        row = next((row for row in rows if parse_true_false([cells[row]]) is None), rows[0])
        return (
            f"{self.selection.place(row, column)}: {self.parser.explain(cells[row], self.setting)}"
        )

    def to_frame(self) -> pd.DataFrame:
        selection, names = self.selection, self.selection.names
        self.values[:, list(self.texts)] = np.nan
        option = name_option(self.setting, "missing")
        for row, column in np.argwhere(np.isinf(self.values))[:1]:
            cell = selection.read_texts([column])[column][row]
            raise InputError(
                f"{selection.place(row, column)}: {quote(cell)} is infinite. "
                f"Correct it or, if it means missing, add it to {option}."
            )
        warn_of_missing_codes(selection, self.values, option)
        index = pd.Index(
            list(selection.lines), name=selection.table.names[selection.id_column] or None
        )
        frame = pd.DataFrame(self.values, index=index, columns=names, copy=False)
        if not self.texts:
            return frame
        categories = {
            names[column]: [self.parser.parse_text(cell) or np.nan for cell in cells]
            for column, cells in self.texts.items()
        }
        text = pd.DataFrame(categories, index=index, dtype=object)
        return pd.concat([frame.drop(columns=list(categories)), text], axis=1)[names]


def _parse(
    selection: Selection,
    missing: Codes,
    decimal: str | None,
    setting: str,
    as_text: Sequence[int] = (),
) -> _Content:
    numeric = sorted(set(range(len(selection.positions))) - set(as_text))
    mark = decimal or detect_decimal([cells[column] for column in numeric] for cells in selection)
    codes = [missing] if isinstance(missing, str | int | float) else missing
    parser = CellParser(mark, decimal is not None, codes)
    values = np.empty((len(selection.lines), len(selection.positions)))
    is_text = np.zeros(values.shape, dtype=bool)
    for row, cells in enumerate(selection):
        values[row], text_positions = parser.parse_row(cells)
        is_text[row, text_positions] = True
    if (
        mark is None
        and selection.table.grid.separator == ";"
        and (values[np.isfinite(values)] % 1).any()
    ):
        warn(
            f"{selection.table.grid.source}: numbers such as 1.234 were read with a decimal point. "
            f'If the point marks thousands, set {name_option(setting, "decimal")} to ",".'
        )

    with_text = set(np.flatnonzero(is_text.any(axis=0)).tolist())
    texts = selection.read_texts(sorted(with_text.union(as_text)))
    for column in with_text.difference(as_text):
        answers = parse_true_false([parser.parse_text(cell) for cell in texts[column]])
        if answers is not None:
            values[:, column] = answers
            del texts[column]
    return _Content(selection, parser, setting, values, is_text, texts)
