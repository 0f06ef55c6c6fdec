"""How kernels are compiled."""

import gc
import multiprocessing
from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from .._terminal import terminal

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering sums lets them vectorise. Full fastmath would also assume that no value is
# infinite, and an infinite gap or step length has a meaning here.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
}
_INNER: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}


class _Compiling(event.Listener):
    """Says, once, why a first fit is slow. Pausing the garbage collector makes it less so."""

    told, depth, collecting = False, 0, False

    def on_start(self, started: Any) -> None:
        if not _is_ours(started):
            return
        if self.depth == 0:
            self.collecting = gc.isenabled()
            gc.disable()
        self.depth += 1
        if not self.told and multiprocessing.parent_process() is None:
            self.told = True
            print("tfre_core: compiling a solver. This is done once.", file=terminal(), flush=True)

    def on_end(self, ended: Any) -> None:
        if _is_ours(ended):
            self.depth -= 1
            if self.depth == 0 and self.collecting:
                gc.enable()


def _is_ours(compiling: Any) -> bool:
    return str(compiling.data["dispatcher"].py_func.__module__).startswith("tfre_core.")


event.register("numba:compile", _Compiling())


class _Kernel(partial[Any]):
    """A compiled function. Other kernels call a second copy, ``inner``.

    That one lacks the code that unpacks Python objects, and so is quicker to compile.
    """

    def __new__(cls, function: Callable[..., Any]) -> "_Kernel":
        try:
            return super().__new__(cls, numba.njit(cache=True, **_OPTIONS)(function))
        except RuntimeError:
            return super().__new__(cls, numba.njit(**_OPTIONS)(function))

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.py_func = function
        self.inner = numba.njit(**_INNER)(function)
        self._numba_type_ = numba.typeof(self.inner)

    def __reduce__(self) -> str:
        return self.py_func.__name__


def kernel(function: Function) -> Function:
    """Compile a function on first use, and cache it on disk if any place is writable."""
    return cast(Function, _Kernel(function))
