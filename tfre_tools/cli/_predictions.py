"""The predictions of `tfre fit`: their values, their intervals, and the rows not to trust."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tfre_core._types import Floats
from tfre_core.inference._margin import Margin, calibrate
from tfre_tools.cli._fit_output import PREDICTION_LEVEL, Result

_REACH = 0.5  # a value is far beyond a column's range if it passes an end by this share of it
_MOST_DESCRIBED = 10  # rows


@dataclass(frozen=True, eq=False)
class Predictions:
    """The new rows' values in the columns that the model uses, and NaN for a row with a gap."""

    features: pd.DataFrame
    values: Floats

    @classmethod
    def of(cls, model: Any, table: Any, file: Any, options: dict[str, Any]) -> "Predictions":
        """Read and predict. Nothing in a column that the model does not use is an obstacle."""
        selected = table.X.columns[model.get_support()]
        new = table._read_some(file, set(selected), options)
        gaps = new[selected].isna().any(axis=1).to_numpy()
        values = model.predict(new.fillna(0).to_numpy())
        return cls(new[selected], np.where(gaps, np.nan, values))

    def points(self) -> tuple[Result, list[str]]:
        """Return the predictions with the file's numbers of their rows, and any notice."""
        results = {"predictions": _plain(self.values), "rows": self.features.index.tolist()}
        gaps = np.isnan(self.values).sum()
        if not gaps:
            return results, []
        subject = "One new row gets" if gaps == 1 else f"{gaps:,} new rows get"
        return results, [
            f"{subject} no prediction, because a selected feature is missing or has a category "
            "that the fit has not seen."
        ]

    def intervals(
        self, table: Any, residuals: pd.Series | None, least: float
    ) -> tuple[Result, list[str]]:
        """Return the ends of the intervals, or the reason why there are none.

        The held-out ``residuals`` are indexed by their rows' positions in the table. ``least`` is
        the lowest value that the response can take.
        """
        try:
            margin = _margin(table, residuals)(self.values)
        except ValueError as error:
            return {"low": None, "high": None}, [f"The predictions have no intervals. {error}"]
        low = np.maximum(self.values - margin, least)
        return {"low": _plain(low), "high": _plain(self.values + margin)}, []

    def outside(self, table: Any, doubted: Sequence[int]) -> tuple[Result, list[str]]:
        """Name the rows far beyond the fitted ranges, which the ``doubted`` rows do not stretch."""
        counted = ~table.X.index.isin(doubted)
        if table.weights is not None:
            counted &= np.asarray(table.weights) > 0
        fitted = table.X.loc[counted, self.features.columns]
        lowest = fitted.min()
        highest = fitted.max()
        beyond = np.maximum(lowest - self.features, self.features - highest)
        ranges_away = beyond / (highest - lowest)
        rows = self.features.index[(ranges_away > _REACH).any(axis=1)].tolist()
        if not rows:
            return {"outside": []}, []
        opening = "One new row lies" if len(rows) == 1 else f"{len(rows):,} new rows lie"
        lines = [f"{opening} far outside the fitted rows, where no prediction can be trusted."]
        for row in rows[:_MOST_DESCRIBED]:
            column = ranges_away.loc[row].idxmax()
            lines.append(
                f"  row {row}, column {column!r}: {self.features.loc[row, column]:g}, where the "
                f"fitted rows lie between {lowest[column]:.4g} and {highest[column]:.4g}"
            )
        if len(rows) > _MOST_DESCRIBED:
            lines.append(f"  and {len(rows) - _MOST_DESCRIBED:,} more, which the output marks")
        return {"outside": rows}, ["\n".join(lines)]


def _margin(table: Any, residuals: pd.Series | None) -> Margin:
    if residuals is None:
        raise ValueError("They are made from the held-out errors, which were not measured.")
    at = residuals.index.to_numpy()
    errors = residuals.to_numpy()
    weights = np.ones(at.size) if table.weights is None else np.asarray(table.weights)[at]
    groups = None if table.groups is None else np.asarray(table.groups)[at]
    return calibrate(table.y.to_numpy()[at] - errors, errors, weights, groups, PREDICTION_LEVEL)


def _plain(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else float(value) for value in values]
