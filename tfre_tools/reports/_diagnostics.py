"""What the data are like, and the advice that follows."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from tfre_core._support import require
from tfre_core._types import Floats

_PROBES = 300  # columns: enough for a histogram, however wide the table
_RELATED = 0.8  # the correlation above which two features are of one family


class _Check(NamedTuple):
    measure: str
    value: float
    limit: float  # a rule of thumb
    advice: str


class Diagnostics:
    """Measures of a table and of a fit's residuals that suggest which methods suit it.

    Parameters
    ----------
    X : DataFrame or array-like of shape (n, p)
        With no gaps, and a column that varies.
    y : array-like of shape (n,)
    residuals : array-like
        Those of a good fit, on rows that it has not seen.
    random_state : int, Generator or None
        Chooses the features of ``correlations``, if there are over 300.

    Attributes
    ----------
    residuals : ndarray
        Sorted, less their median, and over their robust scale: the median absolute deviation,
        adjusted to equal the standard deviation of a normal distribution.
    correlations : ndarray
        For each of up to 300 features, its largest absolute correlation with another.

    Examples
    --------
    >>> from tfre_core.datasets import load_tecator
    >>> X, y = load_tecator()
    >>> Diagnostics(X, y, y - y.mean()).advice().loc["Families", "advice"]
    'Prefer AO, the elastic net or ridge; correlated features can swap places'
    """

    def __init__(
        self, X: ArrayLike, y: ArrayLike, residuals: ArrayLike, *, random_state: Any = 0
    ) -> None:
        self._features = pd.DataFrame(X)
        self._y_is_positive = np.asarray(y).min() > 0
        self.residuals = _standardised(np.asarray(residuals, float))
        self.correlations = _largest_correlations(
            self._features.to_numpy(float), require.generator(random_state)
        )

    def advice(self) -> pd.DataFrame:
        """Return a row for each check: its measure, value and limit, and advice if it is over."""
        rows = {
            name: {
                "measure": check.measure,
                "value": float(check.value),
                "flag above": str(check.limit),
                "advice": check.advice if check.value > check.limit else "–",
            }
            for name, check in self._checks().items()
        }
        return pd.DataFrame.from_dict(rows, orient="index")

    def _checks(self) -> dict[str, _Check]:
        n, p = self._features.shape
        distance, column = _furthest_entry(self._features)
        if_skewed = "Squared and absolute error may favour different methods"
        if self._y_is_positive:
            if_skewed += "; try the logarithm of y"
        return {
            "Heavy tails": _Check(
                "Standard deviation of the residuals over their robust scale",
                value=self.residuals.std(),
                limit=1.3,
                advice="Prefer auto or TFRE, and judge by the absolute error",
            ),
            "Skewness": _Check(
                "Distance from their median to their mean, in robust scales",
                value=abs(self.residuals.mean()),
                limit=0.25,
                advice=if_skewed,
            ),
            "Families": _Check(
                f"Share of features with a correlation above {_RELATED}",
                value=float(np.mean(self.correlations > _RELATED)),
                limit=0.25,
                advice="Prefer AO, the elastic net or ridge; correlated features can swap places",
            ),
            "Outliers in X": _Check(
                "Largest distance of an entry from its median, in robust scales",
                value=distance,
                limit=10,
                advice=f"Check or transform {column}; only auto and resistant guard against these",
            ),
            "Wide data": _Check(
                "Features over rows", value=p / n, limit=1, advice="Expect an unstable selection"
            ),
        }


def _standardised(residuals: Floats) -> Floats:
    # If over half of the residuals are equal, the robust scale is zero.
    scale = stats.median_abs_deviation(residuals, scale="normal") or residuals.std() or 1
    return np.sort(residuals - np.median(residuals)) / scale


def _largest_correlations(X: Floats, rng: np.random.Generator) -> Floats:
    Z = stats.zscore(X[:, np.ptp(X, axis=0) > 0])
    n, p = Z.shape
    if p == 0:
        raise ValueError("X has no column that varies.")
    probes = rng.permutation(p)[:_PROBES]
    correlations = np.abs(Z[:, probes].T @ Z) / n
    correlations[np.arange(probes.size), probes] = 0  # each with itself
    return correlations.max(axis=1)


def _furthest_entry(features: pd.DataFrame) -> tuple[float, str]:
    """Return the most robust scales that an entry lies from its column's median, and the column."""
    X = features.to_numpy(float)
    scales = stats.median_abs_deviation(X, scale="normal")
    spread = scales > 0  # a dummy has no robust scale
    if not spread.any():
        return 0.0, ""
    distances = np.abs(X - np.median(X, axis=0)).max(axis=0)[spread] / scales[spread]
    return distances.max(), str(features.columns[spread][distances.argmax()])
