"""The screen of measures of Smith et al. (2015)."""

import numpy as np

from gfa.arrays import Floats


def screen_failure(
    values: Floats, min_subjects: int, max_share: float, max_outlier: float
) -> str | None:
    """Why a variable fails the screen, or None if it passes."""
    observed = values[~np.isnan(values)]
    if len(observed) <= min_subjects:
        return f"not more than {min_subjects} subjects have it"
    commonest = np.unique(observed, return_counts=True)[1].max()
    if commonest == len(observed):
        return "it does not vary"
    if commonest >= max_share * len(observed):
        return f"one value covers {max_share:.0%} of subjects or more"
    distances = (observed - np.median(observed)) ** 2
    if distances.max() >= max_outlier * distances.mean():
        return "it has an extreme outlier"
    return None
