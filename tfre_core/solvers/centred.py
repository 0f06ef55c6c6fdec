"""A sparse matrix with its columns' means taken off, without ever subtracting them."""

from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from .._types import Floats


class Centred:
    """The matrix ``stored`` − ``left`` ``right``ᵀ. Products are dense, and slices stay sparse.

    For features, ``right`` holds the means, and ``left`` is one, or the roots of the rows' weights.
    """

    __array_ufunc__ = None  # makes NumPy hand `array @ self` over to this class

    def __init__(self, stored: Any, left: Floats, right: Floats) -> None:
        self.stored = stored
        self.left = left
        self.right = right
        self.shape: tuple[int, int] = stored.shape
        self.size: int = stored.nnz

    @cached_property
    def T(self) -> "Centred":
        """The transpose."""
        return Centred(self.stored.T, self.right, self.left)

    def __getitem__(self, key: Any) -> "Centred":
        """Take ``[rows]`` or ``[:, columns]``."""
        if isinstance(key, tuple):
            return Centred(self.stored[key], self.left, self.right[key[1]])
        return Centred(self.stored[key], self.left[key], self.right)

    def __truediv__(self, scales: Floats) -> "Centred":
        return Centred(self.stored @ sparse.diags_array(1 / scales), self.left, self.right / scales)

    def __matmul__(self, other: "Matrix") -> Floats:
        if isinstance(other, Centred):
            product = (self.stored @ other.stored).toarray(order="C")
            product -= np.outer(self.stored @ other.left, other.right)
        else:
            if other.ndim == 2:
                # The solutions of a path leave most columns unused, and those can be skipped.
                used = np.flatnonzero(other.any(axis=1))
                if used.size == 0:
                    return np.zeros((self.shape[0], other.shape[1]))
                if 2 * used.size < len(other):
                    return self[:, used] @ other[used]
            product = self.stored @ other
        if self.left.any() and self.right.any():
            product -= np.multiply.outer(self.left, self.right @ other)
        return product

    def __rmatmul__(self, other: Floats) -> Floats:
        return np.ascontiguousarray((self.T @ other.T).T)


Matrix: TypeAlias = Floats | Centred


def dense(A: Matrix) -> Floats:
    """Return an array. On sparse features this is for a few columns only."""
    if isinstance(A, Centred):
        return A.stored.toarray(order="C") - np.outer(A.left, A.right)
    return A
