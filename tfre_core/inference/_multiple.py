"""Allow for making many tests."""

import numpy as np
from numpy.typing import ArrayLike

from .._types import Floats


def holm(p_values: ArrayLike) -> Floats:
    """Adjust p-values by Holm's method, so that they bound the chance of any false rejection.

    The tests may depend on each other in any way. A NaN counts as a test, and stays NaN.

    Examples
    --------
    >>> holm([0.04, 0.01, 0.9, 0.03])
    array([0.09, 0.04, 0.9 , 0.09])
    """
    plain = np.asarray(p_values, float)
    if plain.ndim != 1 or np.any((plain < 0) | (plain > 1)):
        raise ValueError("p_values must be a list of numbers from 0 to 1.")
    order = np.argsort(plain)
    tests_left = np.arange(plain.size, 0, -1)
    adjusted = np.empty(plain.size)
    adjusted[order] = np.maximum.accumulate(plain[order] * tests_left)
    return np.minimum(adjusted, 1)
