"""The soft-threshold elastic net, from the chapter ``soft_threshold``."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from .._support import require
from .._types import Floats
from ..solvers.redistribution import minimum_norm, solve_grid
from .base import Regressor
from .folds import cross_validate, make_folds
from .path import Path
from .problem import Problem, Standardised
from .rules import first_minimum

_L1_RATIOS = np.linspace(1, 0, 5)
_THRESHOLDS = np.linspace(1, 0, 21)


def _grid(name: str, value: object, default: Floats) -> Floats:
    """Return the candidates from the largest down, so that a tie goes to the sparser model."""
    if isinstance(value, str) or np.ndim(value) == 0:  # type: ignore[arg-type]
        require.number(name, value, at_least=0, at_most=1, rules=("cv",))
        return default if isinstance(value, str) else np.array([value], float)
    values = require.nonnegative_list(name, value)
    require.number(name, float(values.max()), at_least=0, at_most=1)
    return np.unique(values)[::-1]


@dataclass(eq=False, repr=False)
class RedistributedElasticNet(Regressor):
    """Soft-thresholds the small least-squares coefficients, and gives their total to the rest.

    It is a heuristic: it minimises nothing, and so has no duality gap. Each coefficient of the
    minimum-norm fit gets the score (1 − l1_ratio)β² + l1_ratio|β|. The scores are mapped onto 0
    to 1, and the coefficients that land below ``threshold`` are shrunk by their score. If all
    the scores are equal, none is shrunk. A constant column takes no part.

    Parameters
    ----------
    l1_ratio, threshold : float, list of float or "cv"
        The source's α and λ, from 0 to 1. Cross-validation chooses from a list; "cv" stands for
        5 and 21 evenly spaced values. Only ``l1_ratio=1`` is sure to give exact zeros.
    correction : {"redistribution", "projection", "none"}
        The source's correction conserves Σβⱼ. The projection instead restores as much of Xβ as
        the kept columns can.
    cv : int, splitter or list of (train, test)
        The folds.
    n_repeats : int
        How often the rows are shuffled into folds, if ``cv`` is a number.
    selection : {"mean", "mode"}
        Whether to take the pair with the least mean error, or the pair that wins most repeats.
        The mean error settles a tie between modes.
    fit_intercept, standardize, random_state
        As in :class:`ShootingLasso`. ``standardize`` scales y too, whose units would matter.

    Attributes
    ----------
    coef_, intercept_
    l1_ratio_, threshold_ : float
        The values used. ``alpha_`` repeats the threshold, and ``n_iter_`` is 1.
    kept_ : ndarray of bool, of shape (p,)
        The coefficients that were not shrunk.
    l1_ratios_, thresholds_ : ndarray
        The candidates.
    cv_errors_ : ndarray of shape (repeats, l1_ratios, thresholds) or None
        Each repeat's mean squared error, over the variance of y.

    Examples
    --------
    >>> import numpy as np
    >>> from tfre_core import RedistributedElasticNet
    >>> model = RedistributedElasticNet(1, 0.5, fit_intercept=False, standardize=False)
    >>> model.fit(np.eye(6), [-0.4, 0, 1, -0.1, 1, 0]).coef_
    array([0.  , 0.  , 0.75, 0.  , 0.75, 0.  ])
    """

    _sparse = False

    l1_ratio: float | Sequence[float] | str = "cv"
    threshold: float | Sequence[float] | str = "cv"
    _: KW_ONLY
    correction: str = "redistribution"
    n_repeats: int = 3
    selection: str = "mean"

    def _check_parameters(self) -> None:
        super()._check_parameters()
        require.choice("correction", self.correction, ("redistribution", "projection", "none"))
        require.choice("selection", self.selection, ("mean", "mode"))
        require.integer("n_repeats", self.n_repeats, 1)

    def _solve(
        self, data: Standardised, ratios: Floats, thresholds: Floats
    ) -> tuple[Floats, Floats]:
        """Return the coefficients and the kept set at every pair, from one least-squares fit."""
        on, shape = data.X.any(axis=0), (ratios.size, thresholds.size, data.X.shape[1])
        coefs, kept = np.zeros(shape), np.zeros(shape, bool)
        if on.any() and data.y.any():
            X, unit = data.X[:, on], data.y_scale if self.standardize else 1.0
            start = minimum_norm(X, data.y / unit)
            coefs[..., on], kept[..., on] = solve_grid(
                X, start, ratios, thresholds, self.correction
            )
            coefs *= unit
        return coefs, kept

    def _cross_validate(self, data: Standardised, ratios: Floats, thresholds: Floats) -> Floats:
        def squares(train: Problem, test: Problem) -> tuple[Floats, float]:
            part = self._standardise(train)
            coefs = self._solve(part, ratios, thresholds)[0]
            fitted = part.fitted(coefs.reshape(-1, coefs.shape[2]), test.X).reshape(
                *coefs.shape[:2], -1
            )
            return ((test.y - part.y_offset - fitted) / data.y_scale) ** 2, 0.0

        rng, errors = require.generator(self.random_state), []
        for _repeat in range(self.n_repeats if isinstance(self.cv, Integral) else 1):
            means, sizes, _ = cross_validate(data.raw, make_folds(self.cv, data.raw, rng), squares)
            errors.append(np.average(means, axis=0, weights=sizes))
        return np.array(errors)

    def _select(self, errors: Floats) -> int:
        """Return the flat position of the chosen pair."""
        repeats = errors.reshape(len(errors), -1)
        scores = repeats.mean(axis=0)
        if self.selection == "mode":
            votes = np.bincount([first_minimum(row) for row in repeats], minlength=scores.size)
            scores[votes < votes.max()] = np.inf
        return first_minimum(scores)

    def _fit(self, data: Standardised) -> float:
        ratios = _grid("l1_ratio", self.l1_ratio, _L1_RATIOS)
        thresholds = _grid("threshold", self.threshold, _THRESHOLDS)
        errors, i, k = None, 0, 0
        if ratios.size * thresholds.size > 1:
            errors = self._cross_validate(data, ratios, thresholds)
            i, k = divmod(self._select(errors), thresholds.size)
        coefs, kept = self._solve(data, ratios[[i]], thresholds[[k]])
        self._store(data, coefs[0, 0], 0.0)
        self.l1_ratio_, self.threshold_ = float(ratios[i]), float(thresholds[k])
        self.alpha_, self.n_iter_, self.kept_ = self.threshold_, 1, kept[0, 0]
        self.l1_ratios_, self.thresholds_ = ratios.copy(), thresholds.copy()
        self.cv_errors_ = errors
        return 0.0

    def path(
        self,
        X: ArrayLike,
        y: ArrayLike,
        alphas: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Path:
        """Fit at the thresholds ``alphas`` (by default 21), leaving the estimator unfitted.

        If ``l1_ratio`` is not one number, cross-validation chooses it first.
        """
        data = self._read(X, y, sample_weight, groups)
        ratios = _grid("l1_ratio", self.l1_ratio, _L1_RATIOS)
        grid = _THRESHOLDS.copy() if alphas is None else require.nonnegative_list("alphas", alphas)
        require.number("alphas", float(grid.max()), at_least=0, at_most=1)
        if ratios.size > 1:
            errors = self._cross_validate(data, ratios, grid)
            ratios = ratios[[self._select(errors) // grid.size]]
        coefs, intercepts = data.to_user_units(self._solve(data, ratios, grid)[0][0], np.zeros(1))
        return Path(grid, coefs, intercepts, None, data.names, data.scales)
