"""Exact, certified solvers for sparse and robust regression.

The public interface is what this module, ``baselines``, ``datasets``, ``inference``, ``measures``
and ``penalties`` export. The rest may change. The command and the book's tools are in
``tfre_tools``.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import _moved

if TYPE_CHECKING:
    from tfre_tools._comparing.nested import Comparison as Comparison
    from tfre_tools._comparing.nested import compare as compare

    from ._diagnosis import diagnose as diagnose
    from .estimators.ao import AOClassifier as AOClassifier
    from .estimators.ao import AORegressor as AORegressor
    from .estimators.auto import AutoRegressor as AutoRegressor
    from .estimators.msp import MSP as MSP
    from .estimators.path import Path as Path
    from .estimators.rank_lasso import RankLasso as RankLasso
    from .estimators.redistributed import RedistributedElasticNet as RedistributedElasticNet
    from .estimators.resistant import ResistantLasso as ResistantLasso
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
    "MSP": "estimators.msp",
    "Path": "estimators.path",
    "RankLasso": "estimators.rank_lasso",
    "RedistributedElasticNet": "estimators.redistributed",
    "ResistantLasso": "estimators.resistant",
    "TFRE": "estimators.tfre",
    "ShootingLasso": "estimators.shooting",
    "Tuning": "estimators.rules",
    "diagnose": "_diagnosis",
}
__all__ = [*_HOMES, *_moved.COMPARING]

sys.meta_path.insert(0, _moved.Forwarder())


def __getattr__(name: str) -> Any:
    if name in _moved.COMPARING:
        return _moved.comparing(name)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
