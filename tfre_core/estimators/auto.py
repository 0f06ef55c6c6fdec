"""A choice between the lasso and the rank lasso, made by the data."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support import require
from .._types import Floats
from ..solvers.rank.outliers import medians, typical_deviation
from ..solvers.vectors import root_mean_square
from .base import Regressor
from .folds import Folds, make_folds
from .path import PathModel
from .problem import Problem, Standardised
from .rank_lasso import RankLasso
from .shooting import ShootingLasso
from .tuning import Choice, by_rule

_GROSS = 5.0  # standard deviations of the other responses, beyond which a residual is gross
_FAR = 0.75  # the ratio of absolute errors below which the intercepts are left out of account
_CORE = 0.75  # the share of the rows, those with the least residuals, that is never set aside


class _Candidate(NamedTuple):
    """A tuned method, and its residuals on the rows that each fold held out."""

    name: str
    model: PathModel
    data: Standardised
    choice: Choice
    residuals: Floats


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
        shared: dict[str, Any] = {
            "fit_intercept": self.fit_intercept,
            "standardize": self.standardize,
        }
        everyone = np.ones(raw.y.size, bool)
        rank = _tune("rank lasso", RankLasso(alphas=50, **shared), raw, folds, everyone)
        # A wide fit can bend to a single row, so a held-out residual counts where there is one.
        residuals = _residuals(rank.model, rank.data, rank.choice, raw)
        residuals[tested] = rank.residuals
        kept = ~_gross(raw, residuals)
        if not all(kept[train].any() and kept[test].any() for train, test in folds):
            kept = everyone
        lasso, story = _tune("lasso", ShootingLasso(**shared), raw, folds, everyone), ""
        if not kept.all():
            name = "lasso without outliers"
            trimmed = _tune(name, ShootingLasso(**shared), raw, folds, kept)
            story = f"Far from a robust fit: {np.sum(~kept):,} of {kept.size:,} responses. "
            if _clearly_less(lasso.residuals, trimmed.residuals, raw.weights[tested]):
                kept, story = everyone, story + "The features help to predict them, so they stay. "
            else:
                lasso, story = trimmed, story + "They were set aside; check them for errors. "
        best, verdict = _judge(lasso, rank, raw.weights[tested] * kept[tested])
        fits = best.model._solve(best.data, best.choice.alphas[-1:])
        self._store(best.data, fits.coefs[-1], fits.offsets()[-1])
        self.method_, self.reason_ = best.name, story + verdict
        self.outliers_ = np.flatnonzero(raw.kept)[~kept]
        self.alpha_, self.tuning_ = float(best.choice.alphas[-1]), best.choice.tuning
        self.dual_gap_ = float(fits.gaps[-1])
        best.model._report(self.dual_gap_)
        return 0.0


def _tune(
    name: str, model: PathModel, problem: Problem, folds: Folds, kept: NDArray[np.bool_]
) -> _Candidate:
    """Tune on the kept rows, and predict every row that a fold holds out."""
    places = kept.cumsum() - 1
    inner = [(places[train[kept[train]]], places[test[kept[test]]]) for train, test in folds]
    data = model._standardise(problem.subset(np.flatnonzero(kept)))
    choice = by_rule(model._method(), data, model.alphas, "cv", inner)
    residuals = [
        _residuals(model, model._standardise(data.raw.subset(train)), choice, problem.subset(test))
        for (train, _), (_, test) in zip(inner, folds, strict=True)
    ]
    return _Candidate(name, model, data, choice, np.concatenate(residuals))


def _residuals(model: PathModel, train: Standardised, choice: Choice, test: Problem) -> Floats:
    """Come down to the chosen level in long strides."""
    fits = model._sketch(train, choice.alphas[::-1][::5][::-1].copy())
    return test.y - train.y_offset - fits.offsets()[-1] - train.fitted(fits.coefs[-1:], test.X)[0]


def _gross(problem: Problem, residuals: Floats) -> NDArray[np.bool_]:
    """Admit the rows by rising residual, until the next is far out for the y of those so far.

    The yardstick is the spread of y, and not that of the residuals, so that a skewed response
    keeps most of its tail.
    """
    y, v = problem.y, problem.weights
    unit = typical_deviation(y, v)
    if not unit:
        return np.zeros(y.size, bool)
    size = np.abs(residuals - medians(residuals, v).mean()) / unit
    order = size.argsort(kind="stable")
    z, total = np.clip((y - medians(y, v).mean())[order] / unit, -1e100, 1e100), v[order].cumsum()
    variance = (v[order] * z**2).cumsum() / total - ((v[order] * z).cumsum() / total) ** 2
    limit = _GROSS * np.sqrt(np.maximum(variance, 1))
    stops = (size[order][1:] > limit[:-1]) & (total[:-1] >= _CORE * total[-1])
    return size > limit[stops.argmax()] if stops.any() else np.zeros(y.size, bool)


def _clearly_less(first: Floats, second: Floats, v: Floats) -> bool:
    """Say whether the first residuals vary less, by over two standard errors.

    Their means are taken off, or errors that all point one way would vouch for themselves.
    """
    unit, v = root_mean_square(second), v / v.sum()
    gain = ((second - v @ second) / unit) ** 2 - ((first - v @ first) / unit) ** 2
    return bool(v @ gain > 2 * np.linalg.norm(v * (gain - v @ gain)) + 1e-9)


def _judge(lasso: _Candidate, rank: _Candidate, v: Floats) -> tuple[_Candidate, str]:
    """Return the better of the two, and the reason."""
    ours, theirs, v = rank.residuals[v > 0], lasso.residuals[v > 0], v[v > 0] / v.sum()
    if not theirs.any():
        return lasso, "The lasso predicts the held-out rows exactly."
    ours, theirs = (e / np.abs(theirs).max() for e in (ours, theirs))
    absolute, kind = v @ np.abs(ours) / (v @ np.abs(theirs)), "squared error"
    # Errors that all point one way move the mean, which favours the lasso however poor its slopes.
    if absolute < _FAR and np.ptp(theirs):
        ours, theirs, kind = ours - v @ ours, theirs - v @ theirs, "variance of errors"
    squared = v @ ours**2 / (v @ theirs**2)
    reason = (
        f"On held-out rows the rank lasso had {squared:.2f} times the lasso's {kind}, and "
        f"{absolute:.2f} times its absolute error. It is taken only if it is better in both."
    )
    return rank if max(squared, absolute) < 1 - 1e-9 else lasso, reason
