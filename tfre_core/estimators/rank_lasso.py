"""The rank lasso, from the chapter ``tfre``."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import require
from .._support.arrays import standardise_columns
from ..solvers.compiled import Floats
from ..solvers.rank import exact, pairs
from ..solvers.rank.permutahedron import tied_scores
from ..solvers.rank.pivot import gradient_quantile
from .base import Data, Regressor
from .path import Choice, Fits, PathModel
from .rules import CV_RULES, Folds


def _median_residual(X: Floats, y: Floats, coef: Floats) -> float:
    support = np.flatnonzero(coef)
    e = y - (X[:, support] @ coef[support] if 10 * support.size < coef.size else X @ coef)
    middle = [(y.size - 1) // 2, y.size // 2]
    e.partition(middle)
    return float(e[middle[0]] + e[middle[1]]) / 2


class RankLasso(Regressor, PathModel):
    """The rank lasso: minimises Σ_{i≠k}|eᵢ − eₖ|/(n(n−1)) + α Σ wⱼ|βⱼ|, where e = y − Xβ.

    The intercept is the median residual. The parameters and attributes are those of
    :class:`ShootingLasso`, and these.

    Parameters
    ----------
    alpha : float or {"auto", "cv", "cv_1se"}
        "auto" is the tuning-free level λ*, which depends on X alone. Cross-validation scores the
        absolute error.
    alpha0, const_lambda, times : float, float, int
        λ* is ``const_lambda`` times the 1 − ``alpha0`` quantile of the largest gradient at the
        truth, simulated from ``times`` permutations.
    solver : {"exact", "qicd"}
        "qicd" is the source's coordinate descent by weighted medians. It is slow, can stall short
        of the minimum and then warns; it is here to be studied.
    incomplete, const_incomplete : bool, float
        Whether the loss is the mean over only ``const_incomplete`` × n random pairs. The gap then
        refers to that loss. This too is for study: the complete loss is quicker to minimise.
    max_iter : int
        The most batches of rounds of the exact solver, or sweeps of QICD.
    random_state : int, Generator or None
        Seeds the permutations, the pairs and the folds.

    Attributes
    ----------
    dual_gap_ : float
        The duality gap over the empty model's loss. Both are taken after gaps in y that exceed
        20 median deviations are narrowed, wherever that leaves the solution as it is.

    Examples
    --------
    >>> from tfre_core import RankLasso
    >>> from tfre_core.datasets import load_prostate
    >>> X, y = load_prostate()
    >>> model = RankLasso().fit(X, y.where(y.index != 96, 1e9))
    >>> model.summary().query("selected").index.tolist()
    ['lcavol', 'lweight', 'svi']
    """

    _rules = ("auto", *CV_RULES)

    def __init__(
        self,
        alpha: float | str = "auto",
        *,
        penalty_factor: ArrayLike | None = None,
        alpha0: float = 0.1,
        const_lambda: float = 1.01,
        times: int = 500,
        solver: str = "exact",
        incomplete: bool = False,
        const_incomplete: float = 10,
        alphas: int | ArrayLike = 100,
        cv: Any = 5,
        fit_intercept: bool = True,
        standardize: bool = True,
        tol: float = 1e-8,
        max_iter: int = 1000,
        random_state: Any = 0,
    ) -> None:
        self.penalty_factor = penalty_factor
        self.alpha0, self.const_lambda, self.times = alpha0, const_lambda, times
        self.solver, self.incomplete, self.const_incomplete = solver, incomplete, const_incomplete
        self._set_common(alpha, alphas, cv, fit_intercept, standardize, tol, max_iter, random_state)

    def _check_parameters(self) -> None:
        super()._check_parameters()
        require.number("alpha0", self.alpha0, above=0, below=1)
        require.number("const_lambda", self.const_lambda, above=0)
        require.integer("times", self.times, 1)
        require.choice("solver", self.solver, ("exact", "qicd"))
        require.flag("incomplete", self.incomplete)
        require.number("const_incomplete", self.const_incomplete, above=0)

    def _standardise(self, X: Floats, y: Floats) -> Data:
        if self.solver == "qicd" or self.incomplete:
            pairs.count_pairs(len(y), self._pairs_wanted(len(y)))
        # The loss ignores shifts, so the columns are centred even when there is no intercept.
        Z, offsets, scales = standardise_columns(X, True, self.standardize)
        return Data(Z, y, offsets * self.fit_intercept, scales, 0.0)

    def _pairs_wanted(self, n: int) -> int | None:
        return int(np.ceil(self.const_incomplete * n)) if self.incomplete else None

    def _factors(self, data: Data) -> Floats:
        return require.penalty_factor(self.penalty_factor, data.X.shape[1])

    def _pivotal_alpha(self, data: Data) -> float:
        rng = require.generator(self.random_state)
        quantile = gradient_quantile(data.X, self._factors(data), 1 - self.alpha0, self.times, rng)
        return self.const_lambda * quantile

    def _choose(self, rule: str | None, X: Floats, y: Floats, data: Data, folds: Folds) -> Choice:
        if rule == "auto":
            return Choice(self, np.array([self._pivotal_alpha(data)]))
        return super()._choose(rule, X, y, data, folds)

    def _solve_each(self, data: Data, penalties: Iterable[Floats]) -> Fits:
        X, y = data.X, data.y
        if self.solver == "exact" and not self.incomplete:
            fits = exact.solve_each(X, y, penalties, self.tol, self.max_iter)
        else:
            rng, descend = require.generator(self.random_state), self.solver == "qicd"
            chosen = pairs.draw_pairs(y.size, self._pairs_wanted(y.size), rng)
            fits = pairs.solve_each(X, y, penalties, chosen, descend, self.tol, self.max_iter)
        if not self.fit_intercept:
            return Fits(*fits)
        return Fits(*fits, np.array([_median_residual(X, y, coef) for coef in fits.coefs]))

    def _solve(self, data: Data, alphas: Floats) -> Fits:
        w = self._factors(data)
        if alphas.size == 1:
            return self._solve_each(data, [alphas[0] * w])
        falling = np.argsort(-alphas)
        fits = self._solve_each(data, (alpha * w for alpha in alphas[falling]))
        back = np.argsort(falling)
        return Fits(fits.coefs[back], fits.gaps[back], fits.n_iter[back], fits.offsets()[back])

    def _largest_alpha(self, data: Data) -> float:
        """With ties in y, or unpenalised columns, the model may empty a little to either side."""
        w, e = self._factors(data), data.y
        if not w.all():
            free = data.X[:, w == 0]
            zeros = [np.zeros(free.shape[1])]
            e = e - free @ exact.solve_each(free, e, zeros, self.tol, self.max_iter).coefs[0]
        pull = np.abs(tied_scores(e, np.arange(e.size)) @ data.X)
        return (1 + 1e-6) * float(np.max(pull[w > 0] / w[w > 0], initial=0.0))

    def _depth(self, data: Data) -> float:
        """With more columns than rows, the fit interpolates well before α is a hundredth."""
        n, p = data.X.shape
        return 1e-3 if n > p else 0.1

    def _test_loss(self, y: Floats, predictors: Floats) -> Floats:
        return np.mean(np.abs(y - predictors), axis=1)

    def _advice(self) -> str:
        if self.solver == "qicd":
            return "Coordinate descent can stall on this loss: use solver='exact', or raise tol."
        return super()._advice()
