"""Regression and classification with the AO penalty, from the chapter ``ao``."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit
from sklearn.base import ClassifierMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.multiclass import check_classification_targets

from .._support import require
from .._support.arrays import read_labels, read_response, read_weights
from .._types import Floats
from ..penalties import _pair_weights, _require_a_pair
from ..solvers.coordinate import Penalty
from ..solvers.glm import BINOMIAL, POISSON, Family, GlmSolver
from .base import Regressor, warn
from .least_squares import PenalisedLeastSquares
from .method import Fits, Span
from .problem import Problem, Standardised
from .rules import CV_RULES

_CERTAIN = 20  # the log-odds beyond which a probability is as good as 0 or 1


@dataclass(eq=False, repr=False)
class _AO(PenalisedLeastSquares):
    """The AO penalty on the squared loss, or on the deviance of a family."""

    _shape = ("gamma", {"above": 1})
    _sparse = False

    _: KW_ONLY
    gamma: float | Sequence[float] = 2.0

    def _family(self) -> Family | None:
        raise NotImplementedError

    def _check_parameters(self) -> None:
        if self._family():
            require.number("alpha", self.alpha, at_least=0, rules=CV_RULES)
        super()._check_parameters()

    def _read(self, X: Any, y: Any, sample_weight: Any, groups: Any = None) -> Standardised:
        data = super()._read(X, y, sample_weight, groups)
        _require_a_pair(data.raw.X)
        return data

    def _penalty(self, data: Standardised) -> Penalty:
        if "ao" not in data.memo:
            data.memo["ao"] = _pair_weights(data.raw.X, data.raw.weights)
        a, b = data.memo["ao"]
        return Penalty(a, b, np.asarray(self.gamma, float).item())

    def _standardise(self, problem: Problem) -> Standardised:
        if self._family():
            return problem.standardised(self.fit_intercept, self.standardize)
        return super()._standardise(problem)

    def _span(self, data: Standardised) -> Span:
        family = self._family()
        if family is None:
            return super()._span(data)
        # The gradient at the empty model is that of least squares on its residuals.
        if self.fit_intercept:
            e = data.y - np.average(data.y, weights=data.weights)
        else:
            e = data.y - family.mean(np.zeros(1))
        return super()._span(replace(data, y=e).unweighted())

    def _solve(self, data: Standardised, alphas: Floats) -> Fits:
        family = self._family()
        if family is None:
            return super()._solve(data, alphas)
        penalty = self._penalty(data)
        solver = GlmSolver(data.X, data.y, data.weights, family, penalty, self.fit_intercept)
        return Fits(*solver.path(alphas, self.tol, self.max_iter))

    def _loss(self, y: Floats, predictors: Floats) -> Floats:
        family = self._family()
        if family is None:
            return super()._loss(y, predictors)
        return 2 * family.loss(y, predictors)


@dataclass(eq=False, repr=False)
class AORegressor(Regressor, _AO):
    """Minimises the loss plus α Σ (aⱼ|βⱼ| + bⱼ|βⱼ|^γ), the approximated octagon penalty.

    The weights are those of :class:`~tfre_core.penalties.AOPenalty`. They grow with the number of
    columns, so α is smaller than the lasso's. The two powers of β tie the fit to the units of y.
    The parameters and attributes are those of :class:`Bridge`, without ``penalty_factor``, and
    these.

    Parameters
    ----------
    gamma : float or list of float
        The power γ > 1, or a grid to tune over.
    family : {"gaussian", "poisson"}
        The loss is ‖y − b₀ − Xβ‖²/(2n), or the Poisson deviance over 2n with a log link. For
        counts the rules are "cv" and "cv_1se", which score the deviance.

    Examples
    --------
    >>> from tfre_core import AORegressor
    >>> from tfre_core.datasets import load_prostate
    >>> X, y = load_prostate()
    >>> model = AORegressor(alpha=0.001).fit(X.assign(copy=X["lcavol"]), y)
    >>> model.coef_[[0, -1]].round(3)
    array([0.286, 0.286])
    """

    _: KW_ONLY
    family: str = "gaussian"

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = self.family == "poisson"
        return tags

    def _family(self) -> Family | None:
        require.choice("family", self.family, ("gaussian", "poisson"))
        return POISSON if self.family == "poisson" else None

    def _read_response(self, y: ArrayLike, v: Floats) -> Floats:
        response = read_response(y, v.size)
        if self._family() and response.min() < 0:
            row = response.argmin()
            raise ValueError(f"family='poisson' needs y ≥ 0, but row {row} has {response[row]:g}.")
        if self._family() and not response[v > 0].any():
            raise ValueError("family='poisson' needs a y above zero, but every count is zero.")
        return response

    def predict(self, X: ArrayLike) -> Floats:
        """Return the predicted mean of the response for each row of X."""
        eta = self._linear_predictor(X)
        family = self._family()
        return family.mean(eta) if family else eta


class AOClassifier(ClassifierMixin, _AO):
    """Logistic regression of two classes with the approximated octagon penalty.

    The parameters and attributes are those of :class:`AORegressor`, without ``family``. Folds
    keep the classes' shares, and score the deviance.

    Attributes
    ----------
    classes_ : ndarray of shape (2,)
        The labels. The coefficients describe the log-odds of the second.

    Examples
    --------
    >>> from tfre_core import AOClassifier
    >>> from tfre_core.datasets import load_prostate
    >>> X, _ = load_prostate()
    >>> X, y = X.drop(columns="svi"), X["svi"]
    >>> AOClassifier(alpha=0.01).fit(X, y).predict_proba(X[:1]).round(2)
    array([[0.97, 0.03]])
    """

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def _family(self) -> Family:
        return BINOMIAL

    def _read_response(self, y: ArrayLike, v: Floats) -> Floats:
        labels = read_labels(y, v.size)
        if labels.dtype.kind == "f":
            read_response(labels, v.size)  # names the row of a missing label
        check_classification_targets(labels)
        classes = np.unique(labels[v > 0])
        if classes.size != 2:
            found = "one class" if classes.size == 1 else f"{classes.size} classes"
            raise ValueError(f"Only binary classification is supported, but y has {found}.")
        return (labels == classes[1]).astype(float)

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Fit the model to two classes with any labels, first choosing α if a rule is named."""
        super().fit(X, y, sample_weight, groups)
        labels = np.asarray(y).ravel()
        kept = read_weights(sample_weight, labels.size) > 0
        self.classes_ = np.unique(labels[kept])
        if self.alpha_ == 0 and np.abs(self.decision_function(X)[kept]).max() > _CERTAIN:
            warn(
                "Some fitted probabilities are 0 or 1. The classes may be separable, and then no "
                "finite unpenalised fit is best. Use an alpha above zero.",
                ConvergenceWarning,
            )
        return self

    def decision_function(self, X: ArrayLike) -> Floats:
        """Return the log-odds of the second class for each row of X."""
        return self._linear_predictor(X)

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Return the probabilities of the two classes, one row for each row of X."""
        log_odds = self.decision_function(X)
        return np.column_stack([expit(-log_odds), expit(log_odds)])

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Return the likelier label for each row of X."""
        second = self.decision_function(X) > 0
        return self.classes_[second.astype(int)]
