"""Sweeps until the bound stops rising."""

from collections.abc import Callable

import numpy as np

from gfa.inference.data import Data
from gfa.inference.posterior import Posterior, finish
from gfa.inference.settings import Settings
from gfa.inference.state import State
from gfa.inference.sweep import sweep
from gfa.inference.workers import Workers


def run_sweeps(
    data: Data,
    state: State,
    settings: Settings,
    workers: Workers,
    before_sweep: Callable[[State], None] = lambda state: None,
) -> Posterior:
    """Fit from `state`. A fit resumed from any state that `before_sweep` saw ends the same."""
    while True:
        before_sweep(state)
        try:
            last = sweep(data, state, workers)
        except np.linalg.LinAlgError as error:
            raise _breakdown(state) from error
        if not (np.isfinite(last.state.bounds[-1]) and np.isfinite(last.state.scores.log_det)):
            raise _breakdown(state)
        pruned = last.state.n_factors < state.n_factors
        state = last.state
        converged = not pruned and _has_levelled(state.bounds, settings.tol * data.n_observed)
        if converged or len(state.bounds) >= settings.max_iter:
            return finish(data, last, settings.n_factors, settings.center, converged)
        del last  # so that two sweeps' triangles are never in memory together


def _has_levelled(bounds: list[float], least_gain: float) -> bool:
    """The gain is measured for each observed value, which does not depend on the data's units."""
    return len(bounds) > 1 and abs(bounds[-1] - bounds[-2]) < least_gain


def _breakdown(state: State) -> FloatingPointError:
    return FloatingPointError(
        f"The lower bound is not finite in sweep {len(state.bounds) + 1}. Values of extreme size, "
        "or variables of one view in very different units, can cause this: standardise them."
    )
