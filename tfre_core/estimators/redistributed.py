"""The soft-threshold elastic net, from the chapter ``soft_threshold``."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from .._support import require
from .._support.threads import blas_threads_for
from .._types import Floats
from ..solvers.redistribution import minimum_norm, solve_grid
from .base import Regressor
from .folds import fold_weights, make_folds, map_folds
from .path import Path
from .problem import Problem, Standardised
from .rules import first_minimum
from .tuning import falling

_L1_RATIOS = np.linspace(1, 0, 5)
_THRESHOLDS = np.linspace(1, 0, 21)


def _grid(name: str, value: object, default: Floats) -> Floats:
    """Return the candidates from the largest down, so that a tie goes to the sparser model."""
    if isinstance(value, str) or np.ndim(value) == 0:  # type: ignore[arg-type]
        require.number(name, value, at_least=0, at_most=1, rules=("cv",))
        return default if isinstance(value, str) else np.array([value], float)
    values = require.nonnegative_list(name, value)
    require.number(name, float(values.max()), at_least=0, at_most=1)
    return falling(values)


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
        shape = (ratios.size, thresholds.size, data.X.shape[1])
        coefs = np.zeros(shape)
        kept = np.zeros(shape, bool)
        on = data.X.any(axis=0)
        if on.any() and data.y.any():
            X = data.X[:, on]
            unit = data.y_scale if self.standardize else 1.0
            start = minimum_norm(X, data.y / unit)
            coefs[..., on], kept[..., on] = solve_grid(
                X, start, ratios, thresholds, self.correction
            )
            coefs *= unit
        return coefs, kept

    def _cross_validate(self, data: Standardised, ratios: Floats, thresholds: Floats) -> Floats:
        """Return the mean squared error of each repeat at every pair."""

        def fold_errors(train: Problem, test: Problem) -> Floats:
            part = self._standardise(train)
            coefs, _ = self._solve(part, ratios, thresholds)
            fitted = part.fitted(coefs.reshape(-1, coefs.shape[2]), test.X)
            fitted = fitted.reshape(ratios.size, thresholds.size, -1)
            return test.mean(((test.y - part.y_offset - fitted) / data.y_scale) ** 2)

        rng = require.generator(self.random_state)
        repeats = self.n_repeats if isinstance(self.cv, Integral) else 1
        errors = []
        for _ in range(repeats):
            folds = make_folds(self.cv, data.raw, rng)
            by_fold = np.array(map_folds(fold_errors, data.raw, folds))
            errors.append(np.average(by_fold, axis=0, weights=fold_weights(data.raw, folds)))
        return np.array(errors)

    def _select(self, errors: Floats) -> tuple[int, int]:
        """Return the positions of the chosen ratio and of the chosen threshold."""
        repeats = errors.reshape(len(errors), -1)
        scores = repeats.mean(axis=0)
        if self.selection == "mode":
            votes = np.bincount([first_minimum(row) for row in repeats], minlength=scores.size)
            scores[votes < votes.max()] = np.inf
        return divmod(first_minimum(scores), errors.shape[2])

    def _fit(self, data: Standardised) -> float:
        ratios = _grid("l1_ratio", self.l1_ratio, _L1_RATIOS)
        thresholds = _grid("threshold", self.threshold, _THRESHOLDS)
        errors = None
        ratio = ratios[0]
        threshold = thresholds[0]
        if ratios.size > 1 or thresholds.size > 1:
            errors = self._cross_validate(data, ratios, thresholds)
            i, k = self._select(errors)
            ratio = ratios[i]
            threshold = thresholds[k]
        coefs, kept = self._solve(data, np.array([ratio]), np.array([threshold]))
        self._store(data, coefs[0, 0], 0.0)
        self.l1_ratio_ = float(ratio)
        self.threshold_ = float(threshold)
        self.alpha_ = self.threshold_
        self.n_iter_ = 1
        self.kept_ = kept[0, 0]
        self.l1_ratios_ = ratios.copy()
        self.thresholds_ = thresholds.copy()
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
        with blas_threads_for(X):
            data = self._read(X, y, sample_weight, groups)
            ratios = _grid("l1_ratio", self.l1_ratio, _L1_RATIOS)
            grid = (
                _THRESHOLDS.copy() if alphas is None else require.nonnegative_list("alphas", alphas)
            )
            require.number("alphas", float(grid.max()), at_least=0, at_most=1)
            if ratios.size > 1:
                i, _ = self._select(self._cross_validate(data, ratios, grid))
                ratios = ratios[[i]]
            scaled_coefs, _ = self._solve(data, ratios, grid)
        coefs, intercepts = data.to_user_units(scaled_coefs[0], np.zeros(1))
        return Path(grid, coefs, intercepts, None, data.names, data.scales)
