"""Fit any scikit-learn estimator or pipeline with weights and groups, and read its coefficients."""

from inspect import signature
from typing import Any

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import has_fit_parameter

from .._types import Floats

_PROBES = 500  # rows that are predicted at once


def last_step(model: Any) -> Any:
    """Return the estimator itself, or the one that ends a pipeline."""
    return model.steps[-1][1] if isinstance(model, Pipeline) else model


def fit_with(model: Any, X: Any, y: Floats, weights: Floats, groups: Any) -> Any:
    """Fit the model. It must take weights if they differ, and gets the groups if it takes them."""
    last = last_step(model)
    prefix = f"{model.steps[-1][0]}__" if isinstance(model, Pipeline) else ""
    extras = {}
    if np.ptp(weights) > 0:
        passes_on = any(p.kind == p.VAR_KEYWORD for p in signature(last.fit).parameters.values())
        if not (passes_on or has_fit_parameter(last, "sample_weight")):
            raise ValueError(f"{type(last).__name__} takes no sample_weight.")
        extras[f"{prefix}sample_weight"] = weights
    if groups is not None and has_fit_parameter(last, "groups"):
        extras[f"{prefix}groups"] = groups
    return model.fit(X, y, **extras)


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
