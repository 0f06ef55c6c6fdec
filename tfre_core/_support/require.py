"""Checks of parameters, with errors that name the parameter and what it may be."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from .._types import Floats

# The plain types come first, because they are far quicker to test for.
_REAL = (float, int, Real)
_INTEGRAL = (int, Integral)


def number(
    name: str,
    value: object,
    *,
    at_least: float | None = None,
    above: float | None = None,
    at_most: float | None = None,
    below: float | None = None,
    rules: Collection[str] = (),
) -> None:
    """Require a finite number within the bounds, or the name of one of the rules."""
    if isinstance(value, str) and value in rules:
        return
    if isinstance(value, _REAL) and not isinstance(value, bool):
        x = float(value)
        if (
            math.isfinite(x)
            and (at_least is None or x >= at_least)
            and (above is None or x > above)
            and (at_most is None or x <= at_most)
            and (below is None or x < below)
        ):
            return
    bounds = {"at least": at_least, "above": above, "at most": at_most, "below": below}
    limits = " and ".join(f"{word} {x:g}" for word, x in bounds.items() if x is not None)
    others = f", or one of {', '.join(map(repr, rules))}" if rules else ""
    raise ValueError(f"{name} must be a finite number {limits}{others}; got {value!r}.")


def integer(name: str, value: object, at_least: int) -> None:
    """Require a whole number of at least the given size."""
    if not isinstance(value, _INTEGRAL) or isinstance(value, bool) or int(value) < at_least:
        raise ValueError(f"{name} must be an integer of at least {at_least}; got {value!r}.")


def choice(name: str, value: object, options: Collection[str]) -> None:
    """Require one of the options."""
    if not (isinstance(value, str) and value in options):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}.")


def flag(name: str, value: object) -> None:
    """Require True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {value!r}.")


def nonnegative_list(name: str, values: object) -> Floats:
    """Return a copy of a non-empty list of finite numbers, none of them negative."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"{name} must be a non-empty list of numbers; got {values!r}.")
    valid = np.isfinite(array) & (array >= 0)
    if not valid.all():
        j = valid.argmin()
        raise ValueError(f"{name} must be finite and at least 0, but {name}[{j}] is {array[j]}.")
    return array


def penalty_factor(values: object, p: int) -> Floats:
    """Return one weight per column; None means all ones."""
    w = np.ones(p) if values is None else nonnegative_list("penalty_factor", values)
    if w.size != p:
        raise ValueError(f"penalty_factor has {w.size} entries, but X has {p} columns.")
    return w


def seed(value: object) -> None:
    """Require something that `generator` takes."""
    if not (
        (isinstance(value, _INTEGRAL) and int(value) >= 0)
        or value is None
        or isinstance(value, np.random.Generator | np.random.RandomState)
    ):
        raise ValueError(
            "random_state must be an integer of at least 0, a NumPy generator or None; "
            f"got {value!r}."
        )


def generator(random_state: Any) -> np.random.Generator:
    """Return the random generator that ``random_state`` stands for."""
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31))
    return np.random.default_rng(random_state)
