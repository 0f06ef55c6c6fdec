"""Estimators with a penalty level α: paths over it, and the choice of it."""

import copy
from dataclasses import dataclass
from numbers import Integral
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._support import require
from .._support.arrays import column_names
from .._support.threads import map_in_threads
from ..solvers.compiled import Floats, Ints
from .base import Data, LinearModel, warn_of_end, warn_of_shortfall
from .rules import (
    CRITERIA,
    CV_RULES,
    Folds,
    Tuning,
    by_criterion,
    by_cross_validation,
    first_minimum,
    make_folds,
    still_falls,
)

_EXTENSIONS = 4  # how often a grid of our own may grow downwards, each time by half its length


@dataclass(frozen=True, eq=False)
class Path:
    """Fits at several penalty levels.

    Attributes
    ----------
    alphas : ndarray of shape (m,)
    coefs : ndarray of shape (m, p)
        The coefficients in the data's units.
    intercepts : ndarray of shape (m,)
    dual_gaps : ndarray of shape (m,) or None
        The relative duality gaps, where the problem is convex.
    feature_names : list of str
    scales : ndarray of shape (p,)
        ``coefs * scales`` are the coefficients that the penalty saw.
    """

    alphas: Floats
    coefs: Floats
    intercepts: Floats
    dual_gaps: Floats | None
    feature_names: list[str]
    scales: Floats


class Fits(NamedTuple):
    """What a method returns on the engine's scale, one row or entry per α.

    ``gaps`` is what must not exceed ``tol``: the duality gap or, without convexity, the distance
    from a fixed point.
    """

    coefs: Floats
    gaps: Floats
    n_iter: Ints
    intercepts: Floats | None = None

    def offsets(self) -> Floats:
        """Return the intercepts, which centring has already settled if there are none."""
        return np.zeros(self.gaps.size) if self.intercepts is None else self.intercepts


class Choice(NamedTuple):
    """The outcome of tuning: the way down to the chosen α, which is the last of ``alphas``."""

    model: "PathModel"
    alphas: Floats
    tuning: Tuning | None = None
    shortfall: float = 0.0
    end: str | None = None  # the end of the grid, if that and not the data made the choice


class PathModel(LinearModel):
    """A method that is solved along falling values of α.

    A subclass writes ``_solve`` and ``_largest_alpha``; tuning, paths and warnings come from here.
    """

    _rules: ClassVar[tuple[str, ...]] = CV_RULES
    _convex: ClassVar[bool] = True
    _shape: ClassVar[str | None] = None  # a second parameter, which may be a list to tune over

    def _set_common(
        self,
        alpha: float | str,
        alphas: int | ArrayLike,
        cv: Any,
        fit_intercept: bool,
        standardize: bool,
        tol: float,
        max_iter: int,
        random_state: Any,
    ) -> None:
        self.alpha, self.alphas, self.cv, self.random_state = alpha, alphas, cv, random_state
        self.fit_intercept, self.standardize = fit_intercept, standardize
        self.tol, self.max_iter = tol, max_iter

    def _solve(self, data: Data, alphas: Floats) -> Fits:
        raise NotImplementedError

    def _largest_alpha(self, data: Data) -> float:
        """Return the α at which the model is empty, or as good as empty."""
        raise NotImplementedError

    def _depth(self, data: Data) -> float:
        """Return the ratio of the default grid's last α to its first."""
        n, p = data.X.shape
        return 1e-4 if n > p else 1e-2

    def _degrees_of_freedom(self, data: Data, alphas: Floats, coefs: Floats) -> Floats:
        return np.count_nonzero(coefs, axis=1).astype(float)

    def _test_loss(self, y: Floats, predictors: Floats) -> Floats:
        """Return the mean loss of each row of linear predictors."""
        return np.mean((y - predictors) ** 2, axis=1)

    def _folds(self, X: Floats, y: Floats) -> Folds:
        return make_folds(self.cv, X, y, require.generator(self.random_state))

    def _advice(self) -> str:
        return f"Raise max_iter (now {self.max_iter}) or tol, or use a larger alpha."

    def _check_shape(self, value: object) -> None:
        raise NotImplementedError

    def _check_parameters(self) -> None:
        super()._check_parameters()
        require.number("alpha", self.alpha, at_least=0, rules=self._rules)
        require.number("tol", self.tol, above=0)
        require.integer("max_iter", self.max_iter, 1)
        if isinstance(self.alphas, Integral):
            require.integer("alphas", self.alphas, 1)
        else:
            require.nonnegative_list("alphas", self.alphas)
        if np.isscalar(self.cv):
            require.integer("cv", self.cv, 2)
        if self._shape is not None:
            for model in self._candidates():
                self._check_shape(getattr(model, self._shape))

    def _candidates(self) -> list[Self]:
        """Return one model per value of the second parameter."""
        if self._shape is None or np.ndim(getattr(self, self._shape)) == 0:
            return [self]
        values = require.nonnegative_list(self._shape, getattr(self, self._shape))
        return [copy.copy(self).set_params(**{self._shape: float(value)}) for value in values]

    def _grid(self, data: Data, alphas: int | ArrayLike) -> Floats:
        if not isinstance(alphas, Integral):
            return require.nonnegative_list("alphas", alphas)
        require.integer("alphas", alphas, 1)
        # With nothing to fit every α gives the same model, and any grid will do.
        top = self._largest_alpha(data) or 1.0
        return top * np.geomspace(1.0, self._depth(data), int(alphas))

    def path(self, X: ArrayLike, y: ArrayLike, alphas: int | ArrayLike | None = None) -> Path:
        """Fit at many penalty levels, leaving the estimator itself unfitted.

        Parameters
        ----------
        X : array-like of shape (n, p)
        y : array-like of shape (n,)
        alphas : int, list of float or None
            The levels in any order, or how many to space geometrically from the empty model
            downwards. None means the estimator's own ``alphas``.

        Returns
        -------
        Path
        """
        features, response = self._read(X, y)
        model, *others = self._candidates()
        if others:
            raise ValueError(f"A path needs a single {self._shape}, not a list of them.")
        data = model._standardise(features, response)
        grid = model._grid(data, self.alphas if alphas is None else alphas)
        fits = model._solve(data, grid)
        warn_of_shortfall(self, fits.gaps.max(), self._advice())
        coefs, intercepts = data.to_user_units(fits.coefs, fits.offsets())
        gaps = fits.gaps if self._convex else None
        return Path(grid, coefs, intercepts, gaps, column_names(X, coefs.shape[1]), data.x_scales)

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit the model, first choosing α if ``alpha`` names a rule.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n, p)
        y : array-like of shape (n,)

        Returns
        -------
        self
        """
        features, response = self._read(X, y)
        shortfall = self._fit_prepared(X, features, response, self._standardise(features, response))
        warn_of_shortfall(self, shortfall, self._advice())
        return self

    def _rule(self) -> str | None:
        if isinstance(self.alpha, str):
            return self.alpha
        return "cv" if len(self._candidates()) > 1 else None

    def _fit_prepared(self, X: ArrayLike, features: Floats, response: Floats, data: Data) -> float:
        """Fit, and return the largest gap of any solve that was needed."""
        models, rule = self._candidates(), self._rule()
        folds = self._folds(features, response) if rule in CV_RULES else []
        choices = [model._choose(rule, features, response, data, folds) for model in models]
        best = min(choices, key=lambda c: 0.0 if c.tuning is None else c.tuning.scores.min())
        fits = best.model._solve(data, best.alphas[-1:] if self._convex else best.alphas)
        self._store(X, data, fits.coefs[-1], fits.offsets()[-1])
        self.alpha_, self.n_iter_ = float(best.alphas[-1]), int(fits.n_iter[-1])
        self.tuning_ = best.tuning
        warn_of_end(self, best.end, "alphas")
        if self._convex:
            self.dual_gap_ = float(fits.gaps[-1])
        if self._shape is not None:
            setattr(self, f"{self._shape}_", float(getattr(best.model, self._shape)))
            self.tunings_ = {float(getattr(c.model, self._shape)): c.tuning for c in choices}
        return float(np.max([fits.gaps[-1], *(choice.shortfall for choice in choices)]))

    def _choose(self, rule: str | None, X: Floats, y: Floats, data: Data, folds: Folds) -> Choice:
        if isinstance(self.alpha, str):
            grid = np.unique(self._grid(data, self.alphas))[::-1].copy()
        else:
            grid = np.array([float(self.alpha)])
        if rule is None:
            return Choice(self, grid)
        steps = grid[1 : 1 + grid.size // 2] / (grid[0] or 1.0)
        extensions = _EXTENSIONS if isinstance(self.alphas, Integral) else 0
        table, shortfall = self._assess(rule, grid, X, y, data, folds)
        while True:
            if rule in CRITERIA:
                tuning = by_criterion(rule, grid, table[0], table[1], *X.shape)
            else:
                tuning = by_cross_validation(rule, grid, table, folds)
            end = self._end_reached(tuning, data)
            if end != "lowest" or not extensions:
                return Choice(self, grid[: tuning.index + 1], tuning, shortfall, end)
            lower, extensions = grid[-1] * steps, extensions - 1
            more, gap = self._assess(rule, lower, X, y, data, folds)
            grid, table = np.concatenate([grid, lower]), np.hstack([table, more])
            shortfall = float(np.max([shortfall, gap]))

    def _assess(
        self, rule: str, grid: Floats, X: Floats, y: Floats, data: Data, folds: Folds
    ) -> tuple[Floats, float]:
        """Return what the rule needs, with a column for each α, and the largest gap.

        The rows are the folds' losses or, for a criterion, the loss and the degrees of freedom.
        """
        # Squared errors in extreme units would overflow; only their order matters to the choice.
        size = np.abs(data.y).max()
        unit = size if size > 1e100 or 0 < size < 1e-100 else 1.0
        if rule in CRITERIA:
            fits = self._solve(data, grid)
            mse = self._test_loss(data.y / unit, fits.coefs @ data.X.T / unit)
            df = self._degrees_of_freedom(data, grid, fits.coefs) + self.fit_intercept
            return np.array([mse, df]), fits.gaps.max()

        def score(fold: tuple[Ints, Ints]) -> tuple[Floats, float]:
            train, test = fold
            part = self._standardise(X[train], y[train])
            fits = self._solve(part, grid)
            predictors = fits.coefs @ part.rescale(X[test]).T + fits.offsets()[:, None]
            losses = self._test_loss((y[test] - part.y_offset) / unit, predictors / unit)
            return losses, fits.gaps.max()

        losses, gaps = zip(*map_in_threads(score, folds, X.size), strict=True)
        return np.array(losses), np.max(gaps)

    def _end_reached(self, tuning: Tuning, data: Data) -> str | None:
        """Name the end of the grid that made the choice, if a level beyond it could be better."""
        alphas = tuning.alphas
        if alphas.size == 1:
            return None
        if first_minimum(tuning.scores) == alphas.size - 1:
            # A curve is flat near the empty model too, so flatness counts only well below that.
            shallow = alphas[-1] > np.sqrt(self._depth(data)) * self._grid(data, 1)[0]
            return "lowest" if shallow or still_falls(tuning, data.y.size) else None
        if tuning.index == 0 and alphas[0] < self._grid(data, 1)[0]:
            return "highest" if self._solve(data, alphas[:1]).coefs.any() else None
        return None
