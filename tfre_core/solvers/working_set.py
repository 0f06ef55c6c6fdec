"""The columns that a least-squares solver is working on, with their Gram matrix."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Ints
from .centred import Centred, Matrix, dense
from .cholesky import Factor
from .compiled import kernel

BISECTIONS = 200  # the most that `largest` takes
TIE = 1e-9  # values that differ by less than this share are taken in the order of their places
SLAB = 512  # rows of X that stay in the cache while columns are gathered from them
FIRST_ROOM = 1000  # a new buffer has room for at most twice this many columns, unless more come


@kernel
def largest(values: Floats, count: int) -> Ints:
    """Return in rising order the places of the ``count`` largest values, or of all above zero."""
    # Bisection finds the threshold in a few vectorised passes, and compiles far faster than a sort.
    low = 0.0
    high = 0.0
    for value in values:
        high = max(high, min(value, 1e300))
    for _ in range(BISECTIONS):
        middle = math.sqrt(low) * math.sqrt(high) if low > 0.0 else high / 16
        above = 0
        for j in range(values.size):
            above += values[j] > middle
        if above >= count:
            low = middle
        else:
            high = middle
        if above == count or high <= low * (1.0 + TIE):
            break
    # All the values above ``high`` are taken, and those above ``low`` fill the spare places.
    spare = count
    for j in range(values.size):
        spare -= values[j] > high
    places = np.empty(count, np.int64)
    taken = 0
    for j in range(values.size):
        if taken < count and (values[j] > high or (values[j] > low and spare > 0)):
            if values[j] <= high:
                spare -= 1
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
    whole : bool
        Whether `add_all` has been called.
    """

    def __init__(
        self, X: Matrix, gram_limit: int, crossed: bool = False, weights: Floats | None = None
    ) -> None:
        n, p = X.shape
        self.X = X
        self.gram_limit = gram_limit
        self.weights = weights
        self.whole = False
        self.index: Ints = np.empty(0, np.int64)
        self.outside = np.ones(p, bool)
        self.gram = np.empty((0, 0))
        self.factor = Factor(self.gram, np.empty(p, np.int64), np.zeros(1, np.int64))
        self._buffer = np.empty((0, n))
        self._sparse = isinstance(X, Centred) and weights is None
        self.rows: Any = X.T[self.index] if self._sparse else self._buffer
        self.cross: Any = np.empty((0, p)) if crossed else None

    def add_all(self) -> None:
        """Take every column in its own order, without copying X. The factor is lost."""
        n, p = self.X.shape
        self.whole = True
        self.index = np.arange(p)
        self.outside[:] = False
        self.rows = self.X.T
        self.gram = self.rows @ self.X / n
        self.cross = self.gram
        self.factor = Factor(np.empty((p, p)), self.factor.support, np.zeros(1, np.int64))

    def include(self, wanted: NDArray[np.bool_]) -> None:
        """Add those of the marked columns that are missing."""
        missing = np.flatnonzero(wanted & self.outside)
        if missing.size:
            self.add(missing)

    def add(self, columns: Ints) -> None:
        """Add columns that are not yet in the set."""
        old = self.index.size
        self.index = np.concatenate([self.index, columns])
        self.outside[columns] = False
        if self._sparse:
            self.rows = self.X.T[self.index]
        else:
            self._extend_rows(old)
        if self.index.size <= self.gram_limit:
            self._extend_gram(old)
        else:
            self.gram = np.empty((0, 0))
            self.factor = self.factor._replace(R=self.gram)

    def _room(self) -> int:
        """Return the number of columns for which a new buffer should have room."""
        n, p = self.X.shape
        likely = min(n, FIRST_ROOM, self.X.size // (2 * n))
        # An odd width keeps the columns of the factor from sharing cache sets.
        return min(p, 2 * max(self.index.size, likely)) | 1

    def _extend_rows(self, old: int) -> None:
        """Copy the working columns from the place ``old`` on into ``rows``."""
        n = self.X.shape[0]
        new = self.index.size
        if new > len(self._buffer):
            self._buffer = _enlarged(self._buffer, (self._room(), n), (old, n))
        slab = n if isinstance(self.X, Centred) else SLAB
        for i in range(0, n, slab):
            part = self.X if slab >= n else self.X[i : i + slab]
            self._buffer[old:new, i : i + slab] = dense(part.T[self.index[old:]])
        self.rows = self._buffer[:new]

    def _extend_gram(self, old: int) -> None:
        """Add the products of the working columns from the place ``old`` on."""
        n = self.X.shape[0]
        if self.index.size > len(self.gram):
            room = self._room()
            self.gram = _enlarged(self.gram, (room, room), (old, old))
            R = _enlarged(self.factor.R, (room, room), (old, old))
            self.factor = Factor(R, self.factor.support, self.factor.size)
        added = self.rows[old:] if self.weights is None else self.rows[old:] * self.weights
        if self.cross is None:
            _fill(self.gram, added @ self.rows.T, n)
        else:
            products = added @ self.X
            self.cross = np.concatenate([self.cross, products / n])
            _fill(self.gram, products.take(self.index, axis=1), n)
