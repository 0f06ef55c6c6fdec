"""A model's predictions: their values, their intervals, and the rows not to trust."""

import numpy as np
import pandas as pd

from tfre_core._support.suggest import some
from tfre_core._types import Floats
from tfre_tools._models.model import Model
from tfre_tools._models.ranges import far_outside
from tfre_tools.cli._fit_output import name_rows
from tfre_tools.cli._prediction_output import Result
from tfre_tools.tables._new_rows import NewRows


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
    outside, warnings = far_outside(model.features, new.X)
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


def _plain(values: Floats) -> list[float | None]:
    return [float(value) if np.isfinite(value) else None for value in values]
