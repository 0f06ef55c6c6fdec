"""The lasso and bridge regression, from the chapter ``shooting``."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._support import require
from ..solvers.coordinate import Penalty
from .base import Regressor
from .least_squares import PenalisedLeastSquares
from .problem import Standardised


@dataclass(eq=False, repr=False)
class ShootingLasso(Regressor, PenalisedLeastSquares):
    """The lasso: minimises ‖y − b₀ − Xβ‖²/(2n) + α Σ wⱼ|βⱼ|.

    With weights v on the rows, the loss is Σ vᵢeᵢ²/(2Σvᵢ). The rules that need a number of rows
    take (Σv)²/Σv², since only the weights' ratios matter.

    Parameters
    ----------
    alpha : float or {"cv", "cv_1se", "gcv", "aic", "bic"}
        The penalty level, or the rule that chooses it. "cv_1se" takes the largest level within
        one standard error of the best cross-validated error.
    penalty_factor : array-like of shape (p,), optional
        The weights w, used as given. A zero leaves that coefficient unpenalised.
    positive : bool
        Whether every βⱼ must be at least zero. The gap is then that of the constrained problem.
    alphas : int or list of float
        The levels that a rule chooses from, or their number. The default grid falls from the
        empty model by a factor of 10,000 if n > p and of 100 otherwise. While its lowest level
        scores best and the error is still falling, it grows by half its length, up to four times.
        A list is used as given, with a warning if an end of it makes the choice. The empty model
        and a fit that is in effect unpenalised draw none.
    cv : int, splitter or list of (train, test)
        The folds. A number means that many shuffled folds.
    fit_intercept : bool
        Whether to fit b₀, which is never penalised.
    standardize : bool
        Whether the penalty applies to the columns divided by their population standard
        deviation. The coefficients come back in the data's units either way.
    tol : float
        The largest acceptable duality gap, relative to the empty model's objective.
    max_iter : int
        The most rounds (a sweep and a Newton finish) for one α on one working set.
    random_state : int, Generator or None
        Seeds the folds.

    Attributes
    ----------
    coef_ : ndarray of shape (p,)
        The coefficients, with exact zeros.
    intercept_ : float
    alpha_ : float
        The level used.
    dual_gap_ : float
        An upper bound on the objective's excess over its minimum, on the scale of ``tol``.
    n_iter_ : int
    tuning_ : Tuning or None
        The rule's curve, if a rule chose the level.

    Examples
    --------
    >>> from tfre_core import ShootingLasso
    >>> from tfre_core.datasets import load_prostate
    >>> X, y = load_prostate()
    >>> model = ShootingLasso(alpha=0.2).fit(X, y)
    >>> model.summary().query("selected").index.tolist()
    ['lcavol', 'lweight', 'svi']
    >>> model.dual_gap_ < 1e-8
    True
    """

    _: KW_ONLY
    penalty_factor: ArrayLike | None = None
    positive: bool = False

    def _penalty(self, data: Standardised) -> Penalty:
        w = require.penalty_factor(self.penalty_factor, data.X.shape[1])
        return Penalty.lasso(w, self.positive)


@dataclass(eq=False, repr=False)
class Bridge(Regressor, PenalisedLeastSquares):
    """Bridge regression: minimises ‖y − b₀ − Xβ‖²/(2n) + α Σ wⱼ|βⱼ|^γ.

    The parameters and attributes are those of :class:`ShootingLasso` without ``positive``, and
    these.

    Parameters
    ----------
    gamma : float or list of float
        The power γ ≥ 1: 1 is the lasso and 2 is ridge regression. From a list, the rule in
        ``alpha`` chooses γ too; cross-validation does if ``alpha`` is a number.

    Attributes
    ----------
    gamma_ : float
        The power used.
    tunings_ : dict
        The rule's curve for each power.

    Examples
    --------
    >>> from tfre_core import Bridge
    >>> from tfre_core.datasets import load_prostate
    >>> X, y = load_prostate()
    >>> Bridge(alpha=0.1, gamma=1.5).fit(X, y).coef_[:3].round(2)
    array([ 0.44,  0.37, -0.01])
    """

    _shape = ("gamma", {"at_least": 1})
    _sparse = False

    _: KW_ONLY
    gamma: float | Sequence[float] = 1.5
    penalty_factor: ArrayLike | None = None

    def _penalty(self, data: Standardised) -> Penalty:
        w = require.penalty_factor(self.penalty_factor, data.X.shape[1])
        gamma = np.asarray(self.gamma, float).item()
        return Penalty.lasso(w) if gamma == 1 else Penalty(np.zeros(w.size), w, gamma)
