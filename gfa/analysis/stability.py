"""Whether other fits, from other starts or other subjects, find the same factors."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from gfa.arrays import Floats, Ints
from gfa.inference.posterior import Posterior, ViewPosterior

LEAST_MIXING = 0.02  # mean squared sine of the angle by which two factors turn into each other
STABLE = 0.9


@dataclass(frozen=True)
class Stability:
    similarity: Floats  # K: mean over the other fits, in which an unmatched factor counts as 0
    subspace: Ints  # K: 0, or the number of a group that is stable only as a whole
    loading_spread: list[Floats]  # for each view, D_m × K; NaN for a factor never matched


def standardised_loadings(posterior: Posterior) -> Floats:
    """All views stacked, D × K, without units.

    A column's squares sum, in each view, to the share of that view's variance that the factor
    explains. So a wide view counts for no more than a narrow one.
    """
    return np.vstack([view.loadings * _weights(view)[:, None] for view in posterior.views])


def match_factors(reference: Floats, other: Floats) -> tuple[Ints, Floats]:
    """Pair columns one to one, for the largest sum of absolute cosines.

    For each column of `reference`: its partner in `other` or −1, and their signed cosine or 0.
    """
    from scipy.optimize import linear_sum_assignment  # slow to import, and many jobs never match

    cosines = np.clip(_unit(reference).T @ _unit(other), -1, 1)
    rows, columns = linear_sum_assignment(np.abs(cosines), maximize=True)
    partner, similarity = np.full(len(cosines), -1), np.zeros(len(cosines))
    partner[rows], similarity[rows] = columns, cosines[rows, columns]
    return np.where(similarity == 0, -1, partner), similarity


def assess_stability(reference: Posterior, others: Iterable[Posterior]) -> Stability:
    """Compare fits of the same variables with the reference, holding one at a time."""
    own = standardised_loadings(reference)
    axes = _unit(own)
    spread = _Spread(own)
    overlaps = []
    for other in others:
        loadings = standardised_loadings(other)
        partner, similarity = match_factors(own, loadings)
        found = partner >= 0
        aligned = np.zeros(own.shape)
        aligned[:, found] = loadings[:, partner[found]] * np.sign(similarity[found])
        spread.add(aligned, found)
        turned = _unit(aligned)
        overlaps.append(_Overlap(axes.T @ turned, turned.T @ turned))

    n_factors = reference.n_factors
    similarity = np.full(n_factors, np.nan)
    subspace = np.zeros(n_factors, dtype=int)
    if overlaps and n_factors:
        similarity = np.mean([np.diag(overlap.cross) for overlap in overlaps], axis=0).clip(0, 1)
        subspace = _subspaces(axes.T @ axes, overlaps)
    return Stability(similarity, subspace, _in_units(spread.deviation(), reference))


@dataclass(frozen=True)
class _Overlap:
    """Cosines of one fit's matched factors: with the reference's (rows), and with each other."""

    cross: Floats
    gram: Floats


class _Spread:
    """The running standard deviation of loadings, with the reference as the first fit."""

    def __init__(self, reference: Floats) -> None:
        self.reference = reference
        self.counts = np.ones(reference.shape[1])
        self.sums, self.squares = np.zeros((2, *reference.shape))

    def add(self, aligned: Floats, found: np.ndarray) -> None:
        difference = (aligned - self.reference) * found
        self.counts += found
        self.sums += difference
        self.squares += difference**2

    def deviation(self) -> Floats:
        scatter = np.maximum(self.squares - self.sums**2 / self.counts, 0)
        return np.sqrt(scatter / np.where(self.counts > 1, self.counts - 1, np.nan))


def _subspaces(gram: Floats, overlaps: list[_Overlap]) -> Ints:
    inverse = np.linalg.pinv(gram, hermitian=True)
    mixing = np.mean([(inverse @ overlap.cross) ** 2 for overlap in overlaps], axis=0)
    _, group_of = connected_components(np.minimum(mixing, mixing.T) > LEAST_MIXING, directed=False)
    subspace = np.zeros(len(gram), dtype=int)
    for group in np.flatnonzero(np.bincount(group_of) > 1):
        members = np.flatnonzero(group_of == group)
        if np.mean([_span_similarity(gram, overlap, members) for overlap in overlaps]) >= STABLE:
            subspace[members] = subspace.max() + 1
    return subspace


def _span_similarity(gram: Floats, overlap: _Overlap, members: Ints) -> float:
    """The root mean square cosine of the principal angles between a group and its partners."""
    block = np.ix_(members, members)
    own, other = (np.linalg.pinv(both[block], hermitian=True) for both in (gram, overlap.gram))
    cross = overlap.cross[block]
    return float(np.sqrt(max(np.trace(own @ cross @ other @ cross.T), 0) / len(members)))


def _weights(view: ViewPosterior) -> Floats:
    scale = np.sqrt(view.mean_squares * view.used.sum())
    return np.divide(1, scale, out=np.zeros(len(scale)), where=view.used)


def _in_units(standardised: Floats, posterior: Posterior) -> list[Floats]:
    ends = np.cumsum([len(view.centre) for view in posterior.views])
    return [
        part * np.sqrt(view.mean_squares * view.used.sum())[:, None]
        for part, view in zip(np.split(standardised, ends[:-1]), posterior.views, strict=True)
    ]


def _unit(columns: Floats) -> Floats:
    norms = np.linalg.norm(columns, axis=0)
    return columns / np.where(norms > 0, norms, 1)
