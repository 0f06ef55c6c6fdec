"""Methods are compared on the replications that they share."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tfre_tools.paired import by_replication, median_ratio

RESULTS = pd.DataFrame(
    [("d", "a", 1, 20.0), ("d", "b", 0, 1.0), ("d", "a", 0, 10.0), ("e", "a", 1, 7.0)],
    columns=["design", "method", "replication", "error"],
)


def test_rows_are_matched_by_replication_and_not_by_order():
    error = by_replication(RESULTS, "error")
    np.testing.assert_array_equal(error["d"][["a", "b"]], [[10, 1], [20, np.nan]])
    np.testing.assert_array_equal(error["e", "a"], [np.nan, 7])


def test_an_unknown_measure_is_named():
    with pytest.raises(ValueError, match=r"no measure 'l2'.*'error'"):
        by_replication(RESULTS, "l2")


def test_the_error_of_a_ratio_of_medians_is_that_of_scipys_paired_bootstrap():
    rng = np.random.default_rng(0)
    bottom = rng.lognormal(size=200)
    top = 2 * bottom * rng.lognormal(0, 0.2, 200)

    def ratio(a, b, axis=-1):
        return np.median(a, axis) / np.median(b, axis)

    theirs = stats.bootstrap((top, bottom), ratio, paired=True, method="percentile", rng=rng)
    found = median_ratio(top, bottom)
    assert found.value == ratio(top, bottom)
    assert found.se == pytest.approx(theirs.standard_error, rel=0.1)
