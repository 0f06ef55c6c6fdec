"""Allow for the other features by fitting them all, where there are rows enough."""

import numpy as np

from .._types import Floats
from ..estimators.problem import Problem
from ..estimators.rank_lasso import RankLasso
from ..solvers.rank import approximate
from ..solvers.rank.certificate import RankProblem
from ..solvers.rank.score import crossing, statistic
from . import _dependence
from ._inversion import Score, curve_of

_MOST_PROBES = 8  # directions in which the flattening is measured
_PROBED_ROWS = 1600  # the rows times the directions: with more rows, fewer directions are needed
_USUAL_LIMIT = 2.0  # the statistic at which it is measured, near that of a 95% interval
_USUAL_LOSS = 0.5  # a first guess at the share of the statistic that is lost, when p = n
_LEAST_SHARE = 0.1
_ROUNDING = 1e-10  # in typical deviations of y


class FullFit:
    """An unpenalised rank fit on all the standardised columns."""

    def __init__(self, data: Problem) -> None:
        n = data.y.size
        self.support = _dependence.independent(data.X)
        self.lost = _dependence.reproduced(data.X, self.support)
        self.basis, triangle = np.linalg.qr(data.X[:, self.support])
        self.inverse = np.linalg.solve(triangle, self.basis.T)
        self.degrees_of_freedom = n - 1 - self.support.size
        # The second pass works on the scale of the noise, however small that is beside y's.
        residuals = _rank_residuals(self.basis, _rank_residuals(self.basis, data.y))
        self.coef = _without_rounding(self.inverse @ (data.y - residuals))
        self.residuals = _without_rounding(residuals - np.median(residuals))
        self.share = _flattening(self.residuals, self.basis, self.degrees_of_freedom)

    def score(self, j: int) -> Score | None:
        """Return what tests column j, or None if other columns reproduce it."""
        if self.lost[j]:
            return None
        place = np.searchsorted(self.support, j)
        row = self.inverse[place]
        x = row / (row @ row)  # what least squares on the other columns leaves of this one
        df = self.degrees_of_freedom
        return Score(self.residuals, self.coef[place], x, x, df, self.basis, self.share)


def _without_rounding(values: Floats) -> Floats:
    """Clear what a perfect fit leaves, since ranks would take that for noise and find effects."""
    return np.where(np.abs(values) < _ROUNDING, 0.0, values)


def _rank_residuals(basis: Floats, y: Floats) -> Floats:
    """Return the residuals of a rank fit on orthonormal columns.

    The quick solver is close enough: the score is blind to small errors in the other coefficients.
    """
    n, p = basis.shape
    if p == 0:
        return y
    X = np.asfortranarray(np.sqrt(n) * basis)
    sketch = approximate.solve_path(RankProblem(X, y, np.ones(n), False), np.ones(p), np.zeros(1))
    if sketch.settled[0]:
        return y - X @ sketch.coefs[0]
    # `fit` would warn of ties in these values, as if they were the response's.
    return y - X @ RankLasso().path(X, y, [0.0]).coefs[0]


def _flattening(residuals: Floats, basis: Floats, df: int) -> float:
    """Return the share of the statistic that is left when the other coefficients are refitted.

    Moving them by least squares, as the curve does, makes it too steep. The effect depends on the
    noise and on the number of columns, so refits in a few directions measure it for all. Each
    direction mixes all the columns, lest an odd column should speak for the rest.
    """
    n, p = basis.shape
    if p < 2:  # there are no others to refit
        return 1.0
    rotation = np.linalg.qr(np.random.default_rng(0).standard_normal((p, p)))[0]
    mixed = basis @ rotation
    limit = _USUAL_LIMIT / (1 - _USUAL_LOSS * p / n)
    probes = min(max(_PROBED_ROWS // n, 1), _MOST_PROBES, p)
    shares = []
    for k in range(probes):
        x = mixed[:, k].copy()
        others = np.delete(mixed, k, axis=1)
        curve = curve_of(residuals, x, x, df)
        for value in limit, -limit:
            shift = crossing(curve, value, 0.0)
            if np.isfinite(shift):
                refitted = _rank_residuals(others, residuals - shift * x)
                shares.append(statistic(curve._replace(e=refitted), 0.0) / value)
    if not shares:
        return 1.0
    return float(np.clip(np.mean(shares), _LEAST_SHARE, 1))
