"""What the R package calls. Numbers arrive as bytes, which every version of reticulate can pass."""

import warnings
from typing import Any

import numpy as np

from tfre_core._types import Floats
from tfre_core.inference import rank_intervals
from tfre_tools._support import methods
from tfre_tools._support.errors import UsageError


def _numbers(raw: Any) -> Floats:
    return np.frombuffer(bytes(raw), "<f8").copy()


def _matrix(raw: Any, rows: int) -> Floats:
    return _numbers(raw).reshape(-1, rows).T


def _reporting(work: Any) -> dict[str, Any]:
    """Return a result with its warnings, or an error as text, for R to raise in its own way."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = work()
        except (ValueError, TypeError, UsageError) as error:
            return {"error": str(error)}
    return result | {"warnings": list(dict.fromkeys(str(each.message) for each in caught))}


def fit(
    method: str, parameters: dict[str, Any], x: Any, y: Any, weights: Any, groups: Any
) -> dict[str, Any]:
    """Fit a method of `tfre fit`. Rows in the result count from 1."""

    def work() -> dict[str, Any]:
        response = _numbers(y)
        estimator = methods.make(method, dict(parameters or {}))
        estimator.fit(
            _matrix(x, response.size),
            response,
            None if weights is None else _numbers(weights),
            None if groups is None else _numbers(groups),
        )
        gap = getattr(estimator, "dual_gap_", None)
        return {
            "coefficients": [float(estimator.intercept_), *estimator.coef_.tolist()],
            "alpha": float(estimator.alpha_),
            "dual_gap": None if gap is None else float(gap),
            "outliers": [int(row) + 1 for row in getattr(estimator, "outliers_", [])],
            "reason": getattr(estimator, "reason_", None),
        }

    return _reporting(work)


def intervals(x: Any, y: Any, groups: Any, level: float) -> dict[str, Any]:
    """Return the ends of the rank intervals of all the columns."""

    def work() -> dict[str, Any]:
        response = _numbers(y)
        labels = None if groups is None else _numbers(groups)
        found = rank_intervals(_matrix(x, response.size), response, level=level, groups=labels)
        return {end: found[end].tolist() for end in ("low", "high")}

    return _reporting(work)
