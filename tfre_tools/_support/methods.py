"""The methods of `tfre fit` and of the R package, and their parameters."""

import json
from contextlib import suppress
from importlib import import_module
from typing import Any

from tfre_core._support.suggest import nearest
from tfre_tools._support import outside
from tfre_tools._support.errors import UsageError

METHODS = {
    "auto": "AutoRegressor",
    "resistant": "ResistantLasso",
    "lasso": "ShootingLasso",
    "ridge": "Bridge",
    "bridge": "Bridge",
    "ao": "AORegressor",
    "rank_lasso": "RankLasso",
    "tfre": "TFRE",
    "soft_threshold": "RedistributedElasticNet",
    "msp": "MSP",
    "elastic_net": "baselines.ElasticNet",
    "adaptive_lasso": "baselines.AdaptiveLasso",
    "post_lasso": "baselines.PostLasso",
    "sqrt_lasso": "baselines.SqrtLasso",
    "scad": "baselines.SCAD",
    "mcp": "baselines.MCP",
    "capped_l1": "baselines.CappedL1",
    "lla": "baselines.LLA",
    "multi_step_adaptive_lasso": "baselines.MultiStepAdaptiveLasso",
}
_FIXED = {"ridge": {"gamma": 2}}  # the parameters that make a method of its estimator
_FAMILIES = ("gaussian", "poisson", "binomial")
_WORDS = {"True": True, "False": False, "None": None}


def make(method: str, settings: dict[str, Any]) -> Any:
    """Return the estimator for a method's name, or for MODULE:NAME, with these parameters."""
    settings = dict(settings)
    estimator = _outside(method) if ":" in method else _own(method, settings)
    known = [key for key in estimator.get_params() if key not in _FIXED.get(method, {})]
    for key, value in settings.items():
        if key not in known:
            raise UsageError(f"{method} has no parameter {key!r}. {nearest(key, known)}")
        estimator.set_params(**{key: value})
    return estimator


def _outside(address: str) -> Any:
    try:
        return outside.load(address)
    except ValueError as error:
        raise UsageError(str(error)) from None


def _own(method: str, settings: dict[str, Any]) -> Any:
    """The family binomial is a class of its own, so it is taken out of the settings."""
    if method not in METHODS:
        raise UsageError(f"there is no method {method!r}. {nearest(method, METHODS)}")
    path = METHODS[method]
    family = settings.get("family")
    if family is not None and family not in _FAMILIES:
        raise UsageError(f"there is no family {family!r}. {nearest(str(family), _FAMILIES)}")
    if family is not None and method != "ao":
        raise UsageError(f"{method} has no parameter 'family'. Use --method ao -p family {family}.")
    if family == "binomial":
        path = "AOClassifier"
        del settings["family"]
    module, _, name = f"tfre_core.{path}".rpartition(".")
    return getattr(import_module(module), name)(**_FIXED.get(method, {}))


def read_value(text: str) -> Any:
    """Read a parameter as a word of Python, a number, JSON, a list without brackets, or text."""
    if text in _WORDS:
        return _WORDS[text]
    for read in (int, float, json.loads, _list_without_brackets):
        with suppress(ValueError, RecursionError):
            return read(text)
    return text


def _list_without_brackets(text: str) -> Any:
    return json.loads(f"[{text}]")
