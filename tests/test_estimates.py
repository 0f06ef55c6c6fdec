"""An estimate's two standard errors cover the truth, with few replications too."""

import math

import numpy as np
import pytest
from scipy import stats

from tfre_tools.claims import Estimate


def coverage(estimates, truth):
    return np.mean([abs(e.value - truth) <= 2 * e.se for e in estimates])


@pytest.mark.parametrize("n", [2, 5, 100])
def test_a_mean_gives_students_interval(n):
    values = np.random.default_rng(0).normal(size=n)
    found = Estimate.mean(values)
    interval = stats.ttest_1samp(values, 0).confidence_interval(2 * stats.norm.cdf(2) - 1)
    np.testing.assert_allclose([found.value - 2 * found.se, found.value + 2 * found.se], interval)


@pytest.mark.parametrize(("hits", "n"), [(0, 2), (2, 2), (7, 40), (100, 100)])
def test_a_share_reaches_the_far_end_of_wilsons_interval(hits, n):
    found = Estimate.share(np.arange(n) < hits)
    ends = stats.binomtest(hits, n).proportion_ci(2 * stats.norm.cdf(2) - 1, "wilson")
    assert 2 * found.se == pytest.approx(np.abs(np.array(ends) - hits / n).max())


@pytest.mark.parametrize("n", [3, 30])
def test_a_ratio_covers_and_gains_from_the_pairing(n):
    rng = np.random.default_rng(0)
    shared = rng.uniform(2, 8, (1000, n))
    pairs = [(2 * row + rng.normal(0, 0.1, n), row) for row in shared]
    paired = [Estimate.ratio(*pair) for pair in pairs]
    assert 0.93 < coverage(paired, 2) < 0.975
    assert max(estimate.se for estimate in paired) < 0.2


def test_the_bootstrap_of_a_mean_agrees_with_the_formula():
    values = np.random.default_rng(0).exponential(size=30)
    assert Estimate.bootstrap(np.mean, values).se == pytest.approx(Estimate.mean(values).se, 0.05)


def test_blocks_allow_for_overlapping_windows():
    # Nineteen windows of five months each, as in the chapter on index tracking.
    noise = np.random.default_rng(0).normal(size=(150, 23))
    series = [np.convolve(row, np.ones(5), "valid") for row in noise]
    assert coverage([Estimate.mean(s) for s in series], 0) < 0.7
    assert coverage([Estimate.bootstrap(np.ndarray.mean, s, block=5) for s in series], 0) > 0.88


def test_too_little_to_measure_a_spread_gives_an_infinite_error():
    found = [Estimate.mean([1]), Estimate.ratio([1], [2]), Estimate.bootstrap(sum, [1, 2], block=2)]
    assert [estimate.se for estimate in found] == [math.inf] * 3


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: Estimate(1, -0.1), ValueError, "negative"),
        (lambda: Estimate([1, 2], 0.1), TypeError, "value must be one number"),
        (lambda: Estimate.mean([]), ValueError, "one value for each replication"),
        (lambda: Estimate.mean(np.ones((3, 2))), ValueError, "one value for each replication"),
        (lambda: Estimate.ratio([1, 2], [1]), ValueError, "equal numbers"),
        (lambda: Estimate.share([0.5]), ValueError, "zeros and ones"),
        (lambda: Estimate.bootstrap(sum, [1, 2], block=0), ValueError, "block"),
    ],
)
def test_mistakes_are_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("block", [1, 5])
def test_a_percentile_interval_covers_a_skewed_median_and_leans_its_way(block):
    def median(values):
        return np.sort(values)[9]

    rng = np.random.default_rng(0)
    found = []
    for _ in range(100):
        # Each value shares its draws with its neighbours in a block. The true median is 1.
        sums = np.convolve(rng.normal(size=18 + block), np.ones(block), "valid")
        values = np.exp(sums / np.sqrt(block))
        found.append(Estimate.bootstrap(median, values, block=block, percentile=True))
    low, high = np.transpose([estimate.interval for estimate in found])
    middle = np.array([estimate.value for estimate in found])
    assert np.mean((low <= 1) & (high >= 1)) >= 0.85
    assert np.median(high - middle) > np.median(middle - low)


def test_an_interval_is_shown_and_checked():
    assert f"{Estimate(3, 1, interval=(2.5, 9)):.1f}" == "3.0 (2.5 to 9.0)"
    with pytest.raises(ValueError, match="low to high"):
        Estimate(3, 1, interval=(9, 2.5))
