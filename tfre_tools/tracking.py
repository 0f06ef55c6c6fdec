"""What the backtests of the chapter ``index_tracking`` need, besides their fits."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tfre_core import TFRE
from tfre_core._support import require

__all__ = ["periods_per_year", "tfre_of_size"]

_TRADING_DAYS = 252
_CALENDAR_DAYS = 365.25
_WEEKEND_SHARE = 0.2  # of the dates, above which the market trades at weekends too
_LOWEST_LEVEL = 0.01
_HIGHEST_LEVEL = 1.5  # above any gradient of the rank loss on standardised columns
_BISECTIONS = 14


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
