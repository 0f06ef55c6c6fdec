"""What every estimator shares: reading data, units, prediction and reporting."""

import sys
import warnings
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile
from traceback import walk_stack
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted, validate_data

from .._support import require
from .._support.arrays import mean_and_deviation, read_features, read_response, standardise_columns
from ..solvers.compiled import Floats, root_mean_square

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Data:
    """X and y as the engines see them, with what is needed to return to the user's units."""

    X: Floats
    y: Floats
    x_offsets: Floats
    x_scales: Floats
    y_offset: float
    memo: dict[str, Any] = field(default_factory=dict)  # what a method has worked out from them

    @cached_property
    def y_scale(self) -> float:
        """The root mean square of y, or one if that is zero."""
        return root_mean_square(self.y)

    def rescale(self, X: Floats) -> Floats:
        """Put new rows on the same scale."""
        return (X - self.x_offsets) / self.x_scales

    def to_user_units(self, coefs: Floats, intercepts: Floats) -> tuple[Floats, Floats]:
        """Convert rows of coefficients, and their intercepts."""
        coefs = coefs / self.x_scales
        coefs += 0.0  # turns −0 into 0
        return coefs, self.y_offset + intercepts - coefs @ self.x_offsets


class LinearModel(BaseEstimator):
    """A model whose prediction is a function of b₀ + Xβ."""

    fit_intercept: bool
    standardize: bool
    random_state: Any
    coef_: Floats
    intercept_: float

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "coef_")

    def _check_parameters(self) -> None:
        require.flag("fit_intercept", self.fit_intercept)
        require.flag("standardize", self.standardize)
        require.seed(self.random_state)

    def _read(self, X: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """Check the parameters and the data."""
        self._check_parameters()
        features = read_features(X)
        return features, self._read_response(y, len(features))

    def _read_response(self, y: ArrayLike, n: int) -> Floats:
        return read_response(y, n)

    def _centre(self, y: Floats) -> tuple[Floats, float]:
        """Return the response that the engine sees, and what was taken off it."""
        if not self.fit_intercept:
            return y, 0.0
        mean, deviation = mean_and_deviation(y)
        return (y - mean if deviation > 0 else np.zeros(y.size)), mean

    def _standardise(self, X: Floats, y: Floats) -> Data:
        Z, offsets, scales = standardise_columns(X, self.fit_intercept, self.standardize)
        centred, y_offset = self._centre(y)
        return Data(Z, centred, offsets, scales, y_offset)

    def _store(self, X: ArrayLike, data: Data, coef: Floats, intercept: float) -> None:
        """Record a finished fit, given on the engine's scale, in place of any earlier one."""
        for name in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, name)
        if not isinstance(X, np.ndarray):
            validate_data(self, X, skip_check_array=True)  # records the columns' names
        self.n_features_in_ = coef.size
        coefs, intercepts = data.to_user_units(coef[None], np.array([intercept]))
        self.coef_, self.intercept_ = coefs[0], float(intercepts[0])
        self._scales = data.x_scales

    def _linear_predictor(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        validate_data(self, X, skip_check_array=True, reset=False, ensure_2d=False)
        features = read_features(X)
        if features.shape[1] != self.n_features_in_:
            raise ValueError(
                f"X has {features.shape[1]} features, but {type(self).__name__} is expecting "
                f"{self.n_features_in_} features as input."
            )
        return features @ self.coef_ + self.intercept_

    def summary(self) -> "pd.DataFrame":
        """Return the coefficients as a table by feature name.

        Returns
        -------
        DataFrame
            ``coef`` is in the data's units, ``scaled_coef`` is on the scale that the penalty
            saw, and ``selected`` says whether the coefficient is non-zero.
        """
        import pandas as pd

        check_is_fitted(self)
        names = getattr(self, "feature_names_in_", [f"x{j}" for j in range(self.coef_.size)])
        columns = {
            "coef": self.coef_,
            "scaled_coef": self.coef_ * self._scales,
            "selected": self.coef_ != 0,
        }
        return pd.DataFrame(columns, index=pd.Index(names, name="feature"))


class Regressor(RegressorMixin, LinearModel):
    """A linear model of a numeric response."""

    def predict(self, X: ArrayLike) -> Floats:
        """Return the predicted response for each row of X."""
        return self._linear_predictor(X)


def warn_of_shortfall(model: Any, shortfall: float, advice: str) -> None:
    """Warn once if any solve behind a fit stopped above the model's tolerance."""
    if not shortfall <= model.tol:
        warnings.warn(
            f"{type(model).__name__} stopped at an optimality gap of {shortfall:.1e}, above "
            f"tol={model.tol:g}. {advice}",
            ConvergenceWarning,
            stacklevel=3,
        )


def warn_of_end(model: Any, end: str | None, parameter: str) -> None:
    """Warn if the "lowest" or the "highest" candidate won only because the grid stops there."""
    if end:
        callers = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(sys._getframe()))
        warnings.warn(
            f"{type(model).__name__} scored best at the {end} level of its grid, so a better one "
            f"may lie beyond it. Give {parameter} a list that goes further.",
            stacklevel=1 + len(list(takewhile(lambda name: name.startswith(__package__), callers))),
        )
