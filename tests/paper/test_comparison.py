import numpy as np
import pytest

from gfa.paper.comparison import (
    compare_counts,
    compare_magnitudes,
    compare_means,
    compare_spreads,
    compare_with_one_run,
)


def verdicts(shift=0.0, scale=1.0):
    """Of each kind, the share that differs when the paper's runs are shifted and scaled."""
    rng, found = np.random.default_rng(0), []
    for _ in range(1000):
        theirs, ours = rng.normal(5 + shift, 0.2 * scale, 10), rng.normal(5, 0.2, 10)
        mean, sd, one = (f"{value:.2f}" for value in (theirs.mean(), theirs.std(ddof=1), theirs[0]))
        found.append(
            [
                compare_means(mean, sd, ours).verdict,
                compare_with_one_run(one, ours).verdict,
                compare_magnitudes(one, ours).verdict,
                compare_spreads(sd, ours).verdict,
            ]
        )
    return np.mean(np.array(found) == "differs", axis=0)


def test_the_rule_seldom_objects_to_the_same_distribution():
    assert verdicts().max() < 0.03


def test_the_rule_objects_to_another_mean_or_spread():
    assert verdicts(shift=1.2)[:3].min() > 0.95
    assert verdicts(scale=6)[3] > 0.95


def test_the_difference_is_in_standard_errors_of_both_sides():
    ours = np.array([1.0, 3.0])  # a mean of 2, with a standard error of 1
    assert compare_means("7.0000", str(30**0.5), ours).standard_errors == pytest.approx(-2.5)


def test_one_seed_is_not_judged_and_counts_must_be_equal():
    assert compare_means("1.0", "0.1", np.array([1.0])).verdict == "not judged"
    assert [compare_counts("4", count).verdict for count in (4, 5)] == ["agrees", "differs"]
