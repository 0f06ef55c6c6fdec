"""Check a student's function in the coursework, and answer a mistake with a hint.

``%load_ext tfre_tools.checking`` adds the cell magic ``%%check NAME ...``. Such a cell runs in a
namespace of its own, and sees nothing of the notebook but the names listed.
"""

import builtins
import copy
import sys
from collections.abc import Callable, Mapping
from types import CodeType, FrameType
from typing import Any

import numpy as np

from tfre_core.datasets import DecoyDesign, Design
from tfre_core.estimators.shooting import ShootingLasso
from tfre_tools._support.counting import growth

__all__ = ["by_hand", "expect"]

_SOLVERS = ("tfre_core", "tfre_tools", "sklearn", "scipy.optimize", "cvxpy", "statsmodels")


def _is_solver(name: object) -> bool:
    def within(*packages: str) -> bool:
        return any(f"{name}.".startswith(f"{package}.") for package in packages)

    return within(*_SOLVERS) and not within(__name__, "tfre_core.datasets", "tfre_tools.tables")


def by_hand(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function, and fail if it uses a ready-made solver or changes an array it is given.

    Examples
    --------
    >>> from tfre_tools.checking import by_hand
    >>> by_hand(lambda x: 2 * x, 3)
    6
    """
    copies = copy.deepcopy(arguments)
    result = _watched(function, copies)
    for given, after in zip(arguments, copies, strict=True):
        if isinstance(given, np.ndarray) and not np.array_equal(given, after):
            raise AssertionError("Your function changes an array that it is given. Work on a copy.")
    return result


def _call(function: Callable[..., Any], *arguments: Any) -> Any:
    """As `by_hand`, but forgive a changed array, so that one slip does not fail every check."""
    return _watched(function, copy.deepcopy(arguments))


def _watched(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    seen: set[CodeType] = set()
    used: list[str] = []

    def watch(frame: FrameType, event: str, _: object) -> None:
        if event == "call" and frame.f_code not in seen:
            seen.add(frame.f_code)
            names = [frame.f_globals.get("__name__")]
            if names == ["__main__"]:  # a compiled kernel has no frame, so look at what is named
                named = [frame.f_globals.get(name) for name in frame.f_code.co_names]
                names = [getattr(v, "__module__", getattr(v, "__name__", "")) for v in named]
                names += frame.f_code.co_names
            used.extend(str(name) for name in names if _is_solver(name))

    before = sys.getprofile()
    sys.setprofile(watch)
    try:
        result = function(*arguments)
    finally:
        sys.setprofile(before)
    if used:
        raise AssertionError(f"Write this yourself with NumPy. It uses {used[0].split('.')[0]}.")
    return result


def expect(
    got: Any, wanted: Any, hint: str = "", slips: Mapping[str, Any] | None = None, tol: float = 1e-6
) -> None:
    """Fail unless ``got`` is close to ``wanted``.

    Parameters
    ----------
    got, wanted : number or array-like
    hint : str
        What to say of a wrong value.
    slips : mapping, optional
        Better hints, each with the wrong value that calls for it.
    tol : float
        The largest error allowed, absolute and relative.

    Examples
    --------
    >>> from tfre_tools.checking import expect
    >>> expect(-2, 2, slips={"Check the sign.": -2})
    Traceback (most recent call last):
    AssertionError: Expected 2.0 but got -2.0. Check the sign.
    """
    if got is None:
        raise AssertionError("Got None. Does your function return its result?")
    got, wanted = np.asarray(got, float), np.asarray(wanted, float)
    if got.shape != wanted.shape:
        raise AssertionError(f"Expected the shape {wanted.shape} but got {got.shape}.")
    if not np.allclose(got, wanted, tol, tol):
        known = [text for text, slip in (slips or {}).items() if np.allclose(got, slip, tol, tol)]
        advice = known[0] if known else hint
        raise AssertionError(f"Expected {wanted.round(6)} but got {got.round(6)}. {advice}".strip())


# Courses store checks that use these names.
_GIVEN = {
    "__name__": "check", "np": np, "by_hand": by_hand, "call": _call, "expect": expect,
    "growth": growth, "Design": Design, "DecoyDesign": DecoyDesign, "ShootingLasso": ShootingLasso,
}  # fmt: skip


def load_ipython_extension(shell: Any) -> None:
    """Register ``%%check``, which sees the whole notebook, but changes nothing, if given ``*``."""
    left: dict[str, Any] = {}  # what one such check leaves for the next

    def check(line: str, cell: str) -> None:
        names, theirs = line.split(), shell.user_ns
        if names == ["*"]:
            space = left | {k: v for k, v in theirs.items() if not hasattr(builtins, k)} | _GIVEN
        elif missing := [name for name in names if name not in theirs]:
            raise NameError(f"{missing[0]} is not defined. Run the cell with your answer first.")
        else:
            space = _GIVEN | {name: theirs[name] for name in names}
        source = shell.transform_cell(cell)
        exec(compile(source, shell.compile.cache(source), "exec"), space)
        left.update(space if names == ["*"] else {})

    shell.register_magic_function(check, "cell")
