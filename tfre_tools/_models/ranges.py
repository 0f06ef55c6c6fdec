"""The new rows that lie far beyond the fitted ones."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

_REACH = 0.5  # a value is far beyond a column's range if it passes an end by this share of it
_MOST_DESCRIBED = 10  # rows


class Feature(NamedTuple):
    """A selected feature's coefficient, and its range among the sound rows that were fitted."""

    coef: float
    lowest: float
    highest: float


def far_outside(features: Mapping[str, Feature], X: pd.DataFrame) -> tuple[list[int], list[str]]:
    """Return the rows far beyond the fitted ranges, and a notice that describes them."""
    fitted = pd.DataFrame(features.values(), features, Feature._fields, dtype=float)
    lowest = fitted["lowest"]
    highest = fitted["highest"]
    X = X[fitted.index]
    ranges_away = np.maximum(lowest - X, X - highest) / (highest - lowest)
    rows = X.index[(ranges_away > _REACH).any(axis=1)].tolist()
    if not rows:
        return [], []
    opening = "One new row lies" if len(rows) == 1 else f"{len(rows):,} new rows lie"
    lines = [f"{opening} far outside the fitted rows, where no prediction can be trusted."]
    for row in rows[:_MOST_DESCRIBED]:
        column = ranges_away.loc[row].idxmax()
        lines.append(
            f"  row {row}, column {column!r}: {X.loc[row, column]:g}, where the "
            f"fitted rows lie between {lowest[column]:.4g} and {highest[column]:.4g}"
        )
    if len(rows) > _MOST_DESCRIBED:
        lines.append(f"  and {len(rows) - _MOST_DESCRIBED:,} more, which the output marks")
    return rows, ["\n".join(lines)]
