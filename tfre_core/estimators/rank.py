"""The layer between the rank methods and their engine."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._support import require
from ..solvers.compiled import Floats
from ..solvers.coordinate import pulls
from ..solvers.rank import exact, pairs
from ..solvers.rank.outliers import medians
from ..solvers.rank.permutahedron import Rows, tied_scores
from ..solvers.rank.pivot import gradient_quantile
from .base import Regressor
from .path import PathModel
from .problem import Problem, Standardised
from .rules import CV_RULES
from .tuning import Fits, Span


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
        return data if self.fit_intercept else replace(data, offsets=0 * data.offsets)

    def _span(self, data: Standardised) -> Span:
        """With ties in y, or unpenalised columns, the model may empty a little to either side."""
        (n, p), w, e = data.X.shape, factors(self, data), data.y
        if not w.all():
            free = data.X[:, w == 0]
            alone = exact.RankProblem(free, e, data.weights, bool(self.positive))
            zeros = [np.zeros(free.shape[1])]
            e = e - free @ exact.solve_each(alone, zeros, self.tol, self.max_iter).coefs[0]
        pull = pulls(tied_scores(e, Rows.of(data.weights)) @ data.X, self.positive)
        top = (1 + 1e-6) * float(np.max(pull[w > 0] / w[w > 0], initial=0.0))
        # With more columns than rows, the fit interpolates well before α is a hundredth.
        return Span(top, 1e-3 if n > p else 0.1)

    def _loss(self, y: Floats, predictors: Floats) -> Floats:
        return np.abs(y - predictors)

    def _report(self, shortfall: float, advice: str = "") -> None:
        if self.solver == "qicd":
            advice = "Coordinate descent can stall on this loss: use solver='exact', or raise tol."
        super()._report(shortfall, advice)


def factors(model: RankModel, data: Standardised) -> Floats:
    """Return each column's multiple of the penalty level."""
    return require.penalty_factor(model.penalty_factor, data.X.shape[1])


def pivotal_alpha(model: RankModel, data: Standardised) -> float:
    """Return the tuning-free level λ*."""
    if "pivot" not in data.memo:
        w, rng = factors(model, data), require.generator(model.random_state)
        data.memo["pivot"] = gradient_quantile(
            data.X, data.weights, w, 1 - model.alpha0, model.times, rng
        )
    return model.const_lambda * data.memo["pivot"]


def solve_each(model: RankModel, data: Standardised, penalties: Iterable[Floats]) -> Fits:
    """Fit with each vector of levels λ in turn, by the model's solver."""
    problem = exact.RankProblem(data.X, data.y, data.weights, bool(model.positive))
    if model.solver == "exact" and not model.incomplete:
        fits = exact.solve_each(problem, penalties, model.tol, model.max_iter)
    else:
        rng, descend = require.generator(model.random_state), model.solver == "qicd"
        chosen = pairs.draw_pairs(data.weights, _pairs_wanted(model, data), rng)
        fits = pairs.solve_each(problem, penalties, chosen, descend, model.tol, model.max_iter)
    if not model.fit_intercept:
        return Fits(*fits)
    return Fits(*fits, _median_residuals(data, fits.coefs))


def _pairs_wanted(model: RankModel, problem: Problem) -> int | None:
    return int(np.ceil(model.const_incomplete * problem.y.size)) if model.incomplete else None


def _median_residuals(data: Standardised, coefs: Floats) -> Floats:
    X, on = data.X, np.flatnonzero(coefs.any(axis=0))
    if 5 * on.size < X.shape[1]:
        X, coefs = X[:, on], coefs[:, on]
    return np.array([medians(data.y - X @ coef, data.weights) for coef in coefs]).sum(axis=1) / 2
