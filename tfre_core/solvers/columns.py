"""Sums over the columns of X, in as few passes as its storage allows."""

import numpy as np

from .._types import Floats
from .centred import Centred, Matrix
from .compiled import kernel
from .vectors import add_multiple


def _stored(X: Floats) -> tuple[Floats, bool]:
    """Return X or its transpose, in the one form that is compiled, and whether it is X."""
    by_rows = not X.flags.f_contiguous
    A = np.ascontiguousarray(X if by_rows else X.T).view()
    A.flags.writeable = False
    return A, by_rows


@kernel
def _moments(A: Floats, by_rows: bool, v: Floats, heaviest: int) -> tuple[Floats, Floats]:
    n = v.size
    p = A.shape[1] if by_rows else A.shape[0]
    sums = np.zeros(p)
    squares = np.zeros(p)
    # Sums are taken about one row, so that a large mean cannot cancel the variance away.
    first = np.empty(p)
    for j in range(p):
        first[j] = A[heaviest, j] if by_rows else A[j, heaviest]
    for k in range(A.shape[0]):
        x = A[k]
        if by_rows:
            weight = v[k]
            for j in range(p):
                sums[j] += weight * (x[j] - first[j])
                squares[j] += weight * (x[j] - first[j]) ** 2
        else:
            origin = first[k]
            total = 0.0
            square = 0.0
            for i in range(n):
                total += v[i] * (x[i] - origin)
                square += v[i] * (x[i] - origin) ** 2
            sums[k] = total
            squares[k] = square
    deviations = np.empty(p)
    for j in range(p):
        deviations[j] = np.sqrt(squares[j] / n - (sums[j] / n) ** 2)
    means = first.copy()
    add_multiple(means, 1.0 / n, sums, 0, p)
    return means, deviations


@kernel
def _rescale(A: Floats, by_rows: bool, offsets: Floats, scales: Floats, out: Floats) -> None:
    for k in range(A.shape[0]):
        x = A[k]
        z = out[k]
        if by_rows:
            for j in range(x.size):
                z[j] = (x[j] - offsets[j]) / scales[j]
        else:
            offset = offsets[k]
            scale = scales[k]
            for i in range(x.size):
                z[i] = (x[i] - offset) / scale


@kernel
def _products(A: Floats, by_rows: bool, y: Floats) -> tuple[Floats, Floats]:
    n = y.size
    p = A.shape[1] if by_rows else A.shape[0]
    z = np.zeros(p)
    norms = np.zeros(p)
    for k in range(A.shape[0]):
        x = A[k]
        if by_rows:
            weight = y[k]
            for j in range(p):
                z[j] += weight * x[j]
                norms[j] += x[j] * x[j]
        else:
            total = 0.0
            square = 0.0
            for i in range(n):
                total += y[i] * x[i]
                square += x[i] * x[i]
            z[k] = total
            norms[k] = square
    for j in range(p):
        z[j] /= n
        norms[j] = np.sqrt(norms[j] / n)
    return z, norms


def products(X: Matrix, y: Floats) -> tuple[Floats, Floats]:
    """Return Xᵀy/n, and each column's root mean square."""
    if isinstance(X, Centred):
        # Column j is sⱼ − mⱼq, for the means m and the vector q = X.left.
        cross_terms = 2 * (X.left @ X.stored) - X.left @ X.left * X.right
        squares = X.stored.power(2).sum(axis=0) - X.right * cross_terms
        return y @ X / y.size, np.sqrt(squares / y.size)
    return _products(*_stored(X), y)


def moments(X: Floats, v: Floats) -> tuple[Floats, Floats]:
    """Return each column's mean and standard deviation under the weights v, or overflow."""
    return _moments(*_stored(X), v, int(v.argmax()))


def rescaled(X: Floats, offsets: Floats, scales: Floats) -> Floats:
    """Return (X − offsets) / scales, in the memory order of X."""
    A, by_rows = _stored(X)
    out = np.empty(A.shape)
    _rescale(A, by_rows, offsets, scales, out)
    return out if by_rows else out.T
