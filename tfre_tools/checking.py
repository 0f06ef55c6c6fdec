"""Check a student's function in the coursework, and answer a mistake with a hint.

``%load_ext tfre_tools.checking`` adds the cell magic ``%%check NAME ...``. Such a cell runs in a
namespace of its own, and sees nothing of the notebook but the names listed.
"""

import builtins
import copy
import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from types import CodeType, FrameType
from typing import Any

import numpy as np

from tfre_tools._support.counting import growth

__all__ = ["by_hand", "expect"]

_SOLVERS = ("tfre_core", "tfre_tools", "sklearn", "scipy.optimize", "cvxpy", "statsmodels")
_ALLOWED = (__name__, "tfre_core.datasets", "tfre_tools.tables")


def _is_solver(name: object) -> bool:
    def within(packages: tuple[str, ...]) -> bool:
        return any(f"{name}.".startswith(f"{package}.") for package in packages)

    return within(_SOLVERS) and not within(_ALLOWED)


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
        if event != "call" or frame.f_code in seen:
            return
        solvers = [str(name) for name in _modules_of(frame) if _is_solver(name)]
        # An import of scipy.stats, which is allowed, runs parts of scipy.optimize.
        if solvers and _is_importing(frame):
            return
        seen.add(frame.f_code)
        used.extend(solvers)

    before = sys.getprofile()
    sys.setprofile(watch)
    try:
        result = function(*arguments)
    finally:
        sys.setprofile(before)
    if used:
        raise AssertionError(f"Write this yourself with NumPy. It uses {used[0].split('.')[0]}.")
    return result


def _is_importing(frame: FrameType | None) -> bool:
    """Say whether an import lies between a frame and the watch over it."""
    while frame is not None and frame.f_code is not _watched.__code__:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            return True
        frame = frame.f_back
    return False


def _modules_of(frame: FrameType) -> list[Any]:
    """Return the name of a frame's module or, for a student's frame, of each that it refers to."""
    module = frame.f_globals.get("__name__")
    if module != "__main__":
        return [module]
    # A compiled kernel has no frame, so look at what is named.
    names = frame.f_code.co_names
    values = [frame.f_globals.get(name) for name in names]
    homes = [getattr(value, "__module__", getattr(value, "__name__", "")) for value in values]
    return [*homes, *names]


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
    got = np.asarray(got, float)
    wanted = np.asarray(wanted, float)
    if got.shape != wanted.shape:
        raise AssertionError(f"Expected the shape {wanted.shape} but got {got.shape}.")
    if not np.allclose(got, wanted, tol, tol):
        known = [text for text, slip in (slips or {}).items() if np.allclose(got, slip, tol, tol)]
        advice = known[0] if known else hint
        raise AssertionError(f"Expected {wanted.round(6)} but got {got.round(6)}. {advice}".strip())


# Courses store checks that use these names.
_GIVEN = {
    "__name__": "check",
    "np": np,
    "by_hand": by_hand,
    "call": _call,
    "expect": expect,
    "growth": growth,
}
# And these, by their modules. The imports take seconds, and most checks need none of them.
_GIVEN_IF_NAMED = {
    "Design": "tfre_core.datasets",
    "DecoyDesign": "tfre_core.datasets",
    "ShootingLasso": "tfre_core",
}


def _given(cell: str) -> dict[str, Any]:
    """Return the names that a check has without asking for them."""
    given = dict(_GIVEN)
    for name, module in _GIVEN_IF_NAMED.items():
        if name in cell:
            given[name] = getattr(import_module(module), name)
    return given


def load_ipython_extension(shell: Any) -> None:
    """Register ``%%check``, which sees the whole notebook, but changes nothing, if given ``*``."""
    left: dict[str, Any] = {}  # what one such check leaves for the next

    def run(cell: str, space: dict[str, Any]) -> None:
        source = shell.transform_cell(cell)
        exec(compile(source, shell.compile.cache(source), "exec"), space)

    def check(line: str, cell: str) -> None:
        names = line.split()
        theirs = shell.user_ns
        if names == ["*"]:
            seen = {name: value for name, value in theirs.items() if not hasattr(builtins, name)}
            space = left | seen | _given(cell)
            run(cell, space)
            left.update(space)
            return
        for name in names:
            if name not in theirs:
                raise NameError(f"{name} is not defined. Run the cell with your answer first.")
        run(cell, _given(cell) | {name: theirs[name] for name in names})

    shell.register_magic_function(check, "cell")
