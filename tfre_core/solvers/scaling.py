"""Centre and scale the columns of X, whatever their units. The rows' weights v have mean one."""

from typing import Any

import numpy as np
from scipy import sparse

from .._types import Floats, Ints
from . import columns
from .centred import Centred, Matrix

EPS = np.finfo(float).eps
FULL = 0.9  # with more of its weight stored, a sparse column's mean can drown its variance
DROWNED = 1e-7  # a deviation below this share of its mean is measured again, with more care
SMALLEST = 1e-100  # outside this range of deviations, squares may underflow or overflow
LARGEST = 1e100


def mean_and_deviation(x: Floats, v: Floats) -> tuple[float, float]:
    """Return the mean and standard deviation whatever the units; constant x has exactly zero."""
    low = x.min()
    high = x.max()
    peak = max(-low, high)
    if peak == 0 or high / peak - low / peak <= 4 * EPS:
        return x[0], 0.0
    unit = np.ldexp(1.0, np.frexp(peak)[1] - 1)  # a power of two, so dividing by it is exact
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
    tiny = (deviations > 0) & (deviations <= SMALLEST)
    extreme = np.flatnonzero(tiny | (deviations >= LARGEST))
    if extreme.size:
        k = extreme[0]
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
    in_range = (deviations > SMALLEST) & (deviations < LARGEST)
    plain = in_range & (deviations > DROWNED * np.abs(means))
    if centre and scale and plain.all():  # the usual case
        return columns.rescaled(X, means, deviations), means, deviations
    for j in np.flatnonzero(~plain):
        means[j], deviations[j] = mean_and_deviation(X[:, j], v)
    if not (scale or plain.all()):
        _refuse_extreme(deviations, places)
    offsets = means if centre else np.zeros(p)
    scales = np.ones(p)
    if scale:
        sizes = np.where(means != 0, np.abs(means), 1.0)  # which serve for constant columns
        scales = np.where(deviations > 0, deviations, sizes)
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
    n, p = X.shape
    S = sparse.csc_array(X, copy=True)
    S.sum_duplicates()
    column = np.repeat(np.arange(p), np.diff(S.indptr))  # of each stored entry
    share = v[S.indices] / n
    is_full = np.bincount(column, share, p) > FULL
    full = np.flatnonzero(is_full)
    block = S[:, full].toarray()
    S.data[is_full[column]] = 0.0  # they are standardised as a dense block, and put back
    means, deviations = _sparse_moments(S.data, column, share, p)
    if centre and not scale:
        _refuse_extreme(deviations, np.arange(p))
    offsets = means if centre else np.zeros(p)
    scales = np.where(deviations > 0, deviations, 1.0) if scale else np.ones(p)
    S.data = S.data / scales[column]
    right = offsets / scales
    if full.size:
        Z, offsets[full], scales[full] = _standardise_dense(block, v, centre, scale, full)
        S = S + sparse.csc_array(Z) @ sparse.eye_array(p, format="csr")[full]
    S.eliminate_zeros()
    return Centred(S.tocsc(), np.ones(n), right), offsets, scales


def _sparse_moments(values: Floats, column: Ints, share: Floats, p: int) -> tuple[Floats, Floats]:
    """Return the means and deviations of p columns, from their stored entries, in any units."""
    peaks = np.full(p, np.finfo(float).tiny)
    np.maximum.at(peaks, column, np.abs(values))
    x = values / peaks[column]
    means = np.bincount(column, share * x, p)
    squares = np.bincount(column, share * (x * x), p)
    return means * peaks, np.sqrt(squares - means**2) * peaks


def weigh_rows(X: Matrix, roots: Floats) -> Matrix:
    """Return X with each row multiplied by the root of its weight."""
    if isinstance(X, Centred):
        return Centred((sparse.diags_array(roots) @ X.stored).tocsc(), roots * X.left, X.right)
    return X * roots[:, None]
