"""The simplest defence against wrong responses, as a rival in the chapter ``comparison``."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from tfre_core import ShootingLasso
from tfre_core._support.arrays import read_features, read_response, read_weights

__all__ = ["TrimmedLasso"]

_TAIL = 0.05  # the share of the responses, at each end, that is pulled in to measure their spread
_FENCE = 3.0  # in standard deviations of the responses so pulled in


class TrimmedLasso(ShootingLasso):
    """The lasso on the rows whose response is not extreme.

    A response is extreme if it lies over three standard deviations from the median. So that the
    extreme ones do not inflate it, that standard deviation is *winsorised*: the lowest and the
    highest 5% of the responses are first moved in to the 5% and 95% quantiles. If it is zero, every
    row stays. The rule sees neither the features nor the sizes of the weights, so it also drops a
    large response that the features explain. The parameters are those of
    :class:`~tfre_core.ShootingLasso`.

    Attributes
    ----------
    outliers_ : ndarray of int
        The positions of the rows that were left out, counting from 0.

    Examples
    --------
    >>> from tfre_core.datasets import load_prostate
    >>> X, y = load_prostate()
    >>> y[40] *= 100
    >>> TrimmedLasso().fit(X, y).outliers_.tolist()
    [40]
    """

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Fit the lasso, with no weight on the extreme responses."""
        n = read_features(X, keep_sparse=True).shape[0]
        responses = read_response(y, n)
        v = read_weights(sample_weight, n)
        present = responses[v > 0]
        low, median, high = np.quantile(present, [_TAIL, 0.5, 1 - _TAIL])
        fence = np.inf
        if high > low:
            fence = _FENCE * np.clip(present, low, high).std()
        extreme = (v > 0) & (np.abs(responses - median) > fence)
        super().fit(X, y, np.where(extreme, 0.0, v), groups)
        self.outliers_ = np.flatnonzero(extreme)
        return self
