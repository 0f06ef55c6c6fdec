"""A model's predictions: their values, their intervals, and the rows not to trust."""

import numpy as np
import pandas as pd

from tfre_core._support.suggest import some
from tfre_core._types import Floats
from tfre_tools._models.model import Feature, Model
from tfre_tools.cli._fit_output import name_rows
from tfre_tools.cli._prediction_output import Result
from tfre_tools.tables._new_rows import NewRows

_REACH = 0.5  # a value is far beyond a column's range if it passes an end by this share of it
_MOST_DESCRIBED = 10  # rows


def describe(model: Model, new: NewRows) -> tuple[Result, list[str]]:
    """Return the predictions as plain values, and any notices."""
    values = model._values(new)
    notes = _about_gaps(new.X[list(model.features)])
    ends: Result = {"low": None, "high": None}
    try:
        low, high = model._ends(values).T
        ends = {"low": _plain(low), "high": _plain(high)}
    except ValueError as error:
        if model.classes is None:
            notes.append(str(error))
    outside, warnings = _outside(model, new.X)
    result = {"predictions": _plain(values), "rows": new.X.index.tolist(), **ends}
    return result | {"outside": outside, "ids": new.ids}, notes + warnings


def _about_gaps(X: pd.DataFrame) -> list[str]:
    gaps = X.isna()
    rows = X.index[gaps.any(axis=1)].tolist()
    if not rows:
        return []
    subject = "One new row gets" if len(rows) == 1 else f"{len(rows):,} new rows get"
    return [
        f"{subject} no prediction, because a selected feature is missing or has a category that "
        f"the fit has not seen: {some(X.columns[gaps.any()], 3)}, in {name_rows(rows)}."
    ]


def _outside(model: Model, X: pd.DataFrame) -> tuple[list[int], list[str]]:
    """Return the rows far beyond the fitted ranges, and a notice that describes them."""
    fitted = pd.DataFrame(model.features.values(), model.features, Feature._fields, dtype=float)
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


def _plain(values: Floats) -> list[float | None]:
    return [float(value) if np.isfinite(value) else None for value in values]
