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
from ..estimators.problem import Problem, read_problem
from ..solvers.centred import dense
from ..solvers.rank.outliers import typical_deviation
from ._cross_fit import CrossFit
from ._full_fit import FullFit
from ._inversion import invert
from ._ties import spread_ties
from ._units import number_units

_DIGITS = 15  # of a standardised coefficient; beyond them a perfect fit has only the search's error


def rank_intervals(
    X: ArrayLike,
    y: ArrayLike,
    features: Any = None,
    *,
    level: float = 0.95,
    random_state: Any = 0,
    groups: Any = None,
    simultaneous: bool = False,
) -> pd.DataFrame:
    """Return an estimate, a confidence interval and a p-value for each feature, selected or not.

    This is a decorrelated score test. To test βⱼ = b, it correlates the ranks of the residuals at b
    with the part of column j that the others do not explain. The interval is the values that pass.
    It assumes a linear model. The noise may have any tails, and its spread may vary between rows.
    The level is approximate: the chapter ``inference`` measures it.

    With p ≤ n/2 all the other features are fitted. Otherwise each row's residual comes from a
    :class:`TFRE` fit that never saw it, so that what the fit misses widens the intervals. With
    p ≥ n − 1, a column that is the sum of many can go unnoticed.

    Every row is used. A row with a wrong feature can capture an interval: see
    :func:`~tfre_core.diagnose`.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n, p)
        A sparse matrix is made dense.
    y : array-like of shape (n,)
        Values on a grid, such as whole numbers, are first spread at random over its step. A
        coarse grid draws a warning.
    features : name, position or list of them, optional
        By default, all.
    level : float
        The confidence level, between 0 and 1.
    random_state : int, Generator or None
        Seeds the folds and the spreading.
    groups : array-like of shape (n,), optional
        Labels of at least five independent groups. The rows of one may depend on each other.
    simultaneous : bool
        By default each interval holds for a feature that was named before y was seen. If true,
        those of all p columns hold at once, by Bonferroni's correction, so you may pick features
        after looking. The p-values stay as they are: :func:`holm` adjusts them.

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
    require.flag("simultaneous", simultaneous)
    require.seed(random_state)
    data = read_problem(X, y, groups=groups).standardised(centre=True, scale=True)
    n, p = data.X.shape
    names = data.names
    wanted = _positions(features, names)
    units = number_units(data, "An interval")
    labels = units if units.max() + 1 < n else None  # groups of one row each are no groups
    if simultaneous:
        level = 1 - (1 - level) / p  # Bonferroni's correction
    rng = require.generator(random_state)
    Z = dense(data.X)
    unit = typical_deviation(data.y, data.weights)
    response = (spread_ties(Z, data.y, rng) - np.median(data.y)) / unit
    problem = Problem.of(Z, response, data.weights, labels, X)
    with blas_threads_for(X):
        controls = FullFit(problem) if p <= n / 2 else CrossFit(problem, rng)
        rows = []
        for j in tqdm(wanted, "intervals", file=terminal(), leave=False, disable=None, delay=2):
            score = controls.score(j)
            if score is None:
                rows.append([np.nan, -np.inf, np.inf, 1.0])
            else:
                estimate, low, high, p_value = invert(score, Z[:, j], labels, level)
                in_units = np.round([estimate, low, high], _DIGITS) * unit / data.scales[j]
                rows.append([*in_units, p_value])
    index = pd.Index([names[j] for j in wanted], name="feature")
    found = pd.DataFrame(rows, index, ["estimate", "low", "high", "p_value"], float)
    lost = found["estimate"].isna()
    unbounded = np.isinf(found["high"] - found["low"])
    _warn_of(index[lost], "The data cannot separate these from other features, or from a constant")
    kind = "rows" if labels is None else "groups"
    _warn_of(index[unbounded & ~lost], f"Too few {kind} bear on these features")
    if labels is not None and labels.max() < p <= n / 2:
        warnings.warn(
            f"There are only {labels.max() + 1:,} groups for {p:,} features. The fit can then hide "
            "some of the groups' own effects, and the intervals may be a little too narrow.",
            stacklevel=2,
        )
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
