"""What every estimator shares: reading data, units, prediction and reporting."""

import sys
import warnings
from dataclasses import KW_ONLY, dataclass
from traceback import walk_stack
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from .._support import require
from .._support.arrays import read_features, read_response
from .._support.threads import blas_threads_for
from .._types import Floats
from .problem import Problem, Standardised, numbered, read_problem

if TYPE_CHECKING:
    import pandas as pd


@dataclass(eq=False, repr=False)
class LinearModel(BaseEstimator):
    """A model whose prediction is a function of b₀ + Xβ.

    The parameters are the fields of a dataclass, so a subclass declares only those that it adds.
    """

    _sparse: ClassVar[bool] = True  # whether sparse X stays sparse in a fit
    # Tells SelectFromModel to keep every coefficient that is not zero.
    penalty: ClassVar[str] = "l1"
    # With routing, groups that are meant for a search's splitter need no word from the user.
    __metadata_request__fit: ClassVar[dict[str, bool]] = {"groups": False}

    _: KW_ONLY
    cv: Any = 5
    fit_intercept: bool = True
    standardize: bool = True
    random_state: Any = 0

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "coef_")

    def _check_parameters(self) -> None:
        require.flag("fit_intercept", self.fit_intercept)
        require.flag("standardize", self.standardize)
        require.flag("positive", getattr(self, "positive", False))
        require.seed(self.random_state)

    def _read(self, X: Any, y: Any, sample_weight: Any, groups: Any = None) -> Standardised:
        """Check the parameters and the data, and return the problem that the engine sees."""
        self._check_parameters()
        problem = read_problem(
            X, y, sample_weight, groups, keep_sparse=self._sparse, read_y=self._read_response
        )
        return self._standardise(problem)

    def _read_response(self, y: ArrayLike, v: Floats) -> Floats:
        return read_response(y, v.size)

    def _standardise(self, problem: Problem) -> Standardised:
        return problem.for_least_squares(self.fit_intercept, self.standardize)

    def _fit(self, data: Standardised) -> float:
        """Fit, and return the largest gap of any solve that was needed."""
        raise NotImplementedError

    def _report(self, shortfall: float) -> None:
        """Warn if that gap is too large."""

    def _caution(self, data: Standardised) -> None:
        """Warn if the fit is right, but the method does not suit the data."""

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Fit the model, first tuning whatever its parameters leave open.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n, p)
        y : array-like of shape (n,)
        sample_weight : array-like of shape (n,), optional
            The rows' weights in the loss, the scaling and the folds' scores. Only their ratios
            matter, and a row with zero weight is dropped.
        groups : array-like of shape (n,), optional
            Labels of rows that belong together. With a number of folds, no group is split between
            two. A splitter such as ``GroupKFold`` receives the labels.

        Returns
        -------
        self
        """
        with blas_threads_for(X):
            data = self._read(X, y, sample_weight, groups)
            shortfall = self._fit(data)
            self._report(shortfall)
            self._caution(data)
        return self

    def _store(self, data: Standardised, coef: Floats, intercept: float) -> None:
        """Record a finished fit, given on the engine's scale, in place of any earlier one."""
        earlier = [name for name in vars(self) if name.endswith("_")]
        for name in earlier:
            delattr(self, name)
        if not isinstance(data.table, np.ndarray):
            validate_data(self, data.table, skip_check_array=True)  # records the columns' names
        self.n_features_in_ = coef.size
        coefs, intercepts = data.to_user_units(coef[None], np.array([intercept]))
        self.coef_ = coefs[0]
        self.intercept_ = float(intercepts[0])
        self._scales = data.scales

    def _linear_predictor(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        validate_data(self, X, skip_check_array=True, reset=False, ensure_2d=False)
        features = read_features(X, keep_sparse=True)
        if features.shape[1] != self.n_features_in_:
            raise ValueError(
                f"X has {features.shape[1]} features, but {type(self).__name__} is expecting "
                f"{self.n_features_in_} features as input."
            )
        return features @ self.coef_ + self.intercept_

    def get_support(self, indices: bool = False) -> NDArray[Any]:
        """Return which features have a coefficient that is not zero, as a mask or as positions."""
        check_is_fitted(self)
        require.flag("indices", indices)
        return np.flatnonzero(self.coef_) if indices else self.coef_ != 0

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
        names = getattr(self, "feature_names_in_", numbered(self.coef_.size))
        columns = {
            "coef": self.coef_,
            "scaled_coef": self.coef_ * self._scales,
            "selected": self.get_support(),
        }
        return pd.DataFrame(columns, index=pd.Index(names, name="feature"))


class Regressor(RegressorMixin, LinearModel):
    """A linear model of a numeric response."""

    def predict(self, X: ArrayLike) -> Floats:
        """Return the predicted response for each row of X."""
        return self._linear_predictor(X)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the line that called the library."""
    level = 1
    for frame, _ in walk_stack(sys._getframe()):
        if not frame.f_globals.get("__name__", "").startswith(__package__):
            break
        level += 1
    warnings.warn(message, category, stacklevel=level)


def warn_of_end(model: Any, end: str | None, advice: str) -> None:
    """Warn if the "lowest" or the "highest" candidate won only because the grid stops there."""
    if end:
        warn(
            f"{type(model).__name__} scored best at the {end} level of its grid, so a better one "
            f"may lie beyond it. {advice}"
        )
