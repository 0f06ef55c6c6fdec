"""Copying and selecting inside kernels, where NumPy's own ways take seconds to compile."""

import numpy as np

from .._types import Floats, Ints
from .compiled import kernel


@kernel
def assign(y: Floats, x: Floats) -> None:
    """Set y[:] = x."""
    for i in range(y.size):
        y[i] = x[i]


@kernel
def take(x: Floats, at: Ints) -> Floats:
    """Return x[at]."""
    taken = np.empty(at.size)
    for k in range(at.size):
        taken[k] = x[at[k]]
    return taken


@kernel
def support_of(beta: Floats) -> Ints:
    """Return the places at which β is not zero."""
    places = np.empty(beta.size, np.int64)
    count = 0
    for j in range(beta.size):
        if beta[j] != 0.0:
            places[count] = j
            count += 1
    return places[:count]
