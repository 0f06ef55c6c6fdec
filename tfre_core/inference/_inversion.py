"""The rank statistic as a function of one coefficient, and where it crosses its limits."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtr, stdtrit

from .._types import Floats
from ..estimators.rank_lasso import RankLasso
from ..solvers.rank.outliers import typical_deviation
from ..solvers.rank.permutahedron import Rows, tied_scores
from ._controls import Controls, Direction

_PROBES = 8  # features on which the flattening is measured


def _statistic(e: Floats, direction: Direction, rows: Rows) -> float:
    """Return the correlation of z with the ranks of e, as a t statistic."""
    u, (_, z, df) = tied_scores(e, rows), direction
    r = z @ u / np.sqrt((u @ u) * (z @ z)) if u.any() else 0.0
    return float(r * np.sqrt(df / max(1 - r * r, 1e-12)))


def _curve(
    controls: Controls, j: int, direction: Direction
) -> tuple[Callable[[float], float], Callable[[float, float], float]]:
    """Return the statistic as a function of βⱼ, and the search for where it passes a value."""
    e, (x, z, _) = controls.residuals, direction
    ones = np.ones(e.size)
    rows, scale = Rows.of(ones), max(typical_deviation(e, ones), 1e-12)

    def curve(b: float) -> float:
        return _statistic(e - (b - controls.coef[j]) * x, direction, rows)

    return curve, partial(_crossing, curve, float(scale * np.linalg.norm(z) / abs(z @ x)))


def _crossing(curve: Callable[[float], float], step: float, value: float, start: float) -> float:
    """Return where a falling function passes a value, or ±∞ if it never does."""
    side = 1.0 if curve(start) > value else -1.0
    for distance in step * 4.0 ** np.arange(1, 26):
        if side * (curve(far := start + side * distance) - value) < 0:
            return brentq(lambda b: curve(b) - value, start, far, xtol=1e-6 * step, maxiter=500)
    return side * np.inf


def flattening(controls: Controls) -> float:
    """Return the share of the statistic that is left when the other coefficients are refitted.

    Moving them by least squares, as the curve does, makes it too steep. The effect depends on the
    noise and on the size of the support, so a few features measure it for all. It
    weakens further out, so it is measured again where the first answer puts the ends.
    """
    return _share_at(controls, 2 / _share_at(controls, 2.0))


def _share_at(controls: Controls, limit: float) -> float:
    support, shares = controls.support, []
    rows = Rows.of(np.ones(controls.residuals.size))
    places = np.unique(np.linspace(0, support.size - 1, _PROBES).astype(int))
    for place in places if support.size > 1 else ():
        j, direction = int(support[place]), controls.within_support(place)
        others, crossing = controls.X[:, support[support != j]], _curve(controls, j, direction)[1]
        for value in limit, -limit:
            if np.isfinite(b := crossing(value, float(controls.coef[j]))):
                e = controls.residuals - (b - controls.coef[j]) * direction.x
                e -= others @ RankLasso(0).fit(others, e).coef_
                shares.append(_statistic(e, direction, rows) / value)
    return float(np.clip(np.mean(shares or 1), 0.1, 1))


def invert(
    controls: Controls, j: int, direction: Direction, level: float, share: float
) -> tuple[float, float, float, float]:
    """Return the estimate, the ends of the interval and the p-value."""
    (curve, crossing), df = _curve(controls, j, direction), direction.degrees_of_freedom
    critical = stdtrit(df, (1 + level) / 2) / share
    estimate = crossing(0.0, controls.coef[j])
    # A column that differs in very few rows cannot give a large statistic, whatever their ranks.
    column = np.sort(controls.X[:, j])
    order = np.arange(column.size, dtype=float)
    most = _statistic(order, direction._replace(z=column), Rows.of(np.ones(column.size)))
    low, high = crossing(critical, estimate), crossing(-critical, estimate)
    if most <= share * critical:
        low, high = -np.inf, np.inf
    p_value = 2 * stdtr(df, -min(share * abs(curve(0.0)), most))
    return estimate, min(low, estimate), max(high, estimate), p_value
