"""The operations on vectors that the solvers share."""

import numpy as np

from .._types import Floats
from .compiled import interpret_as, kernel


def root_mean_square(y: Floats) -> float:
    """Return the size of y whatever its units, or one if y is zero."""
    peak = np.abs(y).max()
    return float(peak * np.sqrt(np.mean((y / peak) ** 2))) if peak else 1.0


@kernel
def dot(x: Floats, y: Floats, start: int, stop: int) -> float:
    """Return x[start:stop] @ y[start:stop]."""
    total = 0.0
    # Unsigned indices spare the test for negative ones, which would stop vectorisation.
    for i in range(np.uint64(start), np.uint64(stop)):
        total += x[i] * y[i]
    return total


@kernel
def add_multiple(y: Floats, factor: float, x: Floats, start: int, stop: int) -> None:
    """Add factor * x to y over start:stop."""
    for i in range(np.uint64(start), np.uint64(stop)):
        y[i] += factor * x[i]


@interpret_as(dot)
def _dot(x: Floats, y: Floats, start: int, stop: int) -> float:
    return x[start:stop].dot(y[start:stop])


@interpret_as(add_multiple)
def _add_multiple(y: Floats, factor: float, x: Floats, start: int, stop: int) -> None:
    y[start:stop] += factor * x[start:stop]
