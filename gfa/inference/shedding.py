"""Leave the local optima that sweeps do not: factors that are dying slowly, or that fit the noise
of a few variables. They are dropped on trial, and stay dropped only if the bound rises.
"""

import numpy as np

from gfa.arrays import Ints
from gfa.inference.data import Data
from gfa.inference.posterior import mean_loadings
from gfa.inference.state import State
from gfa.inference.sweep import Sweep, sweep
from gfa.inference.workers import Workers

SWEEPS_OF_A_TRIAL = 2
FEW_VARIABLES = 3  # factors that each fit one variable can be rotated into each other


def doubtful_factors(data: Data, last: Sweep) -> Ints:
    """Those whose scores the data tell less about than the prior does, a few variables aside.

    The weakest comes first.
    """
    total = np.zeros(last.state.n_factors)
    largest = np.zeros((FEW_VARIABLES, last.state.n_factors))  # in rising order
    for view, update in zip(data.views, last.updates, strict=True):
        loadings = mean_loadings(view, update, len(last.rotation)) @ last.rotation
        information = update.precision[:, None] * loadings**2
        total += information.sum(axis=0)
        candidates = np.partition(np.vstack([largest, information]), -FEW_VARIABLES, axis=0)
        largest = np.sort(candidates[-FEW_VARIABLES:], axis=0)
    order = np.argsort(total - largest[-1], kind="stable")
    return order[(total - largest.sum(axis=0))[order] < 1]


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
