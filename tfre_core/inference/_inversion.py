"""From the rank statistic of one coefficient to its estimate, interval and p-value."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from .._types import Floats, Ints
from ..solvers.rank.outliers import typical_deviation
from ..solvers.rank.permutahedron import Rows
from ..solvers.rank.score import Curve, crossing, statistic
from ._variance import Sandwich

_TIED = 1e-4  # residuals that are closer than this many typical deviations count as equal
_NEAR_ZERO = 1e-9  # a statistic that is beyond rounding, and below any step of the curve
_LEAST_SCALE = 1e-12  # of the residuals


class Score(NamedTuple):
    """All that is needed to test one coefficient.

    The ``residuals`` are those at βⱼ = ``coef``. As βⱼ changes they move along ``x``, and their
    ranks are correlated with ``z``. They were fitted along the orthonormal columns of ``basis``.
    ``share`` is the part of the statistic that a refit of the other coefficients would leave.
    """

    residuals: Floats
    coef: float
    x: Floats
    z: Floats
    degrees_of_freedom: int
    basis: Floats
    share: float = 1.0


def _scale(e: Floats) -> float:
    return max(typical_deviation(e, np.ones(e.size)), _LEAST_SCALE)


def curve_of(e: Floats, x: Floats, z: Floats, degrees_of_freedom: int) -> Curve:
    """Return the statistic for independent rows of even spread."""
    step = float(_scale(e) * np.linalg.norm(z) / abs(z @ x))
    return Curve(e, x, z, Rows.of(np.ones(e.size)), float(degrees_of_freedom), 1.0, step)


def invert(
    score: Score, column: Floats, groups: Ints | None, level: float
) -> tuple[float, float, float, float]:
    """Return the estimate, the ends of the interval and the p-value."""
    curve = curve_of(score.residuals, score.x, score.z, score.degrees_of_freedom)
    # The curve measures βⱼ from score.coef. For a dummy it may be zero along a whole stretch.
    middle = (crossing(curve, _NEAR_ZERO, 0.0) + crossing(curve, -_NEAR_ZERO, 0.0)) / 2
    estimate = score.coef + middle
    sandwich = Sandwich(score.z, score.basis, groups)
    if sandwich.too_few_groups or not np.isfinite(middle):
        return estimate, -np.inf, np.inf, 1.0
    ratio = sandwich.ratio(curve.e - middle * curve.x, _TIED * _scale(curve.e))
    curve = curve._replace(ratio=ratio)
    df = 1 / (1 / score.degrees_of_freedom + sandwich.noisiness)
    critical = -stdtrit(df, (1 - level) / 2)

    # A column that differs in very few rows cannot give a large statistic, whatever their ranks.
    most = statistic(curve._replace(e=np.arange(float(column.size)), z=np.sort(column)), 0.0)
    at_zero = score.share * abs(statistic(curve, -score.coef))
    p_value = 2 * stdtr(df, -min(at_zero, most))
    if most <= critical:
        return estimate, -np.inf, np.inf, p_value
    low = score.coef + crossing(curve, critical / score.share, middle)
    high = score.coef + crossing(curve, -critical / score.share, middle)
    return estimate, min(low, estimate), max(high, estimate), p_value
