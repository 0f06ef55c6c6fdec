"""The values that stand in for missing features."""

from collections.abc import Sequence

import numpy as np

from tfre_core._types import Floats


def typical_row(X: Floats, names: Sequence[str]) -> Floats:
    """Return each column's median, and for the dummies ``column=level`` the commonest level.

    The medians of dummies would all be zero, and so spell the first level, wherever no level has
    a majority. A column with no value at all gets zero.
    """
    missing = np.isnan(X)
    ordered = np.sort(X, axis=0)  # with the missing values last
    known = (~missing).sum(axis=0)
    columns = np.arange(X.shape[1])
    row = np.nan_to_num(ordered[(known - 1) // 2, columns] / 2 + ordered[known // 2, columns] / 2)
    binary = ((X == 0) | (X == 1) | missing).all(axis=0)
    categories: dict[str, list[int]] = {}
    for j in np.flatnonzero(binary).tolist():
        if "=" in names[j]:
            categories.setdefault(names[j].partition("=")[0], []).append(j)
    for dummies in categories.values():
        whole = X[:, dummies][~missing[:, dummies].any(axis=1)]
        if whole.size:
            levels, counts = np.unique(whole, axis=0, return_counts=True)
            row[dummies] = levels[counts.argmax()]
    return row
