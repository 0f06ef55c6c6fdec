"""A fit, reduced to the numbers that its predictions need."""

import hashlib
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from tfre_core._types import Floats
from tfre_core.inference._margin import Margin, calibrate
from tfre_tools._models.ranges import Feature, far_outside
from tfre_tools.tables import Table
from tfre_tools.tables._new_rows import Layout, NewRows, Source
from tfre_tools.tables._options import notify

LEVEL = 0.9  # of the prediction intervals
LINKS = {"identity": lambda eta: eta, "log": np.exp, "logit": expit}  # each with its inverse
_NOT_MEASURED = "They are made from the held-out errors, which were not measured."
_PROBABILITIES = "A probability already says how sure the model is."


@dataclass(frozen=True, eq=False)
class Model:
    """What :func:`load_model` returns.

    Attributes
    ----------
    method, response : str
    link : {"identity", "log", "logit"}
    classes : tuple of two str, or None
        The levels of a binomial response. A prediction is the probability of the second.
    intercept : float
    features : dict
        For each selected feature its ``coef``, and its ``lowest`` and ``highest`` fitted values.
    origin : dict
        The version, parameters and seed that made the fit, and the hash of its data.
    """

    method: str
    response: str
    link: str
    classes: tuple[str, str] | None
    intercept: float
    features: dict[str, Feature]
    origin: dict[str, Any]
    _layout: Layout
    _margin: Margin | None = None
    _why_no_margin: str = _NOT_MEASURED
    _predictor: Any = None  # an outside estimator that has no coefficients, which is never saved

    def predict(self, data: Source, **options: Any) -> Floats:
        """Return a prediction for each row of a file, or of a DataFrame of raw columns.

        The options are those of :func:`~tfre_tools.tables.read_table` that describe a file. A row
        gets NaN if it lacks a selected feature, or has a level that was not fitted. A notice on
        stderr names any row that is far beyond the fitted ranges.
        """
        new = self._layout.read(data, options)
        _, notes = far_outside(self.features, new.X)
        for note in notes:
            notify(note)
        return self._values(new)

    def predict_interval(self, data: Source, **options: Any) -> Floats:
        """Return the ends of each row's 90% prediction interval, in an array of shape (n, 2)."""
        return self._ends(self.predict(data, **options))

    def _values(self, new: NewRows) -> Floats:
        if self._predictor is not None:
            whole = new.X.notna().all(axis=1).to_numpy()
            return np.where(whole, self._predictor.predict(new.X.fillna(0).to_numpy()), np.nan)
        # One feature at a time, since a matrix product rounds differently on other processors.
        eta = np.full(len(new.X), self.intercept)
        for name, feature in self.features.items():
            eta += feature.coef * new.X[name].to_numpy()
        with np.errstate(over="ignore"):
            return LINKS[self.link](eta)

    def _ends(self, values: Floats) -> Floats:
        if self._margin is None:
            raise ValueError(f"The predictions have no intervals. {self._why_no_margin}")
        margin = self._margin(values)
        least = 0.0 if self.link == "log" else -math.inf
        return np.column_stack([np.maximum(values - margin, least), values + margin])


def link_of(estimator: Any) -> str:
    """Return the name of the function that takes the mean to the linear predictor."""
    if hasattr(estimator, "predict_proba"):
        return "logit"
    return "log" if getattr(estimator, "family", None) == "poisson" else "identity"


def from_fit(method: str, fitted: Any, table: Table, doubted: Sequence[int] = ()) -> Model:
    """Keep a fitted estimator. The ``doubted`` rows do not stretch the fitted ranges."""
    is_linear = fitted.coef_ is not None
    coef = fitted.coef_ if is_linear else np.full(table.X.shape[1], np.nan)
    selected = np.flatnonzero(coef)
    sound = table.X.iloc[:, selected].drop(index=list(doubted))
    features = {
        name: Feature(float(coef[j]), float(sound[name].min()), float(sound[name].max()))
        for j, name in zip(selected, sound.columns, strict=True)
    }
    link = link_of(fitted)
    return Model(
        method=method,
        response=str(table.y.name),
        link=link,
        classes=table._findings.classes,
        intercept=float(fitted.intercept_ or 0),
        features=features,
        origin=_origin(fitted, table),
        _layout=table._layout().only(features),
        _why_no_margin=_PROBABILITIES if link == "logit" else _NOT_MEASURED,
        _predictor=None if is_linear else fitted,
    )


def _origin(fitted: Any, table: Table) -> dict[str, Any]:
    digest = hashlib.sha256(json.dumps([*table.X.columns, table.y.name]).encode())
    for values in (table.X, table.y):
        digest.update(np.ascontiguousarray(values, "<f8").data)
    parameters = fitted.get_params(deep=False)
    return {
        "version": version("tfre-core"),
        "parameters": {name: _as_plain(value) for name, value in parameters.items()},
        "seed": _as_plain(parameters.get("random_state")),
        "rows": len(table.y),
        "data_sha256": digest.hexdigest(),
    }


def _as_plain(value: Any) -> Any:
    """A parameter that JSON cannot hold, such as a list of folds, is given by its type's name."""
    try:
        return json.loads(json.dumps(value, allow_nan=False))
    except (TypeError, ValueError):
        return type(value).__name__


def with_intervals(model: Model, table: Table, residuals: pd.Series) -> Model:
    """Add intervals, from held-out residuals that are indexed by their rows' positions."""
    at = residuals.index.to_numpy()
    errors = residuals.to_numpy()
    weights = np.ones(at.size) if table.weights is None else np.asarray(table.weights)[at]
    groups = None if table.groups is None else np.asarray(table.groups)[at]
    try:
        margin = calibrate(table.y.to_numpy()[at] - errors, errors, weights, groups, LEVEL)
    except ValueError as error:
        return replace(model, _why_no_margin=str(error))
    return replace(model, _margin=margin, _why_no_margin="")
