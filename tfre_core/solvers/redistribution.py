"""The soft-threshold heuristic and its corrections, from the chapter ``soft_threshold``."""

import numpy as np
from scipy.linalg import solve_triangular

from .._types import Floats

TIE = 1e-10  # scores this close count as equal, so that rounding cannot part identical columns
DEPENDENT = 1e-8  # a pivot of QR below this share of the largest marks a dependent column


def minimum_norm(X: Floats, y: Floats) -> Floats:
    """Return X⁺y for a vector or matrix y, as Xᵀ(XXᵀ)⁺y if X is wide."""
    n, p = X.shape
    if p <= n:
        return np.asarray(np.linalg.lstsq(X, y)[0], float)
    values, vectors = np.linalg.eigh(X @ X.T)
    keep = values > p * np.finfo(float).eps * values[-1]
    vectors = vectors[:, keep]
    return X.T @ (vectors / values[keep] @ (vectors.T @ y))


def solve_grid(
    X: Floats, start: Floats, l1_ratios: Floats, thresholds: Floats, correction: str
) -> tuple[Floats, Floats]:
    """Return the coefficients and the kept set's indicator, each by l1_ratio, threshold and column.

    ``start`` is the least-squares estimate.
    """
    size = np.abs(start)
    ratio = l1_ratios[:, None]
    b = (1 - ratio) * size**2 + ratio * size
    low = b.min(axis=1, keepdims=True)
    high = b.max(axis=1, keepdims=True)
    # Where all the scores are equal, each is the largest.
    z = np.divide(b - low, high - low, out=np.ones(b.shape), where=high - low > TIE * high)
    kept = z[:, None] >= thresholds[:, None] - TIE
    removed = np.where(kept, 0.0, (np.sign(start) * np.minimum(size, b))[:, None])
    coefs = start - removed
    if correction == "redistribution" and size.any():
        shares = kept * size
        coefs += shares * (removed.sum(axis=2) / shares.sum(axis=2))[..., None]
    elif correction == "projection":
        flat = removed.reshape(-1, start.size)
        coefs += _project(X, size, kept.sum(axis=2).ravel(), flat).reshape(coefs.shape)
    return coefs, kept


def _project(X: Floats, size: Floats, counts: Floats, removed: Floats) -> Floats:
    """For each row of ``removed``, refit X @ row on that many of the largest coefficients."""
    order = np.argsort(-size, kind="stable")
    lost = X @ removed.T
    shifts = np.zeros(removed.shape)
    # The kept sets are nested, so one factorisation serves all that have full rank.
    Q, R = np.linalg.qr(X[:, order[: len(X)]])
    pivots = np.abs(R.diagonal())
    independent = np.logical_and.accumulate(pivots > DEPENDENT * pivots.max()).sum()
    for count in np.unique(counts[removed.any(axis=1)]):
        rows = np.flatnonzero(counts == count)
        columns = order[:count]
        if count <= independent:
            shift = solve_triangular(R[:count, :count], Q[:, :count].T @ lost[:, rows])
        else:
            shift = minimum_norm(X[:, columns], lost[:, rows])
        shifts[np.ix_(rows, columns)] = shift.T
    return shifts
