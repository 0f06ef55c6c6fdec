"""The intervals and the stability selection of `tfre fit`."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from tfre_core.inference import holm, rank_intervals, signal_test, stable_features
from tfre_tools._comparing import repeats
from tfre_tools._comparing.observations import Observations
from tfre_tools._support.errors import UsageError
from tfre_tools.cli._fit_output import name_rows
from tfre_tools.cli._prediction_output import Result

_SUBJECTS = {"intervals": "the intervals", "stability": "the stability frequencies"}
_REFUSALS = {
    "weights": "assume that every row is equally precise",
    "time": "assume independent rows, and would overstate the evidence in a time series",
}


def check(link: str, args: Any) -> None:
    """Refuse the options under which the results would not hold."""
    for wanted, subject in _SUBJECTS.items():
        if getattr(args, wanted) and link == "logit":
            raise UsageError(
                f"--{wanted} cannot go with the family binomial: {subject} rank the responses, "
                "and two levels have no ranks to speak of."
            )
        for option, reason in _REFUSALS.items():
            if getattr(args, wanted) and getattr(args, option):
                raise UsageError(f"--{wanted} cannot go with --{option}: {subject} {reason}.")


def compute(table: Any, bad_leverage: Sequence[int] | None, args: Any) -> tuple[Result, list[str]]:
    """Return what was asked for as plain values, and any notices.

    ``bad_leverage`` has the file's numbers of the rows to leave out, or is None with no diagnosis.
    """
    used = ~table.y.index.isin(bad_leverage or [])
    X = table.X[used]
    y = table.y[used]
    groups = None if table.groups is None else np.asarray(table.groups)[used]
    results: Result = {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if args.intervals:
            results |= _intervals(X, y, groups)
        if args.stability:
            results |= _stability(X, y, groups)
    results["inference_left_out"] = list(bad_leverage or [])
    warned = dict.fromkeys(str(warning.message) for warning in caught)  # each once, in order
    subject = " and ".join(text for wanted, text in _SUBJECTS.items() if getattr(args, wanted))
    return results, [*_cautions(table, bad_leverage, subject), *warned]


def _intervals(X: Any, y: Any, groups: Any) -> Result:
    """None stands for what is not finite."""
    found = rank_intervals(X, y, groups=groups)
    found["p_adjusted"] = holm(found["p_value"])
    intervals = {
        name: {key: value if np.isfinite(value) else None for key, value in row.items()}
        for name, row in found.to_dict("index").items()
    }
    # Shuffling would break up the groups. The least adjusted p-value tests the same hypothesis.
    p_value = signal_test(X, y).p_value if groups is None else float(found["p_adjusted"].min())
    return {"intervals": intervals, "signal_p_value": p_value}


def _stability(X: Any, y: Any, groups: Any) -> Result:
    found = stable_features(X, y, groups=groups)
    return {"stability": found.to_dict("index"), "stability_rule": dict(found.attrs)}


def _cautions(table: Any, bad_leverage: Sequence[int] | None, subject: str) -> list[str]:
    opening = subject.capitalize()
    notes = []
    if bad_leverage is None:
        notes.append(
            f"There was no search for suspect rows, so {subject} use every row. One wrong value "
            "of a feature can spoil them."
        )
    elif bad_leverage:
        notes.append(
            f"{opening} leave out {name_rows(bad_leverage)}, where the features have extreme "
            "values and the response does not follow the pattern of the other rows."
        )
    if table.unfilled.isna().any(axis=None):
        notes.append(f"{opening} treat the values that were filled in as if they were measured.")
    if table.groups is None and repeats.notice(Observations.of(table.X, table.y, None, None, None)):
        notes.append(
            f"If the rows that repeat are of one subject, {subject} overstate the evidence. Give "
            "--groups the column that identifies the subject."
        )
    return notes
