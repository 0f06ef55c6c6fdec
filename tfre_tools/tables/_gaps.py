"""Rows with missing values: which are dropped and why, and how the gaps are filled instead."""

import numpy as np
import pandas as pd

from tfre_core._support.suggest import some
from tfre_core._types import Floats, Mask

from ._cells import Cells
from ._options import FEWEST_ROWS, TableError, notify


def complete_rows(
    cells: Cells, response: int, features: set[int], numbers: dict[int, Floats]
) -> tuple[Mask, str]:
    """Return the rows that have all these columns, and announce the others.

    If most rows are lost, also return the sentences that say why.
    """
    lost = np.isnan(numbers[response])
    counts = {}
    for j in sorted(features):
        gaps = np.isnan(numbers[j]) if j in numbers else np.array(cells.words(j)) == ""
        if gaps.any():
            counts[cells.names[j]] = int(gaps.sum())
            lost |= gaps
    if not lost.any():
        return ~lost, ""
    cause = _cause(counts, int(lost.sum())) if counts else f"They lack {cells.names[response]!r}."
    summary = f"Only {(~lost).sum():,} of its {lost.size:,} rows are complete. {cause}"
    if (~lost).sum() < FEWEST_ROWS:
        raise TableError(summary)
    rows = some(np.compress(lost, cells.rows)).replace("'", "")
    notify(f"Dropped {lost.sum():,} of {lost.size:,} rows for missing values: {rows}. {cause}")
    return ~lost, summary if lost.mean() > 0.5 else ""


def _cause(counts: dict[str, int], lost: int) -> str:
    names = sorted(counts, key=lambda name: -counts[name])
    filling = "the option missing to 'median' to fill in features instead."
    if 2 * counts[names[0]] > lost:
        return (
            f"Column {names[0]!r} is empty in {counts[names[0]]:,} of the rows. Name it in the "
            f"option drop, or set {filling}"
        )
    return f"The most gaps are in {some(names, 3)}. Set {filling}"


def fill_in(X: pd.DataFrame, typical: pd.Series) -> pd.DataFrame:
    """Put each column's typical value in its gaps."""
    values = X.to_numpy()
    gaps = np.isnan(values)
    rows = gaps.any(axis=1).sum()
    if rows:
        where = "one row" if rows == 1 else f"{rows:,} rows"
        notify(f"Filled the gaps in {where} with medians, or with the commonest level.")
    return pd.DataFrame(np.where(gaps, typical.to_numpy(), values), X.index, X.columns)
