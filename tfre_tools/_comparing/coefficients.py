"""Read the coefficients of any fitted estimator or pipeline."""

from typing import Any

import numpy as np
import pandas as pd

from tfre_core._support.fitting import last_step
from tfre_core._types import Floats

_PROBES = 500  # rows that are predicted at once


def named_rows(model: Any, X: Any) -> Any:
    """Give rows the columns' names, if the model was fitted with them."""
    names = getattr(model, "feature_names_in_", None)
    return X if names is None else pd.DataFrame(X, columns=names)


def linear_form(model: Any, X: Floats) -> tuple[float, Floats] | None:
    """Return a fit's intercept and coefficients in the units of X, or None if it has none.

    A pipeline may scale or select the columns first, so they are read from its predictions.
    """
    last = last_step(getattr(model, "best_estimator_", model))
    if not hasattr(last_step(getattr(last, "best_estimator_", last)), "coef_"):
        return None

    def predict(rows: Floats) -> Floats:
        return np.ravel(model.predict(named_rows(model, rows)))

    p = X.shape[1]
    try:
        intercept = float(predict(np.zeros((1, p)))[0])
        coef = np.ravel(getattr(model, "coef_", []))
        if coef.size != p:
            units = (np.eye(min(_PROBES, p - j), p, j) for j in range(0, p, _PROBES))
            coef = np.concatenate([predict(rows) for rows in units]) - intercept
            coef[np.abs(coef) <= 1e-13 * abs(intercept)] = 0
    except ValueError:  # it cannot take zeros, as under a logarithm
        return None
    fitted = predict(X)
    is_linear = np.allclose(X @ coef + intercept, fitted, 1e-6, 1e-6 * np.std(fitted))
    return (intercept, coef.astype(float)) if is_linear else None
