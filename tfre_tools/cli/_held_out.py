"""How well the fit of `tfre fit` predicts new rows, and what the user should be told of it."""

import warnings
from typing import Any

from tfre_core._comparing.nested import Comparison, compare
from tfre_core._comparing.notes import FAILURE
from tfre_core._comparing.observations import Observations
from tfre_core.estimators.shooting import ShootingLasso

_FOLDS = 5
_LOSSES = ("squared", "absolute")
_MATERIAL = 0.2  # the excess over the lasso's error below which a gap is not worth a notice


def assess(method: str, model: Any, table: Any) -> tuple[dict[str, Any] | None, list[str]]:
    """Return the held-out errors, or None if the table is too small for them, and any advice."""
    methods = {"own": model}
    if method != "auto":
        methods["lasso"] = ShootingLasso(alphas=40)
    rows = Observations.of(table.unfilled, table.y, table.weights, table.groups, table.time)
    try:
        found = _compare(methods, table, min(_FOLDS, rows.most_folds))
    except ValueError as error:
        return None, [f"There is no held-out error, as the folds could not be fitted. {error}"]
    own = found.table.loc["own"]
    results = {
        **{loss: float(own[loss]) for loss in _LOSSES},
        **{f"baseline_{loss}": float(found.baseline[loss]) for loss in _LOSSES},
        "found_signal": bool(own["helps"]),
    }
    # Only the lasso can have failed here, and the user did not ask for it.
    doubts = [note for note in found.notes if note.kind != FAILURE]
    return results, [*doubts, *_advice(found)]


def _compare(methods: dict[str, Any], table: Any, folds: int) -> Comparison:
    # The fit to all the rows has given its own warnings.
    with warnings.catch_warnings(action="ignore"):
        found = compare(
            table.unfilled,
            table.y,
            methods,
            cv=folds,
            sample_weight=table.weights,
            groups=table.groups,
            time=table.time,
        )
    if failure := found.table.loc["own", "failure"]:
        raise ValueError(failure)
    return found


def _advice(found: Comparison) -> list[str]:
    own = found.table.loc["own"]
    best = found.table.loc[found.best]
    clearly_worse = any(
        own[f"{loss}_gap"] > max(2 * own[f"{loss}_gap_se"], _MATERIAL * best[loss])
        for loss in _LOSSES
    )
    advice = []
    if clearly_worse:
        advice.append(
            f"The lasso predicts clearly better than this fit, with a squared error of "
            f"{best['squared']:.4g} against {own['squared']:.4g}, and an absolute error of "
            f"{best['absolute']:.4g} against {own['absolute']:.4g}. Try --method auto."
        )
    elif found.found_signal and not own["helps"]:
        advice.append("The lasso finds a signal that this fit misses. Try --method auto.")
    if not found.found_signal:
        advice.append(
            "The features do not clearly help to predict new rows. Do not read much into the "
            "coefficients."
        )
    return advice
