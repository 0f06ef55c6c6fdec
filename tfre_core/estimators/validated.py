"""Cross-validate one estimator on behalf of another, which judges it by its held-out errors."""

from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from .._terminal import terminal
from .._types import Floats, Ints, Mask
from .base import LinearModel, warn_of_end
from .folds import Folds, restrict
from .method import Fits, Method
from .path import PathModel
from .problem import Problem, Standardised
from .scorers import CrossValidation, FoldFit
from .tuning import Choice, by_score

_LARGE = 200  # rows
_STAGE = 2  # levels
_ROUNDING = 1e-9  # a relative difference in error that counts for nothing


class Validated(NamedTuple):
    """A convex method with the level that cross-validation chose for it on ``data``.

    ``fits`` are the folds' fits at that level, and ``tests`` the rows that each held out.
    """

    model: PathModel
    method: Method
    data: Standardised
    choice: Choice
    fits: list[FoldFit]
    tests: list[Ints]

    def predict(self, X: Any) -> Floats:
        """Predict each row by the fold that held it out, or else by the mean of all the folds."""
        by_fold = np.array([fit.predict(X) for fit in self.fits])
        predictions = by_fold.mean(axis=0)
        for own, test in zip(by_fold, self.tests, strict=True):
            predictions[test] = own[test]
        return predictions

    def residuals(self, problem: Problem) -> Floats:
        """Return the errors of those predictions, for all the rows that the folds number."""
        return problem.y - self.predict(problem.X)

    def test_weights(self, problem: Problem) -> Floats:
        """Return the rows' weights, and zero for each row that was not held out and scored."""
        tested = np.concatenate(self.tests)
        v = np.zeros(problem.y.size)
        v[tested] = problem.weights[tested]
        return v

    def solve(self, caller: LinearModel) -> Fits:
        """Fit at the chosen level, and warn of the grid's end or of a gap, here or in a fold.

        A method's cautions that it may not suit the data are left out: the caller has tested that.
        """
        fits = self.method.solve(self.data, self.choice.alphas[-1:])
        # The caller has none of the parameters that the usual advice names.
        advice = f"{type(caller).__name__} returns this fit. Fit {type(self.model).__name__} itself"
        warn_of_end(self.model, self.choice.end, f"{advice}, with alphas that go further.")
        shortfall = np.maximum(fits.gaps[-1], self.choice.shortfall)
        self.model._report(shortfall, f"{advice}, with a larger max_iter.")
        return fits


def cross_validate(
    model: PathModel, problem: Problem, folds: Folds, kept: Mask | None = None
) -> Validated:
    """Tune on the ``kept`` rows, by default all. The folds must be able to spare the others."""
    if kept is None:
        kept = np.ones(problem.y.size, bool)
    method = model._method()
    data = method.standardise(problem.subset(np.flatnonzero(kept)))
    scorer = CrossValidation(method, data, "cv", restrict(folds, kept), keep_fits=True)
    title = f"tuning {type(model).__name__}"
    with tqdm(
        desc=title, unit=" folds", file=terminal(), leave=False, disable=None, delay=1
    ) as bar:
        scorer.after_fold = bar.update
        choice = by_score(scorer, model.alphas, _stage(method, data))
    fits = scorer.fits_at(choice.alphas.size - 1)
    tests = [test[kept[test]] for _, test in folds if kept[test].any()]
    return Validated(model, method, data, choice, fits, tests)


def _stage(method: Method, data: Standardised) -> int | None:
    """On a large wide table, the rank lasso's low levels cost a hundred times its best one."""
    n, p = data.X.shape
    return _STAGE if method.jagged and _LARGE < n < p else None


def can_spare(folds: Folds, rows: Mask) -> bool:
    """Say whether, without these rows, every fold has rows to fit and some fold has one to test."""
    can_fit = all(np.sum(~rows[train]) >= 2 for train, _ in folds)
    return can_fit and any(not rows[test].all() for _, test in folds)


class Gain(NamedTuple):
    """One fit's mean loss over another's, and the standard error of that ratio's gap to one."""

    ratio: float
    error: float

    def exceeds(self, errors: float) -> bool:
        """Say whether the first loss is less by more than so many standard errors."""
        return 1 - self.ratio > errors * self.error + _ROUNDING


def gain(first: Floats, second: Floats, v: Floats, power: int = 2) -> Gain:
    """Compare two fits' residuals, row by row, on the rows whose weight is above zero."""
    counted = v > 0
    sizes = np.abs([first[counted], second[counted]])
    v = v[counted] / v.sum()
    own, other = (sizes / (sizes.max() or 1.0)) ** power
    unit = v @ other
    if unit < _ROUNDING**2:
        return Gain(np.inf if v @ own else 1.0, 0.0)
    gains = (other - own) / unit
    return Gain(float(v @ own / unit), float(np.linalg.norm(v * (gains - v @ gains))))


def centred(residuals: Floats, v: Floats) -> Floats:
    """Take off the weighted mean, so that a comparison leaves the intercepts out of account."""
    return residuals - np.average(residuals, weights=v)
