"""The lasso on the rows that agree with each other, from the chapter ``leverage``."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._support import require
from .._types import Mask
from .base import Regressor, warn
from .folds import make_folds
from .problem import Problem, Standardised
from .shooting import ShootingLasso
from .suspects import Screening, screen
from .validated import Validated, centred, cross_validate, gain

_CLEAR = 2.0  # standard errors


class Trimmed(NamedTuple):
    """A tuned lasso, the rows that it was given, and why the others are missing."""

    lasso: Validated
    kept: Mask
    reason: str


@dataclass(eq=False, repr=False)
class ResistantLasso(Regressor):
    """A lasso that survives wrong values in X and in y, by leaving their rows out.

    It doubts the rows that are far from the rest in X, and tunes a rank lasso on the others. A
    doubted row that agrees with this pilot comes back. The rows that :func:`diagnose` calls
    "response" or "bad leverage" stay out. So do those whose residual is over five standard
    deviations of the other responses, unless the features clearly predict them. The fit is the
    cross-validated lasso on the rest.

    It warns if there are too few rows to tell wrong ones from the rest, or if most columns are so
    nearly constant that a wrong value in them could go unseen.

    Parameters
    ----------
    cv, random_state, fit_intercept, standardize
        As for :class:`ShootingLasso`.

    Attributes
    ----------
    outliers_ : ndarray of int
        The positions of the rows that were left out, counting from 0.
    reason_ : str
        How many they are and why, in words.
    coef_, intercept_, alpha_, dual_gap_, tuning_
        Those of the lasso on the other rows.

    Examples
    --------
    >>> from tfre_core import ResistantLasso
    >>> from tfre_core.datasets import load_prostate
    >>> X, y = load_prostate()
    >>> X.loc[40, "lcavol"] *= 1000
    >>> ResistantLasso().fit(X, y).outliers_.tolist()
    [40]
    """

    cv: Any = 5
    random_state: Any = 0

    def _standardise(self, problem: Problem) -> Standardised:
        return problem.standardised(True, self.standardize)

    def _scaling(self) -> dict[str, Any]:
        return {"fit_intercept": self.fit_intercept, "standardize": self.standardize}

    def _fit(self, data: Standardised) -> float:
        screening = self._screen(data.raw)
        lasso, kept, reason = self._trim(data.raw, screening, screening.removable)
        if screening.caveat:
            warn(f"ResistantLasso may not resist here. {screening.caveat}")
        self._finish(lasso, data.raw, kept, reason + screening.caveat or "No row was set aside.")
        return 0.0  # any gap has been reported

    def _screen(self, problem: Problem) -> Screening:
        folds = make_folds(self.cv, problem, require.generator(self.random_state))
        return screen(problem, folds, **self._scaling())

    def _trim(self, problem: Problem, screening: Screening, wrong: Mask) -> Trimmed:
        """Tune the lasso without the wrong rows, and without the gross ones if that is better."""
        model = ShootingLasso(**self._scaling())
        kept = ~wrong
        lasso = cross_validate(model, problem, screening.folds, kept)
        if not screening.gross.any():
            return Trimmed(lasso, kept, _story(kept, screening))
        fewer = kept & ~screening.gross
        trimmed = cross_validate(model, problem, screening.folds, fewer)
        v = lasso.test_weights(problem)
        # The means are taken off, or errors that all point one way would vouch for themselves.
        whole = centred(lasso.residuals(problem), v)
        without = centred(trimmed.residuals(problem), v)
        if not gain(whole, without, v).exceeds(_CLEAR):
            return Trimmed(trimmed, fewer, _story(fewer, screening))
        story = (
            f"Far from a robust fit: {screening.gross.sum():,} of {kept.size:,} responses. The "
            "features help to predict them, so they stay. "
        )
        return Trimmed(lasso, kept, _story(kept, screening) + story)

    def _finish(self, best: Validated, problem: Problem, kept: Mask, reason: str) -> None:
        fits = best.solve(self)
        self._store(best.data, fits.coefs[-1], fits.offsets()[-1])
        self.reason_ = reason.strip()
        self.outliers_ = np.flatnonzero(problem.kept)[~kept]
        self.alpha_ = float(best.choice.alphas[-1])
        self.tuning_ = best.choice.tuning
        self.dual_gap_ = float(fits.gaps[-1])


def _story(kept: Mask, screening: Screening) -> str:
    """Say how many rows were left out, and where to look for their errors."""
    if kept.all():
        return ""
    far = np.sum(~kept & screening.far)
    if not far:
        count = f"{np.sum(~kept):,} of {kept.size:,} responses"
    else:
        count = f"{np.sum(~kept):,} of {kept.size:,} rows, {far:,} of them far out in the features"
    return f"Far from a robust fit, and so set aside: {count}. "
