"""The columns that a least-squares solver is working on, with their Gram matrix."""

import math
from typing import Any

import numpy as np

from .._types import Floats, Ints
from .centred import Centred, Matrix, dense
from .cholesky import Factor
from .compiled import kernel


@kernel
def largest(values: Floats, count: int) -> Ints:
    """Return in rising order the places of the ``count`` largest values, or of all above zero."""
    # Bisection finds the threshold in a few vectorised passes, and compiles far faster than a sort.
    low, high = 0.0, 0.0
    for value in values:
        high = max(high, min(value, 1e300))
    for _ in range(200):
        middle, above = math.sqrt(low) * math.sqrt(high) if low > 0.0 else high / 16, 0
        for j in range(values.size):
            above += values[j] > middle
        low, high = (middle, high) if above >= count else (low, middle)
        if above == count or high <= low * (1.0 + 1e-9):
            break
    places, taken, spare = np.empty(count, np.int64), 0, count
    for j in range(values.size):
        spare -= values[j] > high
    for j in range(values.size):
        if taken < count and (values[j] > high or (values[j] > low and spare > 0)):
            spare -= values[j] <= high
            places[taken] = j
            taken += 1
    return places[:taken]


@kernel
def _fill(gram: Floats, products: Floats, n: int) -> None:
    """Write the last rows of the Gram matrix, and the columns that mirror them."""
    count, new = products.shape
    for i in range(count):
        for j in range(new):
            gram[new - count + i, j] = products[i, j] / n
    for j in range(new - count):
        for i in range(new - count, new):
            gram[j, i] = gram[i, j]


def _enlarged(array: Floats, shape: tuple[int, int], kept: tuple[int, int]) -> Floats:
    larger = np.empty(shape)
    if kept[0]:
        larger[: kept[0], : kept[1]] = array[: kept[0], : kept[1]]
    return larger


class WorkingSet:
    """A growing subset of the columns of X.

    Buffers have spare room, so that adding columns seldom copies them. ``gram`` and ``factor``
    are whole buffers: the kernels use their top left corners.

    Parameters
    ----------
    X : ndarray or Centred, of shape (n, p)
    gram_limit : int
        Past this many columns the Gram matrix is given up and ``gram`` is empty.
    crossed : bool
        Whether to keep ``cross``, the Gram matrix's rows against every column of X.
    weights : ndarray of shape (n,), optional
        The rows' weights in the Gram matrix. With them, the working columns are always dense.

    Attributes
    ----------
    rows
        The working columns, one per row.
    """

    def __init__(
        self, X: Matrix, gram_limit: int, crossed: bool = False, weights: Floats | None = None
    ) -> None:
        n, p = X.shape
        self.X, self.gram_limit, self.weights = X, gram_limit, weights
        self.index: Ints = np.empty(0, np.int64)
        self.outside = np.ones(p, bool)
        self.gram = np.empty((0, 0))
        self.factor = Factor(self.gram, np.empty(p, np.int64), np.zeros(1, np.int64))
        self._buffer = np.empty((0, n))
        self._sparse = isinstance(X, Centred) and weights is None
        self.rows: Any = X.T[self.index] if self._sparse else self._buffer
        self.cross = np.empty((0, p)) if crossed else None

    def add_all(self) -> None:
        """Take every column in its own order, without copying X. The factor is lost."""
        n, p = self.X.shape
        self.index, self.rows = np.arange(p), self.X.T
        self.outside[:] = False
        self.gram = self.cross = self.rows @ self.X / n
        self.factor = Factor(np.empty((p, p)), self.factor.support, np.zeros(1, np.int64))

    def add(self, columns: Ints) -> None:
        """Add columns that are not yet in the set."""
        n, p = self.X.shape
        old, new = self.index.size, self.index.size + columns.size
        self.index = np.concatenate([self.index, columns])
        self.outside[columns] = False
        # An odd width keeps the columns of the factor from sharing cache sets.
        room = min(p, max(2 * new, 2 * min(n, 1000, self.X.size // (2 * n)))) | 1
        if self._sparse:
            self.rows = self.X.T[self.index]
        else:
            if new > len(self._buffer):
                self._buffer = _enlarged(self._buffer, (room, n), (old, n))
            # Columns of a row-major X are gathered a slab at a time, which then stays in the cache.
            slab = n if isinstance(self.X, Centred) else 512
            for i in range(0, n, slab):
                part = self.X if slab >= n else self.X[i : i + slab]
                self._buffer[old:new, i : i + slab] = dense(part.T[columns])
            self.rows = self._buffer[:new]
        if new > self.gram_limit:
            self.gram = np.empty((0, 0))
            self.factor = self.factor._replace(R=self.gram)
            return
        if new > len(self.gram):
            self.gram = _enlarged(self.gram, (room, room), (old, old))
            R = _enlarged(self.factor.R, (room, room), (old, old))
            self.factor = Factor(R, *self.factor[1:])
        added = self.rows[old:] if self.weights is None else self.rows[old:] * self.weights
        if self.cross is None:
            _fill(self.gram, added @ self.rows.T, n)
        else:
            products = added @ self.X
            self.cross = np.concatenate([self.cross, products / n])
            _fill(self.gram, products.take(self.index, axis=1), n)
