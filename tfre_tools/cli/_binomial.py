"""How well a logistic fit of `tfre fit` predicts new rows."""

import warnings
from typing import Any

import numpy as np
from scipy.special import xlog1py, xlogy
from sklearn.model_selection import StratifiedKFold

from tfre_core._types import Floats
from tfre_core.estimators.ao import AOClassifier
from tfre_tools._comparing.evidence import LEVEL, Evidence
from tfre_tools._comparing.nested import compare
from tfre_tools._comparing.observations import Observations
from tfre_tools.cli._held_out import FOLDS, NO_SIGNAL, Assessment, without_folds

_SUREST = 1e-15  # how near a probability may come to 0 or 1, so that its logarithm is finite


class _Probabilities(AOClassifier):
    """Predicts the probability of the second class, so that `compare` can hold rows out."""

    def predict(self, X: Any) -> Any:
        return self.predict_proba(X)[:, 1]


def assess(estimator: AOClassifier, table: Any) -> Assessment:
    """Cross-validate the whole fit, beside the best constant probability."""
    rows = Observations.of(table.unfilled, table.y, table.weights, table.groups, table.time)
    try:
        # The fit to all the rows has given its own warnings.
        with warnings.catch_warnings(action="ignore"):
            found = compare(
                table.unfilled,
                table.y,
                {"ao": _Probabilities(**estimator.get_params())},
                cv=_folds(rows),
                sample_weight=table.weights,
                groups=table.groups,
                time=table.time,
            )
    except ValueError as error:
        if "one class" in str(error):
            error = ValueError(
                f"The rows that one fold learns from have only one level of {table.y.name!r}."
            )
        return without_folds(error)
    tested = found.residuals.index.to_numpy()
    y = table.y.to_numpy()[tested]
    evidence = Evidence.of(rows, tested)
    v = evidence.weights
    own = _errors(y, y - found.residuals["ao"].to_numpy(), v)
    constant = _errors(y, np.full(y.size, v @ y), v)
    # n times the gain is the logarithm of a likelihood ratio. A group counts as one row.
    shares = np.bincount(evidence.units, v)
    gain = constant["log_loss"] - own["log_loss"]
    helps = bool(gain / (shares @ shares) > -np.log(LEVEL))
    if rows.time is not None or rows.problem.groups is not None:
        helps = helps or found.found_signal  # the paired test sees a signal within the groups
    errors = own | {f"baseline_{name}": value for name, value in constant.items()}
    notes: list[str] = [*found.notes]
    if not helps:
        notes.append(NO_SIGNAL.format(others=""))
    return Assessment(errors | {"found_signal": helps}, None, notes)


def _folds(rows: Observations) -> Any:
    """Independent rows are dealt so that every fold has its share of a rare class."""
    count = min(FOLDS, rows.most_folds)
    if rows.time is not None or rows.problem.groups is not None:
        return count
    y = rows.problem.y
    return list(StratifiedKFold(count, shuffle=True, random_state=0).split(y, y))


def _errors(y: Floats, probabilities: Floats, v: Floats) -> dict[str, float]:
    p = np.clip(probabilities, _SUREST, 1 - _SUREST)
    return {
        "log_loss": float(-v @ (xlogy(y, p) + xlog1py(1 - y, -p))),
        "brier": float(v @ (y - p) ** 2),
        "error_rate": float(v @ ((p > 0.5) != y)),
    }
