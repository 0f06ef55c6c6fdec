"""Confidence intervals by inverting a rank test."""

import warnings
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from tqdm import tqdm

from .._support import require
from .._support.suggest import nearest, some
from .._support.threads import blas_threads_for
from .._terminal import terminal
from .._types import Floats
from ..estimators.problem import read_problem
from ..solvers.centred import dense
from ..solvers.rank.outliers import typical_deviation
from ._controls import Controls
from ._inversion import flattening, invert

_FEWEST = 10  # rows
_MANY_TIES = 0.05  # the chance that two responses are equal


def rank_intervals(
    X: ArrayLike,
    y: ArrayLike,
    features: Any = None,
    *,
    level: float = 0.95,
    random_state: Any = 0,
) -> pd.DataFrame:
    """Return an estimate, a confidence interval and a p-value for each feature, selected or not.

    To test βⱼ = b, it correlates the ranks of the residuals at b with the part of column j that
    the others do not explain. The interval is the values that pass. The intervals hold one at a
    time, and approximately. They assume a linear model, and independent rows with one law of
    noise, whose tails may be as heavy as you like.

    With p ≤ n/2 all the other features are fitted. Otherwise only those that :class:`TFRE`
    selects are, and coverage suffers where it misses some. In simulations at 100 × 400, 95%
    intervals covered 0.96 with three strong features and normal noise. For true features that fell
    to 0.86 under Cauchy noise, to 0.90 with five more weak ones, and to 0.69–0.80 with twenty. It
    was 0.92 on 400 real markers, and 0.89 for a feature on which the noise's spread depended.

    The level is for a feature that was named before y was seen. A null feature that a fit selected
    looks real by the same luck, and its interval mostly misses zero: adjust the p-values for all
    the features to judge it. With p ≥ n − 1, a column that is the sum of many can go unnoticed.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n, p)
        A sparse matrix is made dense.
    y : array-like of shape (n,)
        If many values tie, they are first spread at random over the least gap between two
        values, with a warning.
    features : name, position or list of them, optional
        By default, all.
    level : float
        The confidence level, between 0 and 1.
    random_state : int, Generator or None

    Returns
    -------
    DataFrame
        ``estimate``, ``low`` and ``high``, in the data's units, and the ``p_value`` of a zero
        coefficient. An interval may be unbounded, with a warning. If other columns reproduce a
        feature's, it has no estimate, and its p-value is one.

    Examples
    --------
    >>> from tfre_core.datasets import load_prostate
    >>> from tfre_core.inference import rank_intervals
    >>> found = rank_intervals(*load_prostate(), ["lcavol", "gleason"])
    >>> (found["low"] > 0).tolist()
    [True, False]
    """
    require.number("level", level, above=0, below=1)
    require.seed(random_state)
    data = read_problem(X, y).standardised(centre=True, scale=True)
    rng = require.generator(random_state)
    names = data.names
    wanted = _positions(features, names)
    if data.y.size < _FEWEST or not np.ptp(data.y):
        raise ValueError(f"Intervals need at least {_FEWEST} rows, and a response that varies.")
    unit = typical_deviation(data.y, data.weights)
    response = (_spread_ties(data.y, rng) - np.median(data.y)) / unit
    with blas_threads_for(X):
        controls = Controls(dense(data.X), response, rng)
        share = flattening(controls)
        rows = []
        for j in tqdm(wanted, "intervals", file=terminal(), leave=False, disable=None, delay=2):
            direction = controls.direction(j)
            if direction is None:
                rows.append([np.nan, -np.inf, np.inf, 1.0])
            else:
                estimate, low, high, p_value = invert(controls, j, direction, level, share)
                in_units = np.array([estimate, low, high]) * unit / data.scales[j]
                rows.append([*in_units, p_value])
    index = pd.Index([names[j] for j in wanted], name="feature")
    found = pd.DataFrame(rows, index, ["estimate", "low", "high", "p_value"], float)
    lost = found["estimate"].isna()
    unbounded = np.isinf(found["high"] - found["low"])
    _warn_of(index[lost], "The data cannot separate these from other features, or from a constant")
    _warn_of(index[unbounded & ~lost], "Too few rows bear on these features")
    return found


def _warn_of(unbounded: pd.Index, cause: str) -> None:
    if unbounded.size:
        message = f"{cause}, so their intervals are unbounded: {some(unbounded)}."
        warnings.warn(message, stacklevel=3)


def _positions(features: Any, names: list[str]) -> list[int]:
    if features is None:
        return list(range(len(names)))
    if np.isscalar(features):
        features = [features]
    positions = []
    for feature in features:
        if isinstance(feature, str):
            if feature not in names:
                raise ValueError(f"There is no feature {feature!r}. {nearest(feature, names)}")
            positions.append(names.index(feature))
        elif isinstance(feature, bool) or not isinstance(feature, Integral):
            raise TypeError(f"features takes names or positions; got {feature!r}.")
        elif 0 <= int(feature) < len(names):
            positions.append(int(feature))
        else:
            raise ValueError(f"The features' positions are 0 to {len(names) - 1}; got {feature}.")
    return positions


def _spread_ties(y: Floats, rng: np.random.Generator) -> Floats:
    """Tied responses make the statistic jump at zero, which would shrink an interval to a point."""
    values, counts = np.unique(y, return_counts=True)
    tied_pairs = counts @ (counts - 1.0)
    if tied_pairs <= _MANY_TIES * y.size * (y.size - 1):
        return y
    warnings.warn(
        f"Many responses tie, {counts.max() / y.size:.0%} of them at {values[counts.argmax()]:g}. "
        "The intervals assume continuous noise, so they may be too narrow and too near zero.",
        stacklevel=3,
    )
    return y + np.diff(values).min() * rng.uniform(-0.5, 0.5, y.size)
