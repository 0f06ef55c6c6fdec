"""Prediction intervals for any regressor, from its cross-validated errors."""

from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator, MetaEstimatorMixin, RegressorMixin, clone
from sklearn.utils import Tags, _safe_indexing, get_tags, indexable
from sklearn.utils.validation import check_is_fitted

from .._support import require
from .._support.fitting import fit_with
from .._types import Floats, Ints
from ..estimators.folds import make_folds
from ..estimators.problem import read_problem
from ._margin import calibrate


class PredictionIntervals(MetaEstimatorMixin, RegressorMixin, BaseEstimator):
    """Give a regressor's predictions an interval that holds the new response.

    Cross-validation gives each row an error from a fit that never saw it. A line in the prediction
    is fitted to the sizes of those errors, and is scaled until it holds the share ``level`` of
    them. This is a cross-validated form of conformal prediction.

    The level is approximate. It is an average over new rows that are like the fitted ones, and
    says nothing of a row far beyond them.

    Parameters
    ----------
    estimator : regressor
        Any scikit-learn regressor or pipeline. It gets X as you give it.
    level : float
        The chance that an interval holds the response, between 0 and 1. It needs at least
        level / (1 − level) rows, or as many groups: nine for 0.9.
    cv : int, splitter or list of splits
    random_state : int, Generator or None
        Seeds the folds.

    Attributes
    ----------
    estimator_ : regressor
        The fit to all the rows, which makes the predictions.

    Examples
    --------
    >>> from tfre_core import ShootingLasso
    >>> from tfre_core.datasets import load_prostate
    >>> from tfre_core.inference import PredictionIntervals
    >>> X, y = load_prostate()
    >>> model = PredictionIntervals(ShootingLasso()).fit(X, y)
    >>> model.predict_interval(X[50:51]).round()
    array([[1., 4.]])
    """

    def __init__(
        self, estimator: Any, level: float = 0.9, cv: Any = 5, random_state: Any = 0
    ) -> None:
        self.estimator = estimator
        self.level = level
        self.cv = cv
        self.random_state = random_state

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> Self:
        """Measure the errors on held-out rows, and then fit to all the rows.

        The weights count in the fits, and in the share of rows that is covered. Rows with the
        same label in ``groups`` share a fold, so that the intervals hold for a new group.
        """
        require.number("level", self.level, above=0, below=1)
        require.seed(self.random_state)
        (X,) = indexable(X)
        n = X.shape[0] if sparse.issparse(X) else len(X)
        # Only the estimator knows what X may hold, so the rest is checked beside a blank.
        problem = read_problem(np.zeros((n, 1)), y, sample_weight, groups)
        places = np.flatnonzero(problem.kept)

        def fit_on(rows: Ints) -> Any:
            part = problem.subset(rows)
            table = _safe_indexing(X, places[rows])
            return fit_with(clone(self.estimator), table, part.y, part.weights, part.groups)

        folds = make_folds(self.cv, problem, require.generator(self.random_state))
        predicted = np.concatenate(
            [_predict(fit_on(train), _safe_indexing(X, places[test])) for train, test in folds]
        )
        if not np.isfinite(predicted).all():
            raise ValueError("The estimator did not predict a finite number for each held-out row.")
        held_out = problem.subset(np.concatenate([test for _, test in folds]))
        errors = held_out.y - predicted
        margin = calibrate(predicted, errors, held_out.weights, held_out.groups, self.level)
        self.estimator_ = fit_on(np.arange(places.size))
        self._margin = margin
        return self

    @property
    def n_features_in_(self) -> int:
        """The number of columns that the estimator was fitted on."""
        return int(self.estimator_.n_features_in_)

    def predict(self, X: Any) -> Floats:
        """Return the estimator's predictions."""
        check_is_fitted(self)
        return _predict(self.estimator_, X)

    def predict_interval(self, X: Any) -> Floats:
        """Return the low and the high end of each row's interval, in an array of shape (n, 2)."""
        predicted = self.predict(X)
        margin = self._margin(predicted)
        return np.column_stack([predicted - margin, predicted + margin])

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags = get_tags(self.estimator).input_tags
        return tags


def _predict(model: Any, X: Any) -> Floats:
    return np.ravel(model.predict(X)).astype(float)
