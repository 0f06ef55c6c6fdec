"""The layer between the rank methods and their engine."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._support import require
from .._types import Floats
from ..solvers.coordinate import pulls
from ..solvers.rank import exact, pairs
from ..solvers.rank.outliers import medians, typical_deviation
from ..solvers.rank.permutahedron import Rows, tied_scores
from ..solvers.rank.pivot import gradient_quantile
from .base import Regressor, warn
from .method import Fits, Span, emptying_level
from .path import PathModel
from .problem import Problem, Standardised
from .rules import CV_RULES

_MANY_TIES = 1 / 3  # the share of the responses at one value from which an empty model is suspect
_FEWEST_TIES = 3  # and their number
_TALL_DEPTH = 1e-3  # the share of its top at which a grid ends, if n > p
_WIDE_DEPTH = 0.1  # otherwise the fit interpolates well before α is a hundredth
_MARGIN = 1e-6  # at the top, which keeps rounding from letting the first column in
_CHANCE_SHIFT = 8  # over √n, in typical deviations; chance moves a median by about 2/√n
_ROUNDING_SHIFT = 1e-4  # over the size of y; the median residual of a perfect fit stays below it
_FEW_COLUMNS = 0.2  # the share of them below which it pays to copy out those in use


@dataclass(eq=False, repr=False)
class RankModel(Regressor, PathModel):
    """A method on the rank loss, with the parameters that `RankLasso` describes."""

    _rules = ("auto", *CV_RULES)
    _jagged = True

    alpha: float | str = "auto"
    _: KW_ONLY
    penalty_factor: ArrayLike | None = None
    positive: bool = False
    alpha0: float = 0.1
    const_lambda: float = 1.01
    times: int = 500
    solver: str = "exact"
    incomplete: bool = False
    const_incomplete: float = 10

    def _check_parameters(self) -> None:
        super()._check_parameters()
        require.number("alpha0", self.alpha0, above=0, below=1)
        require.number("const_lambda", self.const_lambda, above=0)
        require.integer("times", self.times, 1)
        require.choice("solver", self.solver, ("exact", "qicd"))
        require.flag("incomplete", self.incomplete)
        require.number("const_incomplete", self.const_incomplete, above=0)

    def _standardise(self, problem: Problem) -> Standardised:
        if self.solver == "qicd" or self.incomplete:
            pairs.count_pairs(problem.y.size, _pairs_wanted(self, problem))
        # The loss ignores shifts, so the columns are centred even when there is no intercept.
        data = problem.standardised(True, self.standardize)
        if self.fit_intercept:
            return data
        return replace(data, offsets=np.zeros(data.offsets.size))

    def _span(self, data: Standardised) -> Span:
        """With ties in y, or unpenalised columns, the model may empty a little to either side."""
        n, p = data.X.shape
        w = factors(self, data)
        e = data.y
        if not w.all():
            free = data.X[:, w == 0]
            alone = rank_problem(self, data)._replace(X=free)
            zeros = [np.zeros(free.shape[1])]
            e = e - free @ exact.solve_each(alone, zeros, self.tol, self.max_iter).coefs[0]
        pull = pulls(tied_scores(e, Rows.of(data.weights)) @ data.X, self.positive)
        top = (1 + _MARGIN) * emptying_level(pull, w)
        return Span(top, _TALL_DEPTH if n > p else _WIDE_DEPTH)

    def _loss(self, y: Floats, predictors: Floats) -> Floats:
        return np.abs(y - predictors)

    def _report(self, shortfall: float, advice: str = "") -> None:
        if self.solver == "qicd":
            advice = "Coordinate descent can stall on this loss: use solver='exact', or raise tol."
        super()._report(shortfall, advice)

    def _caution(self, data: Standardised) -> None:
        if not self.coef_.any():
            self._warn_of_ties(data)
        if not self.fit_intercept:
            self._warn_of_shift(data)

    def _warn_of_ties(self, data: Standardised) -> None:
        """Tied responses put a kink in the loss at β = 0, which holds β there as a penalty does."""
        values, places = np.unique(data.y, return_inverse=True)
        shares = np.bincount(places, data.weights) / data.y.size
        mode = shares.argmax()
        if values.size == 1 or np.sum(places == mode) < _FEWEST_TIES or shares[mode] < _MANY_TIES:
            return
        if isinstance(self.alpha, str) or self.alpha < self._span(data).top:
            warn(
                f"{type(self).__name__} selected nothing, but {shares[mode]:.0%} of the responses "
                f"tie at {values[mode]:g}, and ties can hide a signal from the rank loss. Try "
                "AutoRegressor (the method auto), or for counts AORegressor(family='poisson')."
            )

    def _warn_of_shift(self, data: Standardised) -> None:
        e = data.y - data.raw.X @ self.coef_
        shift = medians(e, data.weights).mean()
        spread = typical_deviation(e, data.weights)
        chance = max(1.0, _CHANCE_SHIFT / np.sqrt(data.size)) * spread
        rounding = _ROUNDING_SHIFT * np.median(np.abs(data.y))
        if abs(shift) > max(chance, rounding):
            warn(
                f"The median residual of {type(self).__name__} is {shift:.3g}, not zero. The rank "
                "loss cannot see a shift, so the slopes do not make up for a missing intercept, "
                "and every prediction is off by that much. Set fit_intercept=True."
            )


def rank_problem(model: RankModel, data: Standardised) -> exact.RankProblem:
    """Return what the engine needs of the data."""
    return exact.RankProblem(data.X, data.y, data.weights, bool(model.positive))


def factors(model: RankModel, data: Standardised) -> Floats:
    """Return each column's multiple of the penalty level."""
    return require.penalty_factor(model.penalty_factor, data.X.shape[1])


def pivotal_alpha(model: RankModel, data: Standardised) -> float:
    """Return the tuning-free level λ*."""
    if "pivot" not in data.memo:
        w = factors(model, data)
        rng = require.generator(model.random_state)
        data.memo["pivot"] = gradient_quantile(
            data.X, data.weights, w, 1 - model.alpha0, model.times, rng
        )
    return model.const_lambda * data.memo["pivot"]


def solve_each(model: RankModel, data: Standardised, penalties: Iterable[Floats]) -> Fits:
    """Fit with each vector of levels λ in turn, by the model's solver."""
    problem = rank_problem(model, data)
    if model.solver == "exact" and not model.incomplete:
        fits = exact.solve_each(problem, penalties, model.tol, model.max_iter)
    else:
        rng = require.generator(model.random_state)
        descend = model.solver == "qicd"
        chosen = pairs.draw_pairs(data.weights, _pairs_wanted(model, data), rng)
        fits = pairs.solve_each(problem, penalties, chosen, descend, model.tol, model.max_iter)
    if not model.fit_intercept:
        return Fits(*fits)
    return Fits(*fits, _median_residuals(data, fits.coefs))


def _pairs_wanted(model: RankModel, problem: Problem) -> int | None:
    return int(np.ceil(model.const_incomplete * problem.y.size)) if model.incomplete else None


def _median_residuals(data: Standardised, coefs: Floats) -> Floats:
    X = data.X
    on = np.flatnonzero(coefs.any(axis=0))
    if on.size / X.shape[1] < _FEW_COLUMNS:
        X = X[:, on]
        coefs = coefs[:, on]
    ends = np.array([medians(data.y - X @ coef, data.weights) for coef in coefs])
    return ends.sum(axis=1) / 2  # midway between the least and the greatest median
