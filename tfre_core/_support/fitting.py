"""Fit any scikit-learn estimator or pipeline with weights and groups."""

from inspect import signature
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import has_fit_parameter

from .._types import Floats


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
