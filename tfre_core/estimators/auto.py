"""A choice between the lasso and the rank lasso, made by the data."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._types import Mask
from .pilot import LEVELS
from .problem import Problem, Standardised
from .rank_lasso import RankLasso
from .resistant import ResistantLasso
from .suspects import Screening
from .validated import Gain, Validated, centred, cross_validate, gain

_FAR = 0.75  # the ratio of absolute errors below which the intercepts are left out of account
_HOPELESS = 1.02  # a ratio of errors that a few more rows would not bring below one


@dataclass(eq=False, repr=False)
class AutoRegressor(ResistantLasso):
    """A sparse linear fit that needs no choice of method.

    It sets aside the rows that :class:`ResistantLasso` does, but for mild errors in y that do no
    clear harm. It cross-validates both the lasso and the rank lasso on the rest.

    It returns the lasso, unless the rank lasso has the smaller squared error, and an absolute error
    that is smaller by a standard error. If its absolute error is smaller by over a quarter, the
    squared errors are taken about their means.

    It warns if the method that it returns was chosen at an end of its grid, or did not converge.

    Parameters
    ----------
    cv, random_state, fit_intercept, standardize
        As for :class:`ShootingLasso`.

    Attributes
    ----------
    method_ : str
        "lasso", "lasso without outliers", "rank lasso" or "rank lasso without outliers".
    reason_ : str
        Why, in words. The errors in it chose the fit, so they are a little optimistic.
    outliers_ : ndarray of int
        The positions of the rows that were set aside, counting from 0. They have no part in
        the fit.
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

    def _fit(self, data: Standardised) -> float:
        problem = data.raw
        screening = self._screen(problem)
        wrong = screening.removable & ~screening.harmless
        lasso, kept, story = self._trim(problem, screening, wrong)
        if screening.vouched.any():
            best = lasso
            verdict = "A rare level has a large effect, which the rank lasso could miss."
        else:
            best, verdict = self._challenge(lasso, problem, screening, kept)
        self._finish(best, problem, kept, f"{story}{verdict} {screening.caveat}")
        self.method_ = "lasso" if best is lasso else "rank lasso"
        if not kept.all():
            self.method_ += " without outliers"
        return 0.0  # any gap has been reported

    def _challenge(
        self, lasso: Validated, problem: Problem, screening: Screening, kept: Mask
    ) -> tuple[Validated, str]:
        """Return the better of this lasso and a rank lasso on the same rows, and the reason.

        The screen's pilot is a rank lasso on nearly those rows. If it loses, no other is fitted.
        """
        pilot = screening.pilot
        if isinstance(pilot.fit.model, RankLasso):
            contest = _Contest.of(pilot.fit, lasso, problem)
            if contest.is_hopeless:
                return lasso, contest.reason
            if np.array_equal(pilot.used, kept) and not screening.distances.stray[kept].any():
                return (pilot.fit if contest.ranks_win else lasso), contest.reason
        model = RankLasso(alphas=LEVELS, **self._scaling())
        rank = cross_validate(model, problem, screening.folds, kept)
        contest = _Contest.of(rank, lasso, problem)
        return (rank if contest.ranks_win else lasso), contest.reason


class _Contest(NamedTuple):
    """The rank lasso's held-out errors over the lasso's, on the rows that both were scored on."""

    squared: Gain
    absolute: Gain
    kind: str  # of the squared error

    @classmethod
    def of(cls, rank: Validated, lasso: Validated, problem: Problem) -> "_Contest":
        v = np.minimum(rank.test_weights(problem), lasso.test_weights(problem))
        first = rank.residuals(problem)
        second = lasso.residuals(problem)
        absolute = gain(first, second, v, power=1)
        # Errors that all point one way move the mean, which favours a lasso with poor slopes.
        if absolute.ratio < _FAR and np.ptp(second[v > 0]):
            squared = gain(centred(first, v), centred(second, v), v)
            return cls(squared, absolute, "variance of errors")
        return cls(gain(first, second, v), absolute, "squared error")

    @property
    def ranks_win(self) -> bool:
        return self.squared.exceeds(0) and self.absolute.exceeds(1)

    @property
    def is_hopeless(self) -> bool:
        return max(self.squared.ratio, self.absolute.ratio) > _HOPELESS

    @property
    def reason(self) -> str:
        if np.isinf(self.squared.ratio):
            return "The lasso predicts the held-out rows exactly."
        return (
            f"On held-out rows the rank lasso had {self.squared.ratio:.2f} times the lasso's "
            f"{self.kind}, and {self.absolute.ratio:.2f} times its absolute error. It is taken "
            "only if it is better in the first, and clearly so in the second."
        )
