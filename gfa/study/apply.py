"""Apply a study's model, with its preprocessing, to the files of new subjects."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np

from gfa.arrays import Floats
from gfa.errors import InputError, InputWarning, list_some
from gfa.inference.columns import Matrix
from gfa.inference.predict import NewScores
from gfa.inference.workers import Workers
from gfa.io.atomic import atomic_folder, write_text
from gfa.io.cells import fold
from gfa.io.subjects import match_subjects
from gfa.io.tables import read_header
from gfa.model import Model
from gfa.prepare.lazy import take_columns, take_rows, to_array
from gfa.study.account import MARKER
from gfa.study.assemble import read_confounds
from gfa.study.frames import write_by_subject
from gfa.study.views import View, read_view
from gfa.views import factor_names

WIDEST_DEFAULT_TARGET = 2000  # variables; six tables of 19,900 edges are seldom wanted


def apply_model(
    model: Model, new: Mapping[str, Any], setting: str, simulated: bool, out: Path
) -> None:
    """Write scores, and for each target view its predicted and its filled-in values."""
    subjects, views = _read_views(model, new["views"], setting)
    design = _design(model, new.get("confounds"), subjects, f"{setting}.confounds")
    scores = model.infer(views, design, Workers())
    deviations = NormalDist().inv_cdf(0.5 + new["level"] / 2)
    widths = dict(zip(model.labels, model.schema.widths, strict=True))
    targets = new.get("targets", [name for name in widths if widths[name] <= WIDEST_DEFAULT_TARGET])

    with atomic_folder(out) as folder:
        if simulated:
            write_text(folder / "SIMULATED.txt", MARKER)
        names = factor_names(model.posterior.n_factors)
        write_by_subject(subjects, scores.means, names, folder / "scores.tsv")
        write_by_subject(subjects, scores.std, names, folder / "scores_std.tsv")
        for name in targets:
            view = model.labels.index(name)
            for table, values in _tables(model, view, views, scores, design, deviations).items():
                variables = model.schema.columns(view) or []
                write_by_subject(subjects, values, variables, folder / f"{name}.{table}.tsv")


def _tables(
    model: Model,
    view: int,
    views: list[Matrix | None],
    scores: NewScores,
    design: Floats,
    deviations: float,
) -> dict[str, Floats]:
    def with_interval(name: str, scores: NewScores) -> dict[str, Floats]:
        lower, upper = model.interval(view, scores, design, deviations)
        return {
            name: model.expected(view, scores, design),
            f"{name}_lower": lower,
            f"{name}_upper": upper,
        }

    tables, given = with_interval("filled", scores), views[view]
    if given is not None:
        observed = to_array(given)
        tables = {name: np.where(np.isnan(observed), own, observed) for name, own in tables.items()}
    others = [None if other == view else matrix for other, matrix in enumerate(views)]
    if any(matrix is not None for matrix in others):
        tables |= with_interval("predicted", model.infer(others, design, Workers()))
    return tables


def _read_views(
    model: Model, sources: Mapping[str, Any], setting: str
) -> tuple[list[str], list[Matrix | None]]:
    """The subjects, and the model's views with its variables in its order."""
    variables = {name: model.schema.columns(view) or [] for view, name in enumerate(model.labels)}
    views = {
        name: read_view(_known_columns(source, variables[name]), f"{setting}.views.{name}")
        for name, source in sources.items()
    }
    labels = {name: f"{view.origin} (view {name})" for name, view in views.items()}
    subjects, rows = match_subjects({labels[name]: view.subjects for name, view in views.items()})
    matrices = {
        name: take_rows(_match_columns(view, variables[name], sources[name]), rows[labels[name]])
        for name, view in views.items()
    }
    return subjects, [matrices.get(name) for name in model.labels]


def _known_columns(source: Mapping[str, Any], variables: list[str]) -> Mapping[str, Any]:
    """Read only the model's columns of a table, since the others need not be numbers."""
    if "matrix" in source:
        return {"edges": variables[0] == "n1_n2", **source}
    if "table" not in source or "columns" in source:
        return source
    wanted = set(map(fold, variables))
    options = {key: source[key] for key in ("encoding", "sheet") if key in source}
    found = [name for name in read_header(source["table"], **options) if fold(name) in wanted]
    if not found:
        raise _no_variable(source["table"], variables)
    return {**source, "columns": found}


def _match_columns(view: View, variables: list[str], source: Mapping[str, Any]) -> Matrix:
    is_unnamed = "table" not in source and "variables" not in source
    if is_unnamed and len(view.variables) != len(variables):
        raise InputError(
            f"{view.origin} gives {len(view.variables)} variables, but the model has "
            f"{len(variables)}. Without names they must be the same, in the same order."
        )
    exact = {name: column for column, name in enumerate(view.variables)}
    folded = {fold(name): column for name, column in exact.items()}
    columns = np.array([exact.get(name, folded.get(fold(name), -1)) for name in variables])
    absent = [name for name, column in zip(variables, columns, strict=True) if column < 0]
    if len(absent) == len(variables):
        raise _no_variable(view.origin, variables)
    if absent:
        _warn(f"{view.origin} lacks these variables, which count as missing: {list_some(absent)}.")
    return take_columns(view.matrix, columns)


def _design(
    model: Model, section: Mapping[str, Any] | None, subjects: list[str], setting: str
) -> Floats:
    learned = model.preprocessing.confounds if model.preprocessing else None
    if not (section and learned and learned.names):
        return model.design(None, len(subjects))
    columns = {"columns": learned.names, "categorical": list(learned.levels)}
    by_name = read_confounds({**section, **columns}, subjects, setting).rename(columns=fold)
    table = by_name[list(map(fold, learned.names))].set_axis(learned.names, axis=1)
    for name in table[learned.numeric].select_dtypes(exclude="number"):
        raise InputError(f"{section['table']}, column {name}: the model needs numbers here.")
    for name, levels in learned.unseen_levels(table).items():
        _warn(
            f"{section['table']}, column {name}: the model has not seen {list_some(levels)}, so "
            "those subjects count as average in it."
        )
    return model.design(table, len(subjects))


def _no_variable(origin: str, variables: list[str]) -> InputError:
    return InputError(
        f"{origin} has none of the model's variables, such as {list_some(variables, 3)}. "
        "Columns are matched by name."
    )


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
