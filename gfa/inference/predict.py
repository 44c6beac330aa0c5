"""Scores of new subjects, and what they imply for any view (Eq. 13 of the paper)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gfa.arrays import Floats, Ints
from gfa.inference.columns import Matrix, read_tile, summarise
from gfa.inference.data import BLOCK_TILE, check_finite
from gfa.inference.layout import Layout, ViewLayout
from gfa.inference.posterior import Posterior, ViewPosterior
from gfa.inference.scores import score_distributions
from gfa.inference.triangles import outer_products, pack, packed_size, trace_weights
from gfa.inference.workers import Workers, slices


@dataclass(frozen=True)
class NewScores:
    means: Floats  # N × K
    covariances: Floats  # patterns × packed
    pattern_of: Ints  # N

    @property
    def std(self) -> Floats:
        on_diagonal = trace_weights(self.means.shape[1]) == 1
        return np.sqrt(self.covariances[:, on_diagonal])[self.pattern_of]


def infer_scores(
    posterior: Posterior,
    matrices: Sequence[Matrix | None],
    labels: Sequence[str],
    workers: Workers,
) -> NewScores:
    """q(z) of each subject from their observed values, with q(W) and q(τ) held fixed."""
    given = [(m, matrix) for m, matrix in enumerate(matrices) if matrix is not None]
    summaries = [summarise(matrix, workers) for _, matrix in given]
    used = []
    for (m, _), summary in zip(given, summaries, strict=True):
        check_finite(summary, labels[m])
        used.append(posterior.views[m].used)
    n_subjects = given[0][1].shape[0]
    layout = Layout([summary.observed_bits for summary in summaries], used, n_subjects)

    triangles = np.empty((layout.n_units, packed_size(posterior.n_factors)))
    evidence = np.zeros((n_subjects, posterior.n_factors))
    for (m, matrix), view_layout in zip(given, layout.views, strict=True):
        _fill_triangles(posterior.views[m], view_layout, triangles, workers)
        evidence += _evidence(posterior.views[m], matrix, workers)
    precisions = layout.sum_over_units(triangles, workers)
    return NewScores(*score_distributions(layout, precisions, evidence, workers), layout.pattern_of)


def predict_mean(view: ViewPosterior, scores: Floats, columns: slice = slice(None)) -> Floats:
    return scores @ view.loadings[columns].T + view.centre[columns]


def predict_std(view: ViewPosterior, scores: NewScores, columns: slice = slice(None)) -> Floats:
    """The standard deviation of a new value: tr(⟨w wᵀ⟩⟨z zᵀ⟩) − (μ_wᵀ μ_z)² + noise."""
    n_subjects, n_factors = scores.means.shape
    chosen = np.arange(len(view.centre))[columns]
    variance = np.empty((n_subjects, len(chosen)))
    for rows in slices(n_subjects, 2048):
        means = scores.means[rows]
        moments = scores.covariances[scores.pattern_of[rows]] + outer_products(means)
        moments *= trace_weights(n_factors)
        for tile in slices(len(chosen), BLOCK_TILE):
            total = moments @ _second_moments(view, chosen[tile]).T
            mean = means @ view.loadings[chosen[tile]].T
            variance[rows, tile] = np.maximum(total - mean**2, 0)
    variance += np.where(np.isnan(view.centre), np.nan, view.residual_variance)[chosen]
    return np.sqrt(variance, out=variance)


def _second_moments(view: ViewPosterior, columns: Ints) -> Floats:
    return view.covariance.packed(columns) + outer_products(view.loadings[columns])


def _fill_triangles(
    view: ViewPosterior, layout: ViewLayout, triangles: Floats, workers: Workers
) -> None:
    """Write Σ τ ⟨w wᵀ⟩ of each of the view's units."""
    for unit, columns in enumerate(layout.blocks, layout.first_unit):
        precision, loadings = view.noise_precision[columns], view.loadings[columns]
        spread = view.covariance.weighted_sum(columns, precision)
        triangles[unit] = pack(loadings.T * precision @ loadings + spread)

    def fill_singles(part: slice) -> None:
        columns = layout.singles[part]
        moments = _second_moments(view, columns)
        triangles[layout.single_units][part] = view.noise_precision[columns, None] * moments

    workers.each_slice(fill_singles, len(layout.singles), BLOCK_TILE)


def _evidence(view: ViewPosterior, matrix: Matrix, workers: Workers) -> Floats:
    used = np.flatnonzero(view.used)

    def of_tile(part: slice) -> Floats:
        columns = used[part]
        values = read_tile(matrix, slice(None), columns, view.centre, np.float64)
        return values @ (view.noise_precision[columns, None] * view.loadings[columns])

    tiles = workers.map(of_tile, slices(len(used), BLOCK_TILE))
    return sum(tiles, start=np.zeros((matrix.shape[0], view.loadings.shape[1])))
