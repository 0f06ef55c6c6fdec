"""A Cholesky factor RᵀR = G[S, S] that follows a support S as columns join and leave it.

Each change costs O(|S|²).
"""

from typing import NamedTuple

import numpy as np

from .._types import Floats, Ints
from .compiled import kernel
from .vectors import add_multiple, dot

# A column that depends on the support gets this small pivot instead of zero. The next Newton
# step is then very long in the direction that leaves Xβ unchanged, and stops where a coefficient
# reaches zero: the exchange of columns that a singular system calls for.
PIVOT_FLOOR = 1e-13
UNSOUND = -1e-9  # a pivot below this share of the column's own square is plainly negative
PANEL = 48  # rows that `factorise` finishes between two matrix products


class Factor(NamedTuple):
    """With s = size[0], the upper triangle of ``R[:s, :s]`` for the columns ``support[:s]``."""

    R: Floats
    support: Ints
    size: Ints


@kernel
def empty(room: int) -> Factor:
    """Return the factor of no columns, with room for some."""
    return Factor(np.empty((room, room)), np.empty(room, np.int64), np.zeros(1, np.int64))


@kernel
def forward(R: Floats, size: int, x: Floats) -> None:
    """Overwrite x with R⁻ᵀx."""
    for i in range(size):
        x[i] *= 1.0 / R[i, i]
        add_multiple(x, -x[i], R[i], i + 1, size)


@kernel
def solve(R: Floats, size: int, x: Floats) -> None:
    """Overwrite x with (RᵀR)⁻¹x."""
    forward(R, size, x)
    for i in range(size - 1, -1, -1):
        total = x[i]
        for j in range(np.uint64(i + 1), np.uint64(size)):
            total -= R[i, j] * x[j]
        x[i] = total * (1.0 / R[i, i])


@kernel
def append(factor: Factor, G: Floats, j: int, work: Floats) -> None:
    """Make column j the last of the support, if that is safe.

    After several dependent columns the rounding errors grow until a pivot is plainly negative.
    """
    R, support, _ = factor
    size = factor.size[0]
    for i in range(size):
        work[i] = G[j, support[i]]
    forward(R, size, work)
    for i in range(size):
        R[i, size] = work[i]
    pivot = G[j, j] - dot(work, work, 0, size)
    R[size, size] = np.sqrt(max(pivot, PIVOT_FLOOR * G[j, j]))
    support[size] = j
    if pivot > UNSOUND * G[j, j]:
        factor.size[0] += 1


@kernel
def remove(factor: Factor, k: int) -> None:
    """Remove the support's k-th column, and restore the triangle by plane rotations."""
    R, support, _ = factor
    size = factor.size[0]
    one = np.uint64(1)  # keeps the index unsigned
    factor.size[0] -= 1
    for i in range(size):
        row = R[i]
        for j in range(np.uint64(max(k, i - 1)), np.uint64(size - 1)):
            row[j] = row[j + one]
    for i in range(k, size - 1):
        support[i] = support[i + 1]
        upper = R[i]
        lower = R[i + 1]
        radius = np.sqrt(upper[i] ** 2 + lower[i] ** 2)
        cos = upper[i] / radius
        sin = lower[i] / radius
        for j in range(np.uint64(i), np.uint64(size - 1)):
            upper[j], lower[j] = cos * upper[j] + sin * lower[j], cos * lower[j] - sin * upper[j]


@kernel
def factorise(A: Floats, size: int) -> None:
    """Overwrite the upper triangle of the semidefinite A[:size, :size] with its factor.

    Panels of rows are finished one at a time, so that most of the work is matrix products.
    """
    floors = np.empty(size)
    for i in range(size):
        floors[i] = PIVOT_FLOOR * A[i, i]
    for start in range(0, size, PANEL):
        stop = min(start + PANEL, size)
        for i in range(start, stop):
            row = A[i]
            for k in range(start, i):
                add_multiple(row, -A[k, i], A[k], i, size)
            pivot = np.sqrt(max(row[i], floors[i]))
            row[i] = pivot
            for j in range(np.uint64(i + 1), np.uint64(size)):
                row[j] /= pivot
        if stop < size:
            panel = A[start:stop, stop:size].copy()
            update = np.dot(panel.T, panel)
            for i in range(size - stop):
                add_multiple(A[stop + i, stop:], -1.0, update[i], i, size - stop)
