"""How well the fit of `tfre fit` predicts new rows, and what the user should be told of it."""

import warnings
from typing import Any

from tfre_core._comparing.nested import compare
from tfre_core._comparing.observations import Observations
from tfre_core.estimators.shooting import ShootingLasso

_MATERIAL = 0.2  # the excess over the lasso's error below which a gap is not worth a notice


def assess(method: str, model: Any, table: Any) -> tuple[dict[str, Any] | None, list[str]]:
    """Return the held-out errors, or None if the table is too small for them, and any advice."""
    data = table.unfilled, table.y
    roles = {"groups": table.groups, "time": table.time}
    folds = min(5, Observations.of(*data, table.weights, **roles).most_folds)
    methods = {"own": model} | ({} if method == "auto" else {"lasso": ShootingLasso(alphas=40)})
    try:
        # The fit to all the rows has given its own warnings.
        with warnings.catch_warnings(action="ignore"):
            found = compare(*data, methods, cv=folds, sample_weight=table.weights, **roles)
        own = found.table.loc["own"]
        if own["failure"]:
            raise ValueError(own["failure"])
    except ValueError as error:
        return None, [f"There is no held-out error, as the folds could not be fitted. {error}"]
    errors = {loss: float(own[loss]) for loss in ("squared", "absolute")}
    baseline = {f"baseline_{loss}": float(found.baseline[loss]) for loss in errors}
    notes = [note for note in found.notes if not note.startswith("lasso failed")]
    best = found.table.loc[found.best]
    if any(own[f"{k}_gap"] > max(2 * own[f"{k}_gap_se"], _MATERIAL * best[k]) for k in errors):
        notes.append(
            f"The lasso predicts clearly better than this fit, with a squared error of "
            f"{best['squared']:.4g} against {own['squared']:.4g}, and an absolute error of "
            f"{best['absolute']:.4g} against {own['absolute']:.4g}. Try --method auto."
        )
    elif found.found_signal and not own["helps"]:
        notes.append("The lasso finds a signal that this fit misses. Try --method auto.")
    if not found.found_signal:
        notes.append(
            "The features do not clearly help to predict new rows. Do not read much into the "
            "coefficients."
        )
    return errors | baseline | {"found_signal": bool(own["helps"])}, notes
