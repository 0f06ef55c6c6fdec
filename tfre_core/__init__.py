"""Exact, certified solvers for sparse and robust regression.

The mathematics is in ``solvers``, ``penalties``, ``estimators`` and ``baselines``. The tools that
build the book and mark coursework are in ``_tools`` and ``cli``. The chapters call the rest.

The public interface is what this module, ``baselines``, ``checking``, ``claims``, ``datasets``,
``inference``, ``measures``, ``notebook``, ``penalties``, ``plots`` and ``studies`` export. The rest
may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._comparing.nested import Comparison as Comparison
    from ._comparing.nested import compare as compare
    from .estimators.ao import AOClassifier as AOClassifier
    from .estimators.ao import AORegressor as AORegressor
    from .estimators.auto import AutoRegressor as AutoRegressor
    from .estimators.msp import MSP as MSP
    from .estimators.path import Path as Path
    from .estimators.rank_lasso import RankLasso as RankLasso
    from .estimators.redistributed import RedistributedElasticNet as RedistributedElasticNet
    from .estimators.rules import Tuning as Tuning
    from .estimators.shooting import Bridge as Bridge
    from .estimators.shooting import ShootingLasso as ShootingLasso
    from .estimators.tfre import TFRE as TFRE

# Imported on first use, so that the command line starts without numba and scikit-learn.
_HOMES = {
    "AOClassifier": "estimators.ao",
    "AORegressor": "estimators.ao",
    "AutoRegressor": "estimators.auto",
    "Bridge": "estimators.shooting",
    "Comparison": "_comparing.nested",
    "MSP": "estimators.msp",
    "Path": "estimators.path",
    "RankLasso": "estimators.rank_lasso",
    "RedistributedElasticNet": "estimators.redistributed",
    "TFRE": "estimators.tfre",
    "ShootingLasso": "estimators.shooting",
    "Tuning": "estimators.rules",
    "compare": "_comparing.nested",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
