"""Leave the local optima that sweeps do not: factors that are dying slowly, or that fit the noise
of a single variable. They are dropped on trial, and stay dropped only if the bound rises.
"""

import numpy as np

from gfa.arrays import Ints
from gfa.inference.data import Data
from gfa.inference.posterior import mean_loadings
from gfa.inference.state import State
from gfa.inference.sweep import Sweep, sweep
from gfa.inference.workers import Workers

SWEEPS_OF_A_TRIAL = 2


def doubtful_factors(data: Data, last: Sweep) -> Ints:
    """Those whose scores the data tell less about than the prior does, one variable aside.

    The weakest comes first.
    """
    total, largest = np.zeros((2, last.state.n_factors))
    for view, update in zip(data.views, last.updates, strict=True):
        loadings = mean_loadings(view, update, len(last.rotation)) @ last.rotation
        information = update.precision[:, None] * loadings**2
        total += information.sum(axis=0)
        largest = np.maximum(largest, information.max(axis=0))
    rest = total - largest
    return np.argsort(rest, kind="stable")[: np.sum(rest < 1)]


def shed(data: Data, state: State, doubtful: Ints, workers: Workers) -> Sweep:
    """Try without all of them, then without the weaker half, and so on. At worst, just sweep."""
    while len(doubtful):
        trial = sweep(data, sweep(data, state, workers, doubtful).state, workers)
        with_them, without_them = trial.state.bounds[-2:]
        if without_them > with_them:
            return trial
        del trial  # so that two sweeps' triangles are never in memory together
        doubtful = doubtful[: len(doubtful) // 2]
    return sweep(data, state, workers)
