"""From what a user passes to checked arrays, with errors that name the row and the column."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.utils.validation import check_array, column_or_1d

from ..solvers.compiled import Floats


def _refuse_non_finite(name: str, array: Floats, original: Any) -> None:
    # A sum of squares is the quickest pass there is, and is finite only if every entry is.
    flat = array.ravel("K")
    if math.isfinite(np.vdot(flat, flat)):
        return
    bad = np.argwhere(~np.isfinite(array))
    if len(bad):
        place = f"row {bad[0, 0]}"
        if array.ndim == 2:
            j = int(bad[0, 1])
            place += f", column {original.columns[j] if hasattr(original, 'columns') else j!r}"
        kind = "NaN" if np.isnan(array[tuple(bad[0])]) else "infinity"
        raise ValueError(
            f"{name} contains {kind} at {place} (counting from 0); {len(bad)} of its values are "
            "not finite. Drop those rows or fill the values in."
        )


def _refuse_non_numeric(X: Any) -> None:
    """Name a table's first column of text or dates, which would otherwise fail obscurely."""
    for j, dtype in enumerate(X.dtypes if hasattr(X, "iloc") and X.ndim == 2 else ()):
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
    return (
        type(array) is np.ndarray and (array.ndim, array.dtype) == (ndim, float) and array.size > 0
    )


def read_features(X: Any) -> Floats:
    """Return X as a dense, finite, contiguous float matrix. It may be the caller's own array."""
    array = X
    if not _is_plain(X, 2):
        _refuse_non_numeric(X)
        dense = X.toarray() if sparse.issparse(X) else X
        if np.ma.isMaskedArray(dense):
            dense = np.ma.filled(dense.astype(float), np.nan)
        array = check_array(dense, dtype=np.float64, ensure_all_finite=False, input_name="X")
    _refuse_non_finite("X", array, X)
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
