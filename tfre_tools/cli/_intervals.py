"""The intervals of `tfre fit`."""

import warnings
from typing import Any

import numpy as np

from tfre_core._comparing import repeats
from tfre_core._comparing.observations import Observations
from tfre_core.inference import holm, rank_intervals, signal_test
from tfre_tools._support.errors import UsageError

_REFUSALS = {
    "weights": "take every row to be equally precise",
    "groups": "take the rows to be independent, and would be too narrow for grouped ones",
    "time": "take the rows to be independent, and would be too narrow for a time series",
}


def check(args: Any) -> None:
    """Refuse the options under which the intervals would not hold."""
    for option, reason in _REFUSALS.items():
        if getattr(args, option):
            raise UsageError(f"--intervals cannot go with --{option}: the intervals {reason}.")


def compute(table: Any) -> tuple[dict[str, Any], list[str]]:
    """Return the results as plain values, with None for what is not finite, and any notices."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = rank_intervals(table.X, table.y)
    found["p_adjusted"] = holm(found["p_value"])
    intervals = {
        name: {key: value if np.isfinite(value) else None for key, value in row.items()}
        for name, row in found.to_dict("index").items()
    }
    results = {"intervals": intervals, "signal_p_value": signal_test(table.X, table.y).p_value}
    warned = dict.fromkeys(str(warning.message) for warning in caught)  # each once, in order
    return results, [*warned, *_cautions(table)]


def _cautions(table: Any) -> list[str]:
    notes = []
    if table.unfilled.isna().any(axis=None):
        notes.append("The intervals treat the values that were filled in as if they were measured.")
    if repeats.notice(Observations.of(table.X, table.y, None, None, None)):
        notes.append("If the rows that repeat are of one subject, the intervals are too narrow.")
    if table.X.shape[1] > len(table.y) / 2:
        notes.append(
            "With over half as many features as rows, the intervals rest on a sparse model. They "
            "cover less often than they should if many weak features matter."
        )
    return notes
