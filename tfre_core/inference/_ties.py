"""Spread a response that lies on a grid, such as whole numbers, over the grid's cells."""

import warnings

import numpy as np

from .._types import Floats, Ints
from ._dependence import spans

_MANY_TIES = 0.05  # the chance that two responses are equal, from which the user is warned
_HEAP = 20  # rows at one value, from which the counts show the grid
_COMMON = 1 / 3  # of the largest count; rarer values may lie between the points of the grid


def spread_ties(X: Floats, y: Floats, rng: np.random.Generator) -> Floats:
    """Add uniform noise as wide as the grid's step, if many responses tie.

    Ties make the statistic jump where a coefficient is zero or a whole step. With enough rows the
    jump passes both limits, and the interval shrinks to a wrong point. X is centred.
    """
    n, p = X.shape
    values, counts = np.unique(y, return_counts=True)
    chance = counts @ (counts - 1.0) / (n * (n - 1))
    alone = np.sum(counts == 1)
    if chance <= _MANY_TIES and alone > n / 2 and counts.max() < _HEAP:
        return y
    if p <= n / 2 and spans(X, (y - y.mean()) / y.std()):  # there is no noise to spread
        return y
    step = _grid_step(values, counts)
    if chance > _MANY_TIES:
        warnings.warn(
            f"Many responses tie, {counts.max() / n:.0%} of them at {values[counts.argmax()]:g}, "
            f"so each was moved at random by up to {step / 2:g}. If they are not the rounded "
            "values of a linear model, the intervals may be too narrow and too near zero.",
            stacklevel=3,
        )
    return y + step * rng.uniform(-0.5, 0.5, n)


def _grid_step(values: Floats, counts: Ints) -> float:
    """Return the least gap between the common values if they form a grid, or else between any.

    A floor and a ceiling are common values too, but they are only two, and hold few of the rows.
    """
    common = counts >= _COMMON * counts.max()
    is_grid = counts.max() >= _HEAP and common.sum() > 2 and counts[common].sum() > counts.sum() / 2
    return float(np.diff(values[common] if is_grid else values).min())
