"""The rank statistic as a function of one coefficient, and where it crosses its limits."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtr, stdtrit

from .._types import Floats
from ..estimators.rank_lasso import RankLasso
from ..solvers.rank.outliers import typical_deviation
from ..solvers.rank.permutahedron import Rows, tied_scores
from ._controls import Controls, Direction

_PROBES = 8  # features on which the flattening is measured
_USUAL_LIMIT = 2.0  # the statistic at which it is measured, near that of a 95% interval
_LEAST_SHARE = 0.1  # of the statistic that the flattening may leave
_DISTANCES = 4.0 ** np.arange(1, 26)  # at which a crossing is sought, in steps
_ACCURACY = 1e-6  # of a crossing, in steps
_TINY = 1e-12  # stands for zero in a divisor or a scale


def _statistic(e: Floats, direction: Direction, rows: Rows) -> float:
    """Return the correlation of z with the ranks of e, as a t statistic."""
    _, z, df = direction
    u = tied_scores(e, rows)
    r = z @ u / np.sqrt((u @ u) * (z @ z)) if u.any() else 0.0
    return float(r * np.sqrt(df / max(1 - r * r, _TINY)))


class _Curve:
    """The statistic as a falling function of βⱼ."""

    def __init__(self, controls: Controls, j: int, direction: Direction) -> None:
        self.e = controls.residuals
        self.fitted_coef = float(controls.coef[j])
        self.direction = direction
        v = np.ones(self.e.size)
        self.rows = Rows.of(v)
        scale = max(typical_deviation(self.e, v), _TINY)
        x, z, _ = direction
        self.step = float(scale * np.linalg.norm(z) / abs(z @ x))  # about a standard error

    def residuals(self, b: float) -> Floats:
        """Return the residuals at βⱼ = b."""
        return self.e - (b - self.fitted_coef) * self.direction.x

    def __call__(self, b: float) -> float:
        return _statistic(self.residuals(b), self.direction, self.rows)

    def crossing(self, value: float, start: float) -> float:
        """Return where the curve passes a value, or ±∞ if it never does."""
        side = 1.0 if self(start) > value else -1.0
        for distance in self.step * _DISTANCES:
            far = start + side * distance
            if side * (self(far) - value) < 0:
                accuracy = _ACCURACY * self.step
                return brentq(lambda b: self(b) - value, start, far, xtol=accuracy, maxiter=500)
        return side * np.inf


def flattening(controls: Controls) -> float:
    """Return the share of the statistic that is left when the other coefficients are refitted.

    Moving them by least squares, as the curve does, makes it too steep. The effect depends on the
    noise and on the size of the support, so a few features measure it for all. It
    weakens further out, so it is measured again where the first answer puts the ends.
    """
    if controls.support.size < 2:  # there are no others to refit
        return 1.0
    first = _share_at(controls, _USUAL_LIMIT)
    return _share_at(controls, _USUAL_LIMIT / first)


def _share_at(controls: Controls, limit: float) -> float:
    """Return the mean share of the statistic that a refit leaves, where the curve is at ±limit."""
    support = controls.support
    rows = Rows.of(np.ones(controls.residuals.size))
    shares = []
    for place in np.unique(np.linspace(0, support.size - 1, _PROBES).astype(int)):
        j = int(support[place])
        others = controls.X[:, support[support != j]]
        direction = controls.within_support(place)
        curve = _Curve(controls, j, direction)
        for value in limit, -limit:
            b = curve.crossing(value, curve.fitted_coef)
            if np.isfinite(b):
                e = curve.residuals(b)
                # A fit would warn of ties in these residuals, as if they were the response's.
                e -= others @ RankLasso().path(others, e, [0.0]).coefs[0]
                shares.append(_statistic(e, direction, rows) / value)
    if not shares:
        return 1.0
    return float(np.clip(np.mean(shares), _LEAST_SHARE, 1))


def invert(
    controls: Controls, j: int, direction: Direction, level: float, share: float
) -> tuple[float, float, float, float]:
    """Return the estimate, the ends of the interval and the p-value."""
    curve = _Curve(controls, j, direction)
    df = direction.degrees_of_freedom
    critical = stdtrit(df, (1 + level) / 2) / share
    estimate = curve.crossing(0.0, curve.fitted_coef)
    low = curve.crossing(critical, estimate)
    high = curve.crossing(-critical, estimate)
    # A column that differs in very few rows cannot give a large statistic, whatever their ranks.
    column = np.sort(controls.X[:, j])
    order = np.arange(column.size, dtype=float)
    most = _statistic(order, direction._replace(z=column), Rows.of(np.ones(column.size)))
    if most <= share * critical:
        low = -np.inf
        high = np.inf
    p_value = 2 * stdtr(df, -min(share * abs(curve(0.0)), most))
    return estimate, min(low, estimate), max(high, estimate), p_value
