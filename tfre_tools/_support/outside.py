"""A user's own estimator, named as MODULE:NAME."""

import os
import sys
from importlib import import_module, invalidate_caches
from operator import attrgetter
from typing import Any


def load(address: str) -> Any:
    """Return an unfitted estimator from a class, an instance, or a function that makes one.

    The module may lie in the working folder.
    """
    from sklearn.base import clone

    module, _, name = str(address).partition(":")
    if not (module and name):
        raise ValueError(f"write a method as MODULE:NAME, and not {address!r}.")
    # It comes last, so that none of the user's files can hide a library.
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    invalidate_caches()
    try:
        found = attrgetter(name)(import_module(module.removesuffix(".py")))
        is_instance = hasattr(found, "fit") and not isinstance(found, type)
        estimator = clone(found if is_instance else found())
    except Exception as error:  # a user's module may raise anything
        raise ValueError(f"cannot load {address}: {type(error).__name__}: {error}") from None
    if not (hasattr(estimator, "fit") and hasattr(estimator, "predict")):
        raise ValueError(f"cannot use {address}: an estimator needs the methods fit and predict.")
    return estimator
