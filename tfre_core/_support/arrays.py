"""From what a user passes to checked arrays, with errors that name the row and the column."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.utils.validation import check_array, column_or_1d

from .._types import Floats


def _refuse_non_finite(name: str, array: Any, original: Any) -> None:
    # A sum of squares is the quickest pass there is, and is finite only if every entry is.
    flat = array.data if sparse.issparse(array) else array.ravel("K")
    if math.isfinite(np.vdot(flat, flat)):
        return
    count = np.count_nonzero(~np.isfinite(flat))
    if count == 0:  # the sum overflowed
        return
    if sparse.issparse(array):
        k = np.isfinite(flat).argmin()
        first = (array.indptr.searchsorted(k, "right") - 1, array.indices[k])
    else:
        first = np.argwhere(~np.isfinite(array))[0]
    place = f"row {first[0]}"
    if array.ndim == 2:
        j = int(first[1])
        column = original.columns[j] if hasattr(original, "columns") else j
        place += f", column {column!r}"
    kind = "NaN" if np.isnan(array[tuple(first)]) else "infinity"
    raise ValueError(
        f"{name} contains {kind} at {place} (counting from 0); {count} of its values are "
        "not finite. Drop those rows or fill the values in."
    )


def _refuse_non_numeric(X: Any) -> None:
    """Name a table's first column of text or dates, which would otherwise fail obscurely."""
    if not hasattr(X, "iloc") or X.ndim != 2:
        return
    for j, dtype in enumerate(X.dtypes):
        try:
            if dtype.kind in "mM":
                raise TypeError("it holds dates or durations")
            if dtype.kind not in "fiubc":
                X.iloc[:, j].dropna().astype(float)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"Column {X.columns[j]!r} of X is not numeric ({error}). "
                "Drop it or encode it, for example with pandas.get_dummies."
            ) from None


def _is_plain(array: Any, ndim: int) -> bool:
    """Say whether scikit-learn's checks, which cost as much as a small fit, would do nothing."""
    if type(array) is not np.ndarray:
        return False
    return array.ndim == ndim and array.dtype == float and array.size > 0


def read_features(X: Any, keep_sparse: bool = False, gaps: bool = False) -> Any:
    """Return X as a float matrix, contiguous or CSR. It may be the caller's own array.

    It is finite, but for NaN if ``gaps`` are allowed.
    """
    array = X
    if not _is_plain(X, 2):
        _refuse_non_numeric(X)
        if np.ma.isMaskedArray(X):
            array = np.ma.filled(X.astype(float), np.nan)
        array = check_array(array, "csr", dtype=np.float64, ensure_all_finite=False, input_name="X")
    _refuse_non_finite("X", np.where(np.isnan(array), 0, array) if gaps else array, X)
    if sparse.issparse(array):
        return sparse.csr_array(array) if keep_sparse else array.toarray()
    return array if array.flags.forc else np.ascontiguousarray(array)


def read_labels(y: Any, n: int) -> NDArray[Any]:
    """Return y as a vector of n values of any type."""
    if y is None:
        raise ValueError("This estimator requires y to be passed, but the target y is None.")
    if np.ma.isMaskedArray(y):
        y = np.ma.filled(y.astype(float), np.nan)
    labels: NDArray[Any] = y if _is_plain(y, 1) else column_or_1d(y, warn=True)
    if len(labels) != n:
        raise ValueError(f"X has {n} rows but y has {len(labels)} values; they must match.")
    return labels


def read_response(y: Any, n: int) -> Floats:
    """Return y as a new vector of n finite floats."""
    labels = read_labels(y, n)
    try:
        array = labels.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"y must hold numbers only: {error}") from None
    _refuse_non_finite("y", array, y)
    return array


def one_per_row(name: str, values: Any, n: int) -> NDArray[Any]:
    """Return n values of any type, none of them missing."""
    import pandas as pd

    array = np.asarray(values)
    if array.dtype.kind in "US":  # a NaN among text would have become text too
        array = np.asarray(values, object)
    if array.shape != (n,):
        found = f"{array.size} values" if array.ndim == 1 else f"the shape {array.shape}"
        raise ValueError(f"X has {n} rows but {name} has {found}; it needs one for each row.")
    missing = pd.isna(array)
    if np.ma.isMaskedArray(values):
        missing |= np.ma.getmaskarray(values)
    if missing.any():
        raise ValueError(
            f"{name} is missing (NaN) at row {missing.argmax()} (counting from 0), and in "
            f"{missing.sum()} rows in all. Drop those rows or fill the values in."
        )
    return array


def read_groups(groups: Any, n: int) -> NDArray[Any] | None:
    """Return each row's group, if there are groups."""
    return None if groups is None else one_per_row("groups", groups, n)


def read_weights(sample_weight: Any, n: int) -> Floats:
    """Return n weights from 0 to 1. A single number stands for equal weights."""
    if sample_weight is None:
        return np.ones(n)
    given = np.full(n, sample_weight) if isinstance(sample_weight, Real) else sample_weight
    values = one_per_row("sample_weight", given, n)
    try:
        v = values.astype(np.float64, casting="unsafe" if values.dtype == object else "same_kind")
    except (TypeError, ValueError) as error:
        raise ValueError(f"sample_weight must hold numbers only: {error}") from None
    _refuse_non_finite("sample_weight", v, None)
    if v.min() < 0:
        row = np.argmax(v < 0)
        raise ValueError(f"sample_weight must not be negative, but row {row} has {v[row]:g}.")
    if not v.any():
        raise ValueError("sample_weight is zero in every row, which leaves nothing to fit.")
    return v / v.max()
