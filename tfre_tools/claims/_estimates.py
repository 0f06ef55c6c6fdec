"""Measurements with standard errors, and the usual ways to take them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Real
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr, stdtrit

from tfre_core._support import require
from tfre_core._types import Floats

_RESAMPLES = 2000


@dataclass(frozen=True)
class Estimate:
    """A measurement with a standard error. A rule is decided only if value ± 2 se is on one side.

    The constructors below widen the error where there are few replications, by Student's t over
    2, so that value ± 2 se keeps its 95% coverage. With one replication it is infinite.

    Parameters
    ----------
    value : float
    se : float
        At least zero. An infinite or unknown (NaN) error decides nothing.
    interval : (float, float), optional
        A 95% interval for a skewed statistic, which takes the place of value ± 2 se.

    Examples
    --------
    >>> f"{Estimate.ratio([2.1, 3.9, 6.0, 8.1], [1, 2, 3, 4]):.2f}"
    '2.01 ± 0.03'
    """

    value: float
    se: float
    interval: tuple[float, float] | None = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        for name, number in (("value", self.value), ("se", self.se)):
            if not isinstance(number, Real):
                raise TypeError(f"An estimate's {name} must be one number; got {number!r}.")
            object.__setattr__(self, name, float(number))
        if self.se < 0:
            raise ValueError(f"A standard error cannot be negative; got se={self.se!r}.")
        if self.interval is not None:
            low, high = self.interval
            if low > high:
                raise ValueError(f"An interval runs from low to high; got {self.interval!r}.")

    def __format__(self, spec: str) -> str:
        if not spec:
            return repr(self)
        if self.interval is None:
            return f"{self.value:z{spec}} ± {self.se:{spec}}"
        low, high = self.interval
        return f"{self.value:z{spec}} ({low:z{spec}} to {high:z{spec}})"

    @classmethod
    def mean(cls, values: ArrayLike) -> Self:
        """Estimate a mean from independent replications. For a comparison, pass the differences."""
        (sample,) = _replications(values)
        return cls(sample.mean(), _standard_error(sample))

    @classmethod
    def ratio(cls, top: ArrayLike, bottom: ArrayLike) -> Self:
        """Estimate a ratio of two means from paired replications, by the delta method."""
        a, b = _replications(top, bottom)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = a.mean() / b.mean()
            return cls(ratio, _standard_error((a - ratio * b) / b.mean()))

    @classmethod
    def share(cls, hits: ArrayLike) -> Self:
        """Estimate a probability from zeros and ones.

        The error is half the longer arm of Wilson's interval, so a few trials that all agree do
        not pass for certainty.
        """
        (trials,) = _replications(hits)
        if not np.isin(trials, (0, 1)).all():
            raise ValueError("A share is estimated from zeros and ones; use Estimate.mean.")
        n = trials.size
        share = trials.mean()
        # Wilson's interval at two standard errors is centred nearer to a half than the share is.
        shift = abs(2 - 4 * share)
        half_width = 2 * math.sqrt(n * share * (1 - share) + 1)
        longer_arm = (shift + half_width) / (n + 4)
        return cls(share, longer_arm / 2)

    @classmethod
    def bootstrap(
        cls,
        statistic: Callable[..., float],
        *columns: ArrayLike,
        block: int = 1,
        percentile: bool = False,
    ) -> Self:
        """Estimate any statistic of paired replications, with the error from resampling them.

        Parameters
        ----------
        statistic : callable
            Takes one array for each column, and returns a number.
        *columns : array-like
            Each has a row for each replication. All are resampled by the same rows.
        block : int
            For a time series, how many neighbouring rows depend on each other. Runs of that
            length are resampled whole, wrapping round at the end.
        percentile : bool
            Whether to give the estimate an ``interval``, from the quantiles of the resampled
            statistic. Its two arms may differ in length, and each is widened as the error is.
        """
        require.integer("block", block, 1)
        arrays = _replications(*columns, flat=False)
        n = len(arrays[0])
        with np.errstate(divide="ignore", invalid="ignore"):
            value = statistic(*arrays)
            if n <= block:
                return cls(value, math.inf)
            draws = _resampled_rows(n, block)
            resampled = [statistic(*(a[rows] for a in arrays)) for rows in draws]
            spread = np.std(resampled)
        # Resampling understates the variance by the share of the rows that one block holds.
        stretch = math.sqrt(n / (n - block)) * _widening(n / block - 1)
        if not (percentile and math.isfinite(spread)):
            return cls(value, spread * stretch)
        low, high = np.quantile(resampled, [ndtr(-2), ndtr(2)])
        below = stretch * max(value - low, 0)
        above = stretch * max(high - value, 0)
        return cls(value, spread * stretch, interval=(float(value - below), float(value + above)))


def _resampled_rows(n: int, block: int) -> NDArray[np.int64]:
    """Return n rows for each resample, in runs that start at random and wrap round."""
    runs = math.ceil(n / block)
    starts = np.random.default_rng(0).integers(n, size=(_RESAMPLES, runs, 1))
    rows = (starts + np.arange(block)).reshape(_RESAMPLES, -1)
    return rows[:, :n] % n


def _replications(*columns: ArrayLike, flat: bool = True) -> list[Floats]:
    arrays = [np.asarray(column, float) for column in columns]
    shapes = [array.shape for array in arrays]
    if flat:
        shaped = all(array.ndim == 1 for array in arrays)
    else:
        shaped = all(array.ndim >= 1 for array in arrays)
    if not shaped or len({len(array) for array in arrays}) != 1 or len(arrays[0]) == 0:
        raise ValueError(f"Give one value for each replication, in equal numbers; got {shapes}.")
    return arrays


def _standard_error(values: Floats) -> float:
    n = values.size
    if n == 1:
        return math.inf
    return float(values.std(ddof=1)) / math.sqrt(n) * _widening(n - 1)


def _widening(degrees_of_freedom: float) -> float:
    return float(stdtrit(degrees_of_freedom, ndtr(2))) / 2
