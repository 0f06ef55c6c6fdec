"""The methods that are compared by default."""

from dataclasses import replace
from typing import Any

import numpy as np

from tfre_core.baselines import MCP, SCAD, AdaptiveLasso, ElasticNet
from tfre_core.estimators.ao import AORegressor
from tfre_core.estimators.auto import AutoRegressor
from tfre_core.estimators.msp import MSP
from tfre_core.estimators.path import Path, PathModel
from tfre_core.estimators.redistributed import RedistributedElasticNet
from tfre_core.estimators.shooting import Bridge, ShootingLasso
from tfre_core.estimators.tfre import TFRE


def _deviation(y: Any, weights: Any) -> float:
    return float(np.sqrt(np.cov(y, aweights=weights, ddof=0))) or 1.0


class _InDeviations(PathModel):
    """A penalty that depends on the units of y sees it in standard deviations."""

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> Any:
        unit = _deviation(y, sample_weight)
        super().fit(X, np.divide(y, unit), sample_weight, groups)
        self.coef_ = unit * self.coef_
        self.intercept_ = unit * self.intercept_
        return self

    def path(self, X: Any, y: Any, alphas: Any = None, sample_weight: Any = None) -> Path:
        unit = _deviation(y, sample_weight)
        path = super().path(X, np.divide(y, unit), alphas, sample_weight)
        return replace(path, coefs=unit * path.coefs, intercepts=unit * path.intercepts)


class ScaledAO(_InDeviations, AORegressor):
    """AO on a standardised response."""


class ScaledElasticNet(_InDeviations, ElasticNet):
    """The elastic net on a standardised response."""


class ScaledAdaptiveLasso(_InDeviations, AdaptiveLasso):
    """The adaptive lasso on a standardised response."""


def usual() -> dict[str, Any]:
    """Return new estimators by name, on grids that are coarse enough for many fits."""
    return {
        "auto": AutoRegressor(),
        "lasso": ShootingLasso(alphas=40),
        "AO": ScaledAO(alphas=30),
        "redistribution": RedistributedElasticNet(n_repeats=1),
        "TFRE": TFRE(),
        "MSP": MSP(),
        "ridge": Bridge(gamma=2, alphas=40),
        "elastic net": ScaledElasticNet(alphas=30),
        "adaptive lasso": ScaledAdaptiveLasso(alphas=40),
        "SCAD": SCAD(alphas=30),
        "MCP": MCP(alphas=30),
    }
