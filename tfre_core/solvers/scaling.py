"""Centre and scale the columns of X, whatever their units. The rows' weights v have mean one."""

from typing import Any

import numpy as np
from scipy import sparse

from .._types import Floats, Ints
from . import columns
from .centred import Centred, Matrix

EPS = np.finfo(float).eps
FULL = 0.9  # with more of its weight stored, a sparse column's mean can drown its variance


def mean_and_deviation(x: Floats, v: Floats) -> tuple[float, float]:
    """Return the mean and standard deviation whatever the units; constant x has exactly zero."""
    low, high = x.min(), x.max()
    peak = max(-low, high)
    if peak == 0 or high / peak - low / peak <= 4 * EPS:
        return x[0], 0.0
    unit = np.ldexp(1.0, np.frexp(peak)[1] - 1)
    z = x / unit
    mean = (v * z).sum() / x.size
    return mean * unit, np.sqrt(v @ (z - mean) ** 2 / x.size) * unit


def standardise_columns(
    X: Any, v: Floats, centre: bool, scale: bool
) -> tuple[Matrix, Floats, Floats]:
    """Return (X − offsets) / scales, the offsets and the scales. X is never changed.

    A constant column becomes exactly zero when centred, and exactly ±1 when only scaled.
    """
    if sparse.issparse(X):
        return _standardise_sparse(X, v, centre, scale)
    return _standardise_dense(X, v, centre, scale, np.arange(X.shape[1]))


def _refuse_extreme(deviations: Floats, places: Ints) -> None:
    for k in np.flatnonzero((deviations > 0) & (deviations <= 1e-100) | (deviations >= 1e100))[:1]:
        raise ValueError(
            f"Column {places[k]} of X has a standard deviation of {deviations[k]:.0e}, too extreme "
            "to use as it is. Rescale it or set standardize=True."
        )


def _standardise_dense(
    X: Floats, v: Floats, centre: bool, scale: bool, places: Ints
) -> tuple[Floats, Floats, Floats]:
    p = X.shape[1]
    if not (centre or scale):
        return X, np.zeros(p), np.ones(p)
    means, deviations = columns.moments(X, v)
    plain = (deviations > 1e-7 * np.abs(means)) & (deviations > 1e-100) & (deviations < 1e100)
    if not plain.all():
        for j in np.flatnonzero(~plain):
            means[j], deviations[j] = mean_and_deviation(X[:, j], v)
        if not scale:
            _refuse_extreme(deviations, places)
    offsets, scales = means if centre else np.zeros(p), np.ones(p)
    if scale:
        scales = np.where(deviations > 0, deviations, np.where(means != 0, np.abs(means), 1.0))
    elif (np.abs(means) <= 8 * EPS * deviations).all():
        return X, np.zeros(p), scales  # centred already, so the copy is spared
    Z = columns.rescaled(X, offsets, scales)
    if centre and not deviations.all():
        Z[:, deviations == 0] = 0.0
    return Z, offsets, scales


def _standardise_sparse(
    X: Any, v: Floats, centre: bool, scale: bool
) -> tuple[Centred, Floats, Floats]:
    """Scale the stored entries, and leave the centring to `Centred` except in full columns."""
    (n, p), S = X.shape, sparse.csc_array(X, copy=True)
    S.sum_duplicates()
    column, share = np.repeat(np.arange(p), np.diff(S.indptr)), v[S.indices] / n
    full = np.bincount(column, share, p) > FULL
    block = S[:, full].toarray()
    peaks = np.full(p, np.finfo(float).tiny)
    np.maximum.at(peaks, column, np.abs(S.data))
    x = S.data / peaks[column] * ~full[column]
    means, squares = (np.bincount(column, share * power, p) for power in (x, x * x))
    deviations = np.sqrt(squares - means**2) * peaks
    if centre and not scale:
        _refuse_extreme(deviations, np.arange(p))
    offsets = np.where(centre, means * peaks, 0.0)
    scales = np.where(scale & (deviations > 0), deviations, 1.0)
    S.data, right = S.data / scales[column] * ~full[column], offsets / scales
    if (at := np.flatnonzero(full)).size:
        Z, offsets[at], scales[at] = _standardise_dense(block, v, centre, scale, at)
        S = S + sparse.csc_array(Z) @ sparse.eye_array(p, format="csr")[at]
    S.eliminate_zeros()
    return Centred(S.tocsc(), np.ones(n), right), offsets, scales


def weigh_rows(X: Matrix, roots: Floats) -> Matrix:
    """Return X with each row multiplied by the root of its weight."""
    if isinstance(X, Centred):
        return Centred((sparse.diags_array(roots) @ X.stored).tocsc(), roots * X.left, X.right)
    return X * roots[:, None]
