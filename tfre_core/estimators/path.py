"""Estimators with a penalty level α: paths over it, and the choice of it."""

import copy
from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import is_classifier
from sklearn.exceptions import ConvergenceWarning

from .._support import require
from .._support.threads import blas_threads_for
from .._types import Floats
from .base import LinearModel, warn, warn_of_end
from .folds import make_folds
from .method import Fits, Method, Span
from .problem import Standardised
from .rules import CRITERIA, CV_RULES
from .scorers import Criterion, CrossValidation, Scorer
from .tuning import Choice, by_score, make_grid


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


@dataclass(eq=False, repr=False)
class PathModel(LinearModel):
    """A method that is solved along falling values of α.

    A subclass writes ``_solve`` and ``_span``; tuning, paths and warnings come from here.
    """

    _rules: ClassVar[tuple[str, ...]] = CV_RULES
    _convex: ClassVar[bool] = True
    _jagged: ClassVar[bool] = False
    # A second parameter, which may be a list to tune over, and the limits on its values.
    _shape: ClassVar[tuple[str, dict[str, Any]] | None] = None

    alpha: float | str = "cv"
    _: KW_ONLY
    alphas: int | ArrayLike = 100
    tol: float = 1e-8
    max_iter: int = 1000

    def _solve(self, data: Standardised, alphas: Floats) -> Fits:
        raise NotImplementedError

    def _sketch(self, data: Standardised, alphas: Floats) -> Fits:
        return self._solve(data, alphas)

    def _span(self, data: Standardised) -> Span:
        raise NotImplementedError

    def _loss(self, y: Floats, predictors: Floats) -> Floats:
        return (y - predictors) ** 2

    def _degrees_of_freedom(self, data: Standardised, alphas: Floats, coefs: Floats) -> Floats:
        return np.count_nonzero(coefs, axis=1) + float(self.fit_intercept)

    def _method(self) -> Method:
        return Method(
            self._standardise,
            self._solve,
            self._sketch,
            self._span,
            self._loss,
            self._degrees_of_freedom,
            self._jagged,
        )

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
            name, limits = self._shape
            for model in self._candidates():
                require.number(name, getattr(model, name), **limits)

    def _candidates(self) -> list[Self]:
        """Return one model per value of the second parameter."""
        if self._shape is None:
            return [self]
        name = self._shape[0]
        if np.ndim(getattr(self, name)) == 0:
            return [self]
        values = require.nonnegative_list(name, getattr(self, name))
        models = [copy.copy(self).set_params(**{name: float(value)}) for value in values]
        if len(models) > 1 and not isinstance(self.alpha, str):
            # No rule is named, so cross-validation compares them at the one level.
            for model in models:
                model.set_params(alpha="cv", alphas=[self.alpha])
        return models

    def path(
        self,
        X: ArrayLike,
        y: ArrayLike,
        alphas: int | ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> Path:
        """Fit at many penalty levels, leaving the estimator itself unfitted.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n, p)
        y : array-like of shape (n,)
        alphas : int, list of float or None
            The levels in any order, or how many to space geometrically from the empty model
            downwards. None means the estimator's own ``alphas``.
        sample_weight : array-like of shape (n,), optional
            As in :meth:`fit`.

        Returns
        -------
        Path
        """
        with blas_threads_for(X):
            data = self._read(X, y, sample_weight)
            model, *others = self._candidates()
            if others and self._shape:
                raise ValueError(f"A path needs a single {self._shape[0]}, not a list of them.")
            grid = make_grid(model._method(), data, self.alphas if alphas is None else alphas)
            fits = model._solve(data, grid)
        self._report(fits.gaps.max())
        return as_path(data, grid, fits, self._convex)

    def _choose(self, data: Standardised) -> Choice:
        if not isinstance(self.alpha, str):
            return Choice(np.array([float(self.alpha)]))
        return by_score(self._scorer(data, self.alpha), self.alphas)

    def _scorer(self, data: Standardised, rule: str) -> Scorer:
        if rule in CRITERIA:
            return Criterion(self._method(), data, rule)
        if "folds" not in data.memo:  # the candidates share them
            rng = require.generator(self.random_state)
            data.memo["folds"] = make_folds(self.cv, data.raw, rng, is_classifier(self))
        return CrossValidation(self._method(), data, rule, data.memo["folds"])

    def _fit(self, data: Standardised) -> float:
        choices = {model: model._choose(data) for model in self._candidates()}
        best = min(choices, key=lambda model: choices[model].score)
        choice = choices[best]
        # Without convexity the fit can depend on the way down to its level.
        alphas = choice.alphas[-1:] if self._convex else choice.alphas
        self._keep(data, choice, best._solve(data, alphas))
        if self._shape is not None:
            name = self._shape[0]
            setattr(self, f"{name}_", float(getattr(best, name)))
            self.tunings_ = {float(getattr(m, name)): choices[m].tuning for m in choices}
        shortfalls = [choices[model].shortfall for model in choices]
        return float(np.max([self._gap, *shortfalls]))

    def _keep(self, data: Standardised, choice: Choice, fits: Fits) -> None:
        """Record the last of the fits, and how its level was chosen."""
        self._store(data, fits.coefs[-1], fits.offsets()[-1])
        self.alpha_ = float(choice.alphas[-1])
        self.tuning_ = choice.tuning
        self.n_iter_ = int(fits.n_iter[-1])
        self._gap = float(fits.gaps[-1])
        if self._convex:
            self.dual_gap_ = self._gap
        warn_of_end(self, choice.end, "Give alphas a list that goes further.")

    def _report(self, shortfall: float, advice: str = "") -> None:
        if shortfall <= self.tol:
            return
        if not advice:
            advice = f"Raise max_iter (now {self.max_iter}) or tol, or use a larger alpha."
        warn(
            f"{type(self).__name__} stopped at an optimality gap of {shortfall:.1e}, above "
            f"tol={self.tol:g}. {advice}",
            ConvergenceWarning,
        )


def as_path(data: Standardised, alphas: Floats, fits: Fits, convex: bool) -> Path:
    """Return fits in the user's units."""
    coefs, intercepts = data.to_user_units(fits.coefs, fits.offsets())
    return Path(alphas, coefs, intercepts, fits.gaps if convex else None, data.names, data.scales)
