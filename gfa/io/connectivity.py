"""From each subject's regional time series to the edges of a network, as Fisher's z."""

from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import numpy as np

from gfa.arrays import Floats
from gfa.errors import InputError, list_some, suggest
from gfa.io import limits
from gfa.io.matrices import read_timeseries
from gfa.io.text import warn

Kind = Literal["correlation", "partial"]
KINDS = ("correlation", "partial")
MIN_VOLUMES = 3
PERFECT = 1 - 1e-12


def read_connectivity(files: Mapping[str, Path], kind: Kind, ridge: float = 0.01) -> Floats:
    """Return subjects × edges, in the order of `files` and of `np.triu_indices(n_regions, 1)`.

    The edges of a region without a signal are NaN.
    """
    if kind not in KINDS:
        raise InputError(
            f'Connectivity is correlation or partial, not "{kind}".{suggest(kind, KINDS)}'
        )
    if not files:
        raise InputError("There are no time series to read. Give one file a subject.")
    paths = list(files.values())
    first, first_names = read_timeseries(paths[0])
    n_regions = first.shape[1]
    shape = len(paths), n_regions * (n_regions - 1) // 2
    limits.check_size(paths[0], n_regions, limits.REGIONS, "regions (columns)")
    limits.check_size(
        f"The connectivity of {paths[0]} and the rest",
        shape[0] * shape[1],
        limits.LOADED_VALUES,
        "values",
    )
    edges, upper = np.empty(shape), np.triu_indices(n_regions, 1)
    with_copies = []
    for row, path in enumerate(paths):
        series, names = read_timeseries(path) if row else (first, first_names)
        if series.shape[1] != n_regions:
            raise InputError(
                f"{path} has {series.shape[1]} regions, but {paths[0]} has {n_regions}. Every "
                "file needs the same atlas, with a column a region and a row a volume."
            )
        if names and first_names and names != first_names:
            raise InputError(
                f"{path} and {paths[0]} name different regions in their headers. "
                "Every file needs the same regions in the same order."
            )
        correlations = _correlate(path, _keep_usable_volumes(path, series), kind, ridge)[upper]
        if (perfect := np.abs(correlations) > PERFECT).any():
            correlations[perfect] = np.nan
            with_copies.append(path)
        edges[row] = np.arctanh(correlations)
    if with_copies:
        warn(
            f"{list_some(with_copies, 3)}: some regions have the same signal, so Fisher's z "
            "between them is infinite. Those edges count as missing."
        )
    return edges


def _keep_usable_volumes(path: Path, series: Floats) -> Floats:
    """Drop censored volumes, which are missing in every region."""
    series = np.asarray(series, dtype=float)
    absent = np.isnan(series)
    censored = np.asarray(absent.all(axis=1))
    for volume, region in np.argwhere(absent & ~censored[:, None] & ~absent.all(axis=0))[:1]:
        raise InputError(
            f"{path}, volume {volume + 1}, region {region + 1}: the value is missing. "
            "Only a whole volume or a whole region may be missing."
        )
    series = series[~censored]
    if len(series) < MIN_VOLUMES or series.shape[1] < 2:
        raise InputError(
            f"{path} has {len(series)} volumes (rows) of {series.shape[1]} regions (columns). "
            f"Connectivity needs at least {MIN_VOLUMES} volumes of 2 regions."
        )
    if len(series) == series.shape[1] and np.allclose(series, series.T, atol=0, equal_nan=True):
        raise InputError(
            f"{path} is a symmetric matrix, not a time series. Give ready-made connectivity "
            "as one matrix, with a row a subject and a column an edge."
        )
    return series


def _correlate(path: Path, series: Floats, kind: Kind, ridge: float) -> Floats:
    """Return regions × regions, computed from the regions that have a signal."""
    result = np.full((series.shape[1],) * 2, np.nan)
    varies = series.max(axis=0) > series.min(axis=0)
    if not varies.any():
        return result
    signal = series[:, varies] / np.abs(series[:, varies]).max()  # Squares cannot overflow.
    signal -= signal.mean(axis=0)
    matrix = signal.T @ signal
    if kind == "partial":
        # As in HCP's netmats, the ridge is relative to the root mean square of the variances.
        matrix /= np.sqrt(np.mean(np.diag(matrix) ** 2))
        matrix += ridge * np.eye(len(matrix))
        if ridge <= 1e-10 and np.linalg.eigvalsh(matrix)[0] < 1e-10:
            raise InputError(
                f"{path}: with a ridge of {ridge}, {len(signal)} volumes do not determine the "
                f"partial correlations of {len(matrix)} regions. Raise the ridge."
            )
        matrix = -np.linalg.inv(matrix)
    scale = np.sqrt(np.abs(np.diag(matrix)))
    result[np.ix_(varies, varies)] = matrix / np.outer(scale, scale)
    return result
