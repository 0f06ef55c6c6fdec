"""The calendar and the size search of the backtests."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tfre_core import TFRE
from tfre_core.datasets import Design, load_sp500
from tfre_tools.tables import read_prices
from tfre_tools.tracking import adjust_for_splits, infer_splits, periods_per_year, tfre_of_size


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


@pytest.fixture
def market():
    """Sound prices of an index and six stocks, with a day on which all fall by a tenth."""
    rng = np.random.default_rng(0)
    common = rng.normal(0, 0.01, (100, 1))
    common[30] = -0.1
    returns = common + np.column_stack([np.zeros(100), rng.normal(0, 0.01, (100, 6))])
    days = pd.bdate_range("2020-01-01", periods=100)
    return pd.DataFrame(50 * np.cumprod(1 + returns, axis=0), days, ["index", *"ABCDEF"])


def after_falls(prices, falls):
    changed = prices.copy()
    for day, stock, ratio in falls:
        changed.loc[prices.index[day] :, stock] /= ratio
    return changed


def test_splits_are_found_and_the_sound_prices_come_back(market):
    splits = [(10, "A", 2), (20, "B", 0.125), (30, "C", 3), (40, "A", 1.5), (99, "D", 10)]
    raw = after_falls(market, splits)
    found = infer_splits(raw)
    expected = [[market.index[day], stock, ratio] for day, stock, ratio in splits]
    assert found[["date", "stock", "shares"]].to_numpy().tolist() == expected
    pd.testing.assert_frame_equal(adjust_for_splits(raw, found), market)


@pytest.mark.parametrize("fall", [1, 1.25, 1.5, 1.75, 2.4, 0.67])
def test_a_real_move_in_adjusted_prices_is_left_alone(market, fall):
    raw = after_falls(market, [(50, "E", fall)])
    found = infer_splits(raw)
    assert found.empty
    pd.testing.assert_frame_equal(adjust_for_splits(raw, found), raw)


def test_the_shipped_prices_keep_their_crashes_and_lose_their_splits():
    prices = load_sp500()
    returns = adjust_for_splits(prices, infer_splits(prices)).pct_change()
    assert returns.loc["2007-11-12", "ETFC"] < -0.5
    assert returns["NVDA"].abs().max() < 0.2
    assert returns.columns[(returns < -0.35).any()].tolist() == ["DUK", "ETFC"]
