"""How well the fit of `tfre fit` predicts new rows, and what the user should be told of it."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd

from tfre_core.estimators.auto import AutoRegressor
from tfre_core.estimators.shooting import ShootingLasso
from tfre_tools._comparing.nested import Comparison, compare
from tfre_tools._comparing.notes import FAILURE
from tfre_tools._comparing.observations import Observations
from tfre_tools.cli._verdict import POWERS, Yardstick

FOLDS = 5
NO_SIGNAL = (
    "The features do not clearly help to predict new rows{others}. Do not read much into the "
    "coefficients."
)


class Assessment(NamedTuple):
    """The mean errors and the rows' residuals, or None if the table is too small, and advice."""

    errors: dict[str, Any] | None
    residuals: pd.Series | None
    notes: list[str]


def assess(method: str, model: Any, table: Any, suspects: Sequence[int] = ()) -> Assessment:
    """Cross-validate the whole fit.

    ``suspects`` are the file's numbers of the rows that have no say in the verdict.
    """
    methods = {"own": model}
    if method != "auto":
        methods["lasso"] = ShootingLasso(alphas=40)
    rows = Observations.of(table.unfilled, table.y, table.weights, table.groups, table.time)
    try:
        found = _compare(methods, table, rows)
        if failure := found.table.loc["own", "failure"]:
            raise ValueError(failure)
    except ValueError as error:
        return without_folds(error)
    ignored = table.y.index.isin(suspects)
    yardstick = Yardstick.of(rows, found.residuals.index.to_numpy(), ignored)
    residuals = dict(found.residuals.items())
    helps = _helping(found, yardstick, rows)
    if method != "auto" and (ignored.any() or _better_rivals(residuals, helps, yardstick)):
        # Auto is advised only once it has been seen to do better on this table.
        with suppress(ValueError):  # it could not be fitted
            auto = _compare({"auto": AutoRegressor()}, table, rows)
            residuals["auto"] = auto.residuals["auto"]
            helps |= _helping(auto, yardstick, rows)
    # Only the lasso can have failed here, and the user did not ask for it.
    doubts = [note for note in found.notes if note.kind != FAILURE]
    notes = [*doubts, *_advice(residuals, helps, yardstick)]
    return Assessment(_results(found, yardstick, helps["own"]), residuals["own"], notes)


def without_folds(error: ValueError) -> Assessment:
    """Say why nothing could be measured."""
    note = f"There is no held-out error, as the folds could not be fitted. {error}"
    return Assessment(None, None, [note])


def _compare(methods: dict[str, Any], table: Any, rows: Observations) -> Comparison:
    # The fit to all the rows has given its own warnings.
    with warnings.catch_warnings(action="ignore"):
        return compare(
            table.unfilled,
            table.y,
            methods,
            cv=min(FOLDS, rows.most_folds),
            sample_weight=table.weights,
            groups=table.groups,
            time=table.time,
        )


def _helping(found: Comparison, yardstick: Yardstick, rows: Observations) -> dict[Any, bool]:
    """Say of each method that was fitted whether it clearly beats a constant."""
    helps = {name: yardstick.helps(errors) for name, errors in found.residuals.items()}
    if rows.time is None and rows.problem.groups is None:
        return helps
    # Counting a group as one row wastes a signal within it, which the paired test can see.
    return {name: helps[name] or bool(found.table["helps"][name]) for name in helps}


def _results(found: Comparison, yardstick: Yardstick, helps: bool) -> dict[str, Any]:
    own = yardstick.errors(found.residuals["own"])
    constant = yardstick.baseline()
    return {
        **{loss: float(found.table.loc["own", loss]) for loss in POWERS},
        **{f"baseline_{loss}": float(found.baseline[loss]) for loss in POWERS},
        "found_signal": helps,
        "rows_ignored": int((~yardstick.counted).sum()),
        **{f"judged_{loss}": own[loss] for loss in POWERS},
        **{f"judged_baseline_{loss}": constant[loss] for loss in POWERS},
    }


def _better_rivals(
    residuals: dict[Any, pd.Series], helps: dict[Any, bool], yardstick: Yardstick
) -> list[str]:
    """Return the rivals, auto first, that help and that leave this fit clearly behind."""
    return [
        name
        for name in ("auto", "lasso")
        if helps.get(name)
        and (not helps["own"] or yardstick.clearly_better(residuals[name], residuals["own"]))
    ]


def _advice(
    residuals: dict[Any, pd.Series], helps: dict[Any, bool], yardstick: Yardstick
) -> list[str]:
    others = "" if yardstick.counted.all() else ", even without the suspect rows"
    if not any(helps.values()):
        return [NO_SIGNAL.format(others=others)]
    better = _better_rivals(residuals, helps, yardstick)
    if not better:
        return []
    name = better[0]
    rival = yardstick.errors(residuals[name])
    own = yardstick.errors(residuals["own"])
    finding = (
        "predicts clearly better than this fit"
        if helps["own"]
        else "finds a signal that this fit misses"
    )
    return [
        f"The method {name} {finding}, with a squared error of {rival['squared']:.4g} against "
        f"{own['squared']:.4g}, and an absolute error of {rival['absolute']:.4g} against "
        f"{own['absolute']:.4g}. Try --method {name}."
    ]
