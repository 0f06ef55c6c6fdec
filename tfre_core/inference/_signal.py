"""A permutation test that no feature matters."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import rankdata

from .._support import require
from ..estimators.problem import read_problem

_SHUFFLES = 1999
_BLOCK = 100  # shuffles at a time
_MOST_ENTRIES = 2**24  # in a block of shuffles, or of their correlations
_ROUNDING = 1e-10  # a shuffle that ties with the data must count, whatever the rounding


class SignalTest(NamedTuple):
    """The result of :func:`signal_test`.

    Attributes
    ----------
    statistic : float
        The largest correlation, in size, of a feature with the ranks of y.
    p_value : float
        A multiple of 1/2000, and never zero.
    """

    statistic: float
    p_value: float


def signal_test(X: ArrayLike, y: ArrayLike, *, random_state: Any = 0) -> SignalTest:
    """Test whether the response is independent of all the features.

    The statistic is compared with its values under 1,999 shuffles of the ranks. The level is
    exact for any law of y, ties included, if the rows are independent and alike. So it is not for
    replicates or a time series. It looks at one feature at a time, and can miss a signal that
    shows only in a combination of them.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n, p)
    y : array-like of shape (n,)
    random_state : int, Generator or None

    Returns
    -------
    SignalTest

    Examples
    --------
    >>> from tfre_core.datasets import load_prostate
    >>> from tfre_core.inference import signal_test
    >>> signal_test(*load_prostate()).p_value
    0.0005
    """
    require.seed(random_state)
    data = read_problem(X, y).standardised(centre=True, scale=True)
    rng = require.generator(random_state)
    n = data.y.size
    u = rankdata(data.y) - (n + 1) / 2
    if u.any():
        u /= np.sqrt(n * (u @ u))
    statistic = float(np.abs(u @ data.X).max())
    as_large = 1  # the data count as one of the shuffles
    block = max(1, min(_BLOCK, _MOST_ENTRIES // max(data.X.shape)))
    for start in range(0, _SHUFFLES, block):
        count = min(block, _SHUFFLES - start)
        shuffled = rng.permuted(np.tile(u, (count, 1)), axis=1)
        statistics = np.abs(shuffled @ data.X).max(axis=1)
        as_large += int(np.sum(statistics >= statistic - _ROUNDING))
    return SignalTest(statistic, as_large / (_SHUFFLES + 1))
