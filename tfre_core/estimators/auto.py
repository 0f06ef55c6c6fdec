"""A choice between the lasso and the rank lasso, made by the data."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support import require
from .._types import Floats
from ..solvers.rank.outliers import medians, typical_deviation
from ..solvers.vectors import root_mean_square
from .base import Regressor
from .folds import Folds, make_folds
from .problem import Problem, Standardised
from .rank_lasso import RankLasso
from .shooting import ShootingLasso
from .validated import Validated, cross_validate

_GROSS = 5.0  # standard deviations of the other responses, beyond which a residual is gross
_FAR = 0.75  # the ratio of absolute errors below which the intercepts are left out of account
_CORE = 0.75  # the share of the rows, those with the least residuals, that is never set aside
_RANK_LEVELS = 50  # in the rank lasso's grid
_STRIDE = 5  # levels of that grid, from one to the next of a refit
_ROUNDING = 1e-9  # a relative difference in error that counts for nothing
_HUGE = 1e100  # a size whose square does not overflow


@dataclass(eq=False, repr=False)
class AutoRegressor(Regressor):
    """A sparse linear fit that needs no choice of method.

    It cross-validates the rank lasso, and sets aside each row whose held-out residual is over five
    standard deviations of the other responses. It cross-validates the lasso on the rest. No row is
    set aside if the lasso on all the rows clearly predicts them better: they are then the tail of
    a skewed response, and not errors.

    It returns the lasso, unless the rank lasso has both the smaller squared and the smaller
    absolute error, on the same folds and without those rows. If its absolute error is smaller by
    over a quarter, the squared errors are taken about their means.

    It warns if the method that it returns was chosen at an end of its grid, or did not converge.

    Parameters
    ----------
    cv, random_state, fit_intercept, standardize
        As for :class:`ShootingLasso`.

    Attributes
    ----------
    method_ : str
        "lasso", "lasso without outliers" or "rank lasso".
    reason_ : str
        Why, in words. The errors in it chose the fit, so they are a little optimistic.
    outliers_ : ndarray of int
        The positions of the rows that were set aside, counting from 0.
    coef_, intercept_, alpha_, dual_gap_, tuning_
        Those of the chosen method.

    Examples
    --------
    >>> from tfre_core import AutoRegressor
    >>> from tfre_core.datasets import load_prostate
    >>> X, y = load_prostate()
    >>> AutoRegressor().fit(X, y.where(y.index != 40, 500)).outliers_.tolist()
    [40]
    """

    cv: Any = 5
    random_state: Any = 0

    def _standardise(self, problem: Problem) -> Standardised:
        return problem.standardised(True, self.standardize)

    def _fit(self, data: Standardised) -> float:
        raw = data.raw
        folds = make_folds(self.cv, raw, require.generator(self.random_state))
        tested = np.concatenate([test for _, test in folds])
        rank_model = RankLasso(
            alphas=_RANK_LEVELS, fit_intercept=self.fit_intercept, standardize=self.standardize
        )
        rank = cross_validate(rank_model, raw, folds)
        rank_residuals = _held_out_residuals(rank, folds)
        kept = ~_suspects(raw, folds, rank, rank_residuals)
        lasso, kept, story = self._choose_lasso(raw, folds, kept)
        lasso_residuals = raw.y[tested] - lasso.predictions
        v = np.where(kept[tested], raw.weights[tested], 0.0)
        ranks_win, verdict = _judge(rank_residuals, lasso_residuals, v)

        best = rank if ranks_win else lasso
        fits = best.solve(self)
        self._store(best.data, fits.coefs[-1], fits.offsets()[-1])
        if ranks_win:
            self.method_ = "rank lasso"
        else:
            self.method_ = "lasso" if kept.all() else "lasso without outliers"
        self.reason_ = story + verdict
        self.outliers_ = np.flatnonzero(raw.kept)[~kept]
        self.alpha_ = float(best.choice.alphas[-1])
        self.tuning_ = best.choice.tuning
        self.dual_gap_ = float(fits.gaps[-1])
        return 0.0  # any gap has been reported

    def _choose_lasso(
        self, problem: Problem, folds: Folds, kept: NDArray[np.bool_]
    ) -> tuple[Validated, NDArray[np.bool_], str]:
        """Return the lasso on the kept rows or on all, the rows that it uses, and the reason."""
        model = ShootingLasso(fit_intercept=self.fit_intercept, standardize=self.standardize)
        whole = cross_validate(model, problem, folds)
        if kept.all():
            return whole, kept, ""
        trimmed = cross_validate(model, problem, folds, kept)
        story = f"Far from a robust fit: {np.sum(~kept):,} of {kept.size:,} responses. "
        tested = np.concatenate([test for _, test in folds])
        y = problem.y[tested]
        if _clearly_less(y - whole.predictions, y - trimmed.predictions, problem.weights[tested]):
            story += "The features help to predict them, so they stay. "
            return whole, np.ones(kept.size, bool), story
        return trimmed, kept, story + "They were set aside; check them for errors. "


def _held_out_residuals(rank: Validated, folds: Folds) -> Floats:
    """Refit each fold at the chosen level, and return its test rows' residuals, fold after fold.

    These differ a little from those of ``rank.predictions``, since an approximate fit depends on
    the way down to it. That is enough to turn a close contest with the lasso, in about one fit
    in a hundred, and the book's recorded results rest on these.
    """
    problem = rank.data.raw
    residuals = []
    for train, test in folds:
        part = rank.method.standardise(problem.subset(train))
        residuals.append(_refit_residuals(rank, part, problem.subset(test)))
    return np.concatenate(residuals)


def _refit_residuals(rank: Validated, train: Standardised, test: Problem) -> Floats:
    """Come down to the chosen level in long strides, and return the residuals of the test rows."""
    alphas = rank.choice.alphas
    first = (alphas.size - 1) % _STRIDE  # so that the last stride ends at the chosen level
    fits = rank.method.sketch(train, alphas[first::_STRIDE].copy())
    return test.y - train.y_offset - fits.offsets()[-1] - train.fitted(fits.coefs[-1:], test.X)[0]


def _suspects(
    problem: Problem, folds: Folds, rank: Validated, held_out: Floats
) -> NDArray[np.bool_]:
    """Mark the rows with gross residuals, or none if a fold could not do without them."""
    # A wide fit can bend to a single row, so a held-out residual counts where there is one.
    tested = np.concatenate([test for _, test in folds])
    residuals = np.empty(problem.y.size)
    if np.unique(tested).size < problem.y.size:
        residuals = _refit_residuals(rank, rank.data, problem)
    residuals[tested] = held_out
    gross = _gross(problem, residuals)
    if any(gross[train].all() or gross[test].all() for train, test in folds):
        return np.zeros(gross.size, bool)
    return gross


def _gross(problem: Problem, residuals: Floats) -> NDArray[np.bool_]:
    """Admit the rows by rising residual, until the next is far out for the y of those so far.

    The yardstick is the spread of y, and not that of the residuals, so that a skewed response
    keeps most of its tail.
    """
    y = problem.y
    unit = typical_deviation(y, problem.weights)
    if not unit:
        return np.zeros(y.size, bool)
    sizes = np.abs(residuals - medians(residuals, problem.weights).mean()) / unit
    order = sizes.argsort(kind="stable")
    z = np.clip((y[order] - medians(y, problem.weights).mean()) / unit, -_HUGE, _HUGE)
    v = problem.weights[order]
    # Entry k of each of these describes the rows up to the kth.
    totals = v.cumsum()
    means = (v * z).cumsum() / totals
    variances = (v * z**2).cumsum() / totals - means**2
    limits = _GROSS * np.sqrt(np.maximum(variances, 1))
    next_is_gross = sizes[order][1:] > limits[:-1]
    stops = next_is_gross & (totals[:-1] >= _CORE * totals[-1])
    if not stops.any():
        return np.zeros(y.size, bool)
    return sizes > limits[stops.argmax()]


def _clearly_less(first: Floats, second: Floats, v: Floats) -> bool:
    """Say whether the first residuals vary less, by over two standard errors.

    Their means are taken off, or errors that all point one way would vouch for themselves.
    """
    unit = root_mean_square(second)
    v = v / v.sum()
    gains = ((second - v @ second) / unit) ** 2 - ((first - v @ first) / unit) ** 2
    gain = v @ gains
    standard_error = np.linalg.norm(v * (gains - gain))
    return bool(gain > 2 * standard_error + _ROUNDING)


def _judge(rank: Floats, lasso: Floats, v: Floats) -> tuple[bool, str]:
    """Say whether the rank lasso's residuals are better than the lasso's, and give the reason."""
    counted = v > 0
    unit = np.abs(lasso[counted]).max()
    if unit == 0:
        return False, "The lasso predicts the held-out rows exactly."
    rank = rank[counted] / unit
    lasso = lasso[counted] / unit
    v = v[counted] / v.sum()
    absolute = v @ np.abs(rank) / (v @ np.abs(lasso))
    kind = "squared error"
    # Errors that all point one way move the mean, which favours the lasso however poor its slopes.
    if absolute < _FAR and np.ptp(lasso):
        rank = rank - v @ rank
        lasso = lasso - v @ lasso
        kind = "variance of errors"
    squared = v @ rank**2 / (v @ lasso**2)
    reason = (
        f"On held-out rows the rank lasso had {squared:.2f} times the lasso's {kind}, and "
        f"{absolute:.2f} times its absolute error. It is taken only if it is better in both."
    )
    return bool(max(squared, absolute) < 1 - _ROUNDING), reason
