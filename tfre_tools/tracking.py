"""What the backtests of the chapter ``index_tracking`` need, besides their fits."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tfre_core import TFRE
from tfre_core._support import require

__all__ = ["adjust_for_splits", "infer_splits", "periods_per_year", "tfre_of_size"]

_TRADING_DAYS = 252
_CALENDAR_DAYS = 365.25
_WEEKEND_SHARE = 0.2  # of the dates, above which the market trades at weekends too
_LOWEST_LEVEL = 0.01
_HIGHEST_LEVEL = 1.5  # above any gradient of the rank loss on standardised columns
_BISECTIONS = 14
_WHOLE_SPLITS = np.concatenate([np.arange(2, 11), 1 / np.arange(2, 11)])  # new shares for one old
_THREE_FOR_TWO = 1.5
# How far the stock's own move on the day may leave a ratio from that of a split, as a share of it.
_NEAR_WHOLE = 0.06
_NEAR_THREE_FOR_TWO = 0.04


def periods_per_year(dates: ArrayLike) -> int:
    """Return the number of returns in a year, for :func:`~tfre_core.measures.tracking_error`.

    Parameters
    ----------
    dates : array-like
        The rising dates of daily or weekly prices. Daily prices with no weekends give 252.

    Examples
    --------
    >>> import pandas as pd
    >>> periods_per_year(pd.date_range("2020-01-03", periods=10, freq="W"))
    52
    """
    days = pd.DatetimeIndex(dates)
    if len(days) < 2 or not days.is_monotonic_increasing or days.has_duplicates:
        raise ValueError("dates must rise, and there must be at least two.")
    gap = np.median(np.diff(days) / np.timedelta64(1, "D"))
    if gap > 7:
        raise ValueError(
            f"The prices are {gap:.0f} days apart, but this needs them daily or weekly."
        )
    trades_at_weekends = np.mean(days.day_of_week >= 5) > _WEEKEND_SHARE
    if gap == 1 and not trades_at_weekends:
        return _TRADING_DAYS
    return round(_CALENDAR_DAYS / gap)


def infer_splits(prices: pd.DataFrame) -> pd.DataFrame:
    """Return the days on which a stock seems to have split, judged by its price alone.

    The day's fall is the earlier price over the later one, with the index's own move taken out. It
    is taken for a split if it is within 6% of a whole number from 2 to 10, or of one over such a
    number. A fall by a third may well be real. So one within 4% of 3/2 counts only if such falls
    are fewer than the whole-number splits, which show that the prices have not been adjusted.

    A crash to half the price passes for a split. Smaller splits and spin-offs are missed.

    Parameters
    ----------
    prices : DataFrame
        As :func:`~tfre_tools.tables.read_prices` gives it, with the index first.

    Returns
    -------
    DataFrame
        A row for each split, by date: its ``date``, the ``stock``, the ``fall`` that was seen, and
        the number of new ``shares`` for each old one.

    Examples
    --------
    >>> from tfre_core.datasets import load_sp500
    >>> infer_splits(load_sp500()).query("stock == 'NVDA'")["shares"].tolist()
    [2.0, 1.5]
    """
    falls = (prices.shift() / prices).iloc[1:]
    own = falls.iloc[:, 1:].div(falls.iloc[:, 0], axis=0)
    days = own.rename_axis(index="date", columns="stock").stack().rename("fall").reset_index()
    fall = days["fall"].to_numpy()
    shares = np.ones(fall.size)
    for ratio in _WHOLE_SPLITS:
        nearer = np.abs(fall / ratio - 1) < np.abs(fall / shares - 1)
        shares[nearer & (np.abs(fall / ratio - 1) <= _NEAR_WHOLE)] = ratio
    by_a_third = np.abs(fall / _THREE_FOR_TWO - 1) <= _NEAR_THREE_FOR_TWO
    if by_a_third.sum() < np.sum(shares != 1):
        shares[by_a_third] = _THREE_FOR_TWO
    return days.assign(shares=shares)[shares != 1].reset_index(drop=True)


def adjust_for_splits(prices: pd.DataFrame, splits: pd.DataFrame) -> pd.DataFrame:
    """Return what one share of the first day was worth on each day, with all that it split into.

    No price depends on a later split, and the stock's own move on the day of a split stays.

    Parameters
    ----------
    prices : DataFrame
    splits : DataFrame
        With the columns ``date``, ``stock`` and ``shares``, as from :func:`infer_splits`.
    """
    adjusted = prices.astype(float)
    for date, stock, shares in zip(splits["date"], splits["stock"], splits["shares"], strict=True):
        adjusted.loc[adjusted.index >= date, stock] *= shares
    return adjusted


def tfre_of_size(X: ArrayLike, y: ArrayLike, size: int) -> TFRE:
    """Return a fit of TFRE with so many features, or the nearest that was found.

    One level serves both stages, and is found by bisection on its logarithm. The methods that have
    ``n_features`` search along a path instead, but each level here needs its own first stage.

    Parameters
    ----------
    X : array-like of shape (n, p)
    y : array-like of shape (n,)
    size : int

    Examples
    --------
    >>> from tfre_core.datasets import load_prostate
    >>> int(tfre_of_size(*load_prostate(), 3).get_support().sum())
    3
    """
    require.integer("size", size, 1)
    low = _LOWEST_LEVEL
    high = _HIGHEST_LEVEL
    fits = []
    for _ in range(_BISECTIONS):
        level = np.sqrt(low * high)
        fits.append(TFRE(level, eta_list=[level]).fit(X, y))
        kept = np.count_nonzero(fits[-1].coef_)
        if kept == size:
            break
        if kept > size:
            low = level
        else:
            high = level
    return min(fits, key=lambda fit: abs(np.count_nonzero(fit.coef_) - size))
