"""Sweeps until the bound stops rising."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from gfa.inference.data import Data
from gfa.inference.posterior import Posterior, finish
from gfa.inference.settings import Settings
from gfa.inference.shedding import SWEEPS_OF_A_TRIAL, doubtful_factors, shed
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
        with explain_breakdown(len(state.bounds) + 1):
            last = sweep(data, state, workers)
            converged = _has_levelled(state, last.state, settings.tol * data.n_observed)
            may_shed = converged and _can_judge_a_trial(last.state, settings)
            if may_shed and len(doubtful := doubtful_factors(data, last)):
                state = last.state
                del last
                last = shed(data, state, doubtful, workers)
                converged = last.state.n_factors == state.n_factors
            if not np.isfinite(last.state.bounds[-1] + last.state.scores.log_det):
                raise FloatingPointError
        state = last.state
        if converged or len(state.bounds) >= settings.max_iter:
            return finish(data, last, settings.n_factors, settings.center, converged)
        del last  # so that two sweeps' triangles are never in memory together


def _has_levelled(before: State, after: State, least_gain: float) -> bool:
    """The bound falls only once rounding outweighs the gain, as in float32, so that counts too."""
    if least_gain == 0 or not before.bounds or after.n_factors < before.n_factors:
        return False
    return after.bounds[-1] - before.bounds[-1] < least_gain


def _can_judge_a_trial(state: State, settings: Settings) -> bool:
    """After a fall of the bound, only rounding would decide."""
    has_room = len(state.bounds) + SWEEPS_OF_A_TRIAL <= settings.max_iter
    return has_room and state.bounds[-1] >= state.bounds[-2]


@contextmanager
def explain_breakdown(sweep_number: int) -> Iterator[None]:
    try:
        yield
    except (np.linalg.LinAlgError, FloatingPointError) as error:
        raise FloatingPointError(
            f"The lower bound is not finite in sweep {sweep_number}. Values of extreme size, or "
            "variables of one view in very different units, can cause this: standardise them."
        ) from error
