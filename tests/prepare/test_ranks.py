import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

from gfa.prepare.ranks import inverse_normal


def test_ranks_count_observed_values_only():
    values = np.array([[30.0, np.nan], [np.nan, np.nan], [-1.0, np.nan], [1e9, np.nan]])
    before = values.copy()
    result = inverse_normal(values)
    assert_allclose(result[:, 0], norm.ppf((np.array([2, np.nan, 1, 3]) - 0.375) / 3.25))
    assert np.isnan(result[:, 1]).all()
    assert_array_equal(values, before)


def test_ties_get_the_mean_of_their_scores():
    scores = norm.ppf((np.arange(1, 5) - 0.375) / 4.25)
    result = inverse_normal(np.array([[0, 7], [1, 7], [0, 7], [0, 7]]))
    assert_allclose(result[:, 0], np.where([0, 1, 0, 0], scores[3], scores[:3].mean()))
    assert_allclose(result[:, 1], 0, atol=1e-15)
