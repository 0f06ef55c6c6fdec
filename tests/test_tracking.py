"""The calendar and the size search of the backtests."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tfre_core import TFRE
from tfre_core.datasets import Design, load_sp500
from tfre_tools.tables import read_prices
from tfre_tools.tracking import periods_per_year, tfre_of_size


def test_weekly_prices_are_annualised_by_their_dates():
    prices = read_prices(Path(__file__).parent / "inputs" / "weekly_prices.csv")
    assert periods_per_year(prices.index) == 52
    assert periods_per_year(prices.index[:49]) == 52


def test_daily_prices_are_annualised_by_the_days_of_trade():
    assert periods_per_year(load_sp500().index) == 252
    assert periods_per_year(pd.date_range("2020-01-01", periods=60)) == 365


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (["2020-01-31", "2020-03-01", "2020-03-31"], "30 days apart"),
        (["2020-01-02", "2020-01-01"], "must rise"),
        (["2020-01-01", "2020-01-01"], "must rise"),
        (["2020-01-01"], "at least two"),
    ],
)
def test_other_dates_are_refused(dates, message):
    with pytest.raises(ValueError, match=message):
        periods_per_year(dates)


@pytest.fixture(scope="module")
def sample():
    return Design(200, 6, [8, 4, 2, 1], scale=0.3)(np.random.default_rng(0))


@pytest.mark.parametrize("size", [1, 4, 5])
def test_a_fit_of_a_given_size_has_the_strongest_features(sample, size):
    found = tfre_of_size(sample.X, sample.y, size)
    kept = found.get_support(indices=True)
    assert kept.size == size
    assert list(kept[:4]) == [0, 1, 2, 3][:size]
    direct = TFRE(found.alpha_, eta_list=[found.alpha_]).fit(sample.X, sample.y)
    np.testing.assert_array_equal(found.coef_, direct.coef_)


def test_a_size_out_of_reach_gives_the_nearest(sample):
    assert tfre_of_size(sample.X[:, :3], sample.y, 10).get_support().all()
    with pytest.raises(ValueError, match="size must"):
        tfre_of_size(sample.X, sample.y, 0)
