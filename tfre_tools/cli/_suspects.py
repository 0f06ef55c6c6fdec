"""The rows that `tfre fit` names as suspect, in words that lead to the cell to check."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tfre_core._diagnosis import examine, tabulate
from tfre_core.estimators.problem import read_problem
from tfre_core.estimators.suspects import FEWEST_ROWS, Screening
from tfre_tools._support.saving import csv_text

_MOST_DESCRIBED = 10  # rows
_SEED = 0


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """The table of `diagnose`, by the file's row numbers, with the data that it describes."""

    rows: pd.DataFrame
    X: pd.DataFrame
    y: pd.Series
    screening: Screening

    @classmethod
    def of(cls, table: Any) -> "Diagnosis":
        """Diagnose the rows of a table that has been read."""
        problem = read_problem(table.X, table.y, table.weights, table.groups)
        screening = examine(problem, _SEED)
        kept = problem.kept
        return cls(tabulate(problem, screening), table.X[kept], table.y[kept], screening)

    @property
    def suspects(self) -> list[int]:
        """The numbers of the rows of kind "response" or "bad leverage"."""
        return self.rows.index[self.screening.suspect].tolist()

    @property
    def bad_leverage(self) -> list[int]:
        """The numbers of the suspect rows whose features are far out."""
        return self.rows.index[self.rows["kind"] == "bad leverage"].tolist()

    def as_csv(self) -> str:
        """Return the whole table."""
        header = ["row", *self.rows.columns]
        return csv_text([header, *self.rows.itertuples()])

    def notices(self, left_out: list[int] | None, in_full: bool) -> list[str]:
        """Name the suspects. ``left_out`` is None if the method never leaves a row out.

        A blind spot is no fault of the file, so it is told only ``in_full`` or beside a suspect.
        """
        if len(self.rows) < FEWEST_ROWS:
            return [
                f"The search for suspect rows needs at least {FEWEST_ROWS} rows, so it was skipped."
            ]
        places = np.flatnonzero(self.screening.suspect)
        caveats = [self.screening.caveat] if self.screening.caveat else []
        if not places.size:
            return caveats if in_full else []
        sizes = np.abs(self.screening.pilot.residuals[places])
        worst = np.sort(places[np.argsort(-sizes, kind="stable")[:_MOST_DESCRIBED]])
        if places.size == 1:
            lines = ["One row contradicts the rest of the table. Check it against its source."]
        else:
            lines = [f"{places.size:,} rows contradict the rest. Check them against their source."]
        lines += [f"  row {self.rows.index[i]}, {self._describe(i)}" for i in worst]
        if places.size > worst.size:
            lines.append(f"  and {places.size - worst.size:,} more, which --rows FILE lists")
        lines.append(self._fate(left_out))
        return ["\n".join(lines), *caveats]

    def _describe(self, i: int) -> str:
        screening = self.screening
        row = self.rows.iloc[i]
        expected = f"{self.y.iloc[i]:g}, where about {row['fitted']:.3g} is expected"
        response = f"column {self.y.name!r}: {expected}"
        if row["kind"] == "response":
            return response
        column = row["column"]
        values = self.X[column]
        others = values[~(screening.suspect | screening.distances.stray)]
        if others.empty:
            others = values[~screening.suspect]
        if others.empty or others.min() <= values.iloc[i] <= others.max():
            return f"{response}; its features are an unusual mix, {column!r} most of all"
        cell = (
            f"column {column!r}: {values.iloc[i]:g}, where the others lie between "
            f"{others.min():.4g} and {others.max():.4g}"
        )
        usual = self.y[~screening.suspect]
        beyond = max(usual.min() - self.y.iloc[i], self.y.iloc[i] - usual.max())
        if beyond > np.ptp(usual):  # the response is far out too, and may be the wrong cell
            return f"{cell}; or {response}"
        return cell

    def _fate(self, left_out: list[int] | None) -> str:
        if left_out is None:
            return "This fit uses every row. The methods auto and resistant can leave rows out."
        used = len(set(self.suspects) - set(left_out))
        if not used:
            return "The fit is made from the other rows."
        return f"The fit still uses {used:,} of the rows named."
