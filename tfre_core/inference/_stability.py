"""Stability selection on the rank lasso's path."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from tqdm import tqdm

from .._support import require
from .._support.threads import blas_threads_for
from .._terminal import terminal
from .._types import Ints
from ..estimators.problem import Problem, read_problem
from ..estimators.rank_lasso import RankLasso
from ._units import number_units

_SPLITS = 50  # each into two halves
_THRESHOLD = 0.6
_HIGHEST_THRESHOLD = 0.9  # to which it may rise, so that a narrow table has a few places to fill
_FEW_PLACES = 5
# The levels, as shares of the one that empties the model. They are solved a row at a time.
_LEVELS = (0.93 ** np.arange(1, 73)).reshape(-1, 6)
_ROUNDING = 1e-9


def stable_features(
    X: ArrayLike,
    y: ArrayLike,
    *,
    false_selections: float = 1,
    groups: Any = None,
    random_state: Any = 0,
) -> pd.DataFrame:
    """Say how often each feature is found again in half of the rows: stability selection.

    On each of 100 halves it takes the first q features to enter the rank lasso's path. A feature
    is selected if its share of the halves reaches a threshold π, usually 0.6. Then at most
    q² / ((2π − 1) p) null features are expected among the selected (Meinshausen and Bühlmann, 2010;
    Shah and Samworth, 2013), and q is chosen to keep that within ``false_selections``.

    The bound assumes that all null features are equally likely to enter. One that closely
    resembles a true feature is more likely to, and near copies can split their votes. As q is
    about √(p/5), a table with few columns or many true features is better served by
    :func:`rank_intervals`, and draws a warning.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n, p)
    y : array-like of shape (n,)
    false_selections : float
        The expected number of null features that you will put up with.
    groups : array-like of shape (n,), optional
        Labels of rows that belong together. A half then has half of the groups, whole.
    random_state : int, Generator or None

    Returns
    -------
    DataFrame
        ``frequency`` and ``selected``, by feature. Its ``attrs`` has π as ``threshold``, and q as
        ``features_per_half``.

    Examples
    --------
    >>> import numpy as np
    >>> from tfre_core.datasets import Design
    >>> from tfre_core.inference import stable_features
    >>> sample = Design(100, 200, [2, -2], noise="t3")(np.random.default_rng(0))
    >>> stable_features(sample.X, sample.y).query("selected").index.tolist()
    ['x0', 'x1']
    """
    require.number("false_selections", false_selections, above=0)
    require.seed(random_state)
    problem = read_problem(X, y, groups=groups)
    n, p = problem.X.shape
    units = number_units(problem, "Stability selection")
    places, threshold = _design(n, p, false_selections)
    rng = require.generator(random_state)
    votes = np.zeros(p)
    with blas_threads_for(X):
        for _ in tqdm(
            range(_SPLITS), "halves", file=terminal(), leave=False, disable=None, delay=2
        ):
            side = rng.permutation(units.max() + 1)[units] % 2
            for half in 0, 1:
                rows = np.flatnonzero(side == half)
                votes[_first_to_enter(problem.subset(rows), places, rng)] += 1
    frequency = votes / (2 * _SPLITS)
    found = pd.DataFrame(
        {"frequency": frequency, "selected": frequency >= threshold - _ROUNDING},
        pd.Index(problem.names, name="feature"),
    )
    if places < _FEW_PLACES or found["selected"].sum() >= places - 1:
        warnings.warn(
            f"To keep its bound on false selections, each half chose only {places} of the {p:,} "
            "features, so real ones may be crowded out. Their intervals would tell you more.",
            stacklevel=2,
        )
    found.attrs = {"threshold": threshold, "features_per_half": places}
    return found


def _design(n: int, p: int, false_selections: float) -> tuple[int, float]:
    """Return how many features to take from each half, and a threshold that keeps the bound."""

    def most_places(threshold: float) -> int:
        return int(np.sqrt((2 * threshold - 1) * p * false_selections) + _ROUNDING)

    places = max(most_places(_THRESHOLD), min(most_places(_HIGHEST_THRESHOLD), _FEW_PLACES))
    places = min(places, p // 2, n // 4)  # a half must leave features out, and not interpolate
    if p == 1:
        raise ValueError("Stability selection needs at least two features to choose from.")
    if places == 0:
        least = 1 / ((2 * _HIGHEST_THRESHOLD - 1) * p)
        raise ValueError(
            f"With {p} features, false_selections must be at least {least:.3g}, or none could be "
            f"selected; got {false_selections}."
        )
    return places, max(_THRESHOLD, (1 + places**2 / (p * false_selections)) / 2)


def _first_to_enter(half: Problem, count: int, rng: np.random.Generator) -> Ints:
    """Return the first columns to enter the path. Of those that enter together, the largest."""
    # In a fixed order, the first of two equal columns would get all their votes.
    order = rng.permutation(half.X.shape[1])
    method = RankLasso()._method()
    data = method.standardise(Problem.of(half.X[:, order], half.y, half.weights, None, None))
    top = method.span(data).top
    entered: dict[int, None] = {}  # an ordered set
    for shares in _LEVELS:
        for coef in method.solve(data, top * shares).coefs:
            on = np.flatnonzero(coef)
            entered |= dict.fromkeys(on[np.argsort(-np.abs(coef[on]), kind="stable")].tolist())
        if len(entered) >= count:
            break
    return order[list(entered)[:count]]
