"""Score the levels of a grid as it grows: by cross-validation, or by a criterion."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats, Ints
from .folds import Folds, fold_weights, map_folds
from .method import Fits, Method
from .problem import Problem, Standardised
from .rules import Tuning, by_criterion, by_cross_validation

_EXTREME = 1e100  # a response above this size, or below its inverse, is rescaled to be scored


class Scorer:
    """Applies a rule to the fits of one method on one problem."""

    def __init__(self, method: Method, data: Standardised, rule: str) -> None:
        self.method = method
        self.data = data
        self.rule = rule
        self.alphas = np.empty(0)  # the levels scored so far
        self.shortfall = 0.0  # the largest gap of any fit so far
        # Squared errors in extreme units would overflow; only their order matters to the choice.
        size = np.abs(data.y).max()
        self.unit = size if size > _EXTREME or 0 < size < 1 / _EXTREME else 1.0

    def add(self, alphas: Floats) -> Tuning:
        """Score more levels, below those so far, and return the rule's choice among them all."""
        raise NotImplementedError

    def _record(self, alphas: Floats, gaps: Floats) -> None:
        self.alphas = np.concatenate([self.alphas, alphas])
        self.shortfall = np.max(gaps, initial=self.shortfall)


class Criterion(Scorer):
    """Scores the fits to all the rows by GCV, AIC or BIC."""

    def __init__(self, method: Method, data: Standardised, rule: str) -> None:
        super().__init__(method, data, rule)
        self._mse = np.empty(0)
        self._df = np.empty(0)

    def add(self, alphas: Floats) -> Tuning:
        data = self.data
        fits = self.method.solve(data, alphas)
        self._record(alphas, fits.gaps)
        losses = self.method.loss(data.y / self.unit, fits.coefs @ data.X.T / self.unit)
        self._mse = np.append(self._mse, losses.mean(axis=1))
        self._df = np.append(self._df, self.method.degrees_of_freedom(data, alphas, fits.coefs))
        p = data.X.shape[1]
        return by_criterion(self.rule, self.alphas, self._mse, self._df, data.raw.size, p)


class FoldFit(NamedTuple):
    """One fold's fit at one level, in the user's units, on the columns that its path used."""

    columns: Ints
    coef: Floats
    intercept: float

    def predict(self, X: Any) -> Floats:
        """Apply the fit to rows that have all the columns."""
        return X[:, self.columns] @ self.coef + self.intercept


class CrossValidation(Scorer):
    """Scores each fold's fits on the rows that it held out.

    With ``keep_fits`` it can give the folds' fits at any level afterwards.
    """

    def __init__(
        self, method: Method, data: Standardised, rule: str, folds: Folds, keep_fits: bool = False
    ) -> None:
        super().__init__(method, data, rule)
        self.folds = folds
        self.keep_fits = keep_fits
        self.after_fold: Callable[[], object] = lambda: None  # to show progress
        self._weights = fold_weights(data.raw, folds)
        self._losses = np.empty((len(folds), 0))  # by fold and level
        self._fits: list[list[FoldFit]] = [[] for _ in folds]  # likewise

    def add(self, alphas: Floats) -> Tuning:
        results = map_folds(partial(self._score_fold, alphas), self.data.raw, self.folds)
        losses, gaps, new_fits = zip(*results, strict=True)
        self._record(alphas, np.array(gaps))
        self._losses = np.hstack([self._losses, np.array(losses)])
        for fits, more in zip(self._fits, new_fits, strict=True):
            fits.extend(more)
        return by_cross_validation(self.rule, self.alphas, self._losses, self._weights)

    def fits_at(self, index: int) -> list[FoldFit]:
        """Return each fold's fit at the level ``index``."""
        return [fits[index] for fits in self._fits]

    def _score_fold(
        self, alphas: Floats, train: Problem, test: Problem
    ) -> tuple[Floats, float, list[FoldFit]]:
        """Return the mean test loss at each level, the largest gap, and the fits to keep."""
        part = self.method.standardise(train)
        fits = self.method.sketch(part, alphas)
        predictors = part.fitted(fits.coefs, test.X) + fits.offsets()[:, None]
        losses = self.method.loss((test.y - part.y_offset) / self.unit, predictors / self.unit)
        self.after_fold()
        return test.mean(losses), fits.gaps.max(), _compact(part, fits) if self.keep_fits else []


def _compact(part: Standardised, fits: Fits) -> list[FoldFit]:
    """Return the fits in a form that holds neither the fold's rows nor its unused columns."""
    columns = np.flatnonzero(fits.coefs.any(axis=0))
    coefs = fits.coefs[:, columns] / part.scales[columns]
    intercepts = part.y_offset + fits.offsets() - coefs @ part.offsets[columns]
    return [FoldFit(columns, coefs[k], intercepts[k]) for k in range(len(coefs))]
