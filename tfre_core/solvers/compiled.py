"""How kernels are compiled, and the vector operations that the solvers share."""

import gc
import multiprocessing
import sys
from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Any, NamedTuple, TextIO, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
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


class Stop(NamedTuple):
    """When a kernel ends: at this gap, or after this many rounds."""

    target: float
    max_iter: int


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


def terminal() -> TextIO | None:
    """Return the stderr of the process itself, of which a notebook stores nothing."""
    # A Jupyter kernel redirects its own stderr into the cell, and keeps a copy of the original.
    copy = getattr(sys.stderr, "_original_stdstream_copy", None)
    return sys.__stderr__ if copy is None else open(copy, "w", closefd=False)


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


def root_mean_square(y: Floats) -> float:
    """Return the size of y whatever its units, or one if y is zero."""
    peak = np.abs(y).max()
    return float(peak * np.sqrt(np.mean((y / peak) ** 2))) if peak else 1.0


@kernel
def dot(x: Floats, y: Floats, start: int, stop: int) -> float:
    """Return x[start:stop] @ y[start:stop]."""
    total = 0.0
    # Unsigned indices spare the test for negative ones, which would stop vectorisation.
    for i in range(np.uint64(start), np.uint64(stop)):
        total += x[i] * y[i]
    return total


@kernel
def add_multiple(y: Floats, factor: float, x: Floats, start: int, stop: int) -> None:
    """Add factor * x to y over start:stop."""
    for i in range(np.uint64(start), np.uint64(stop)):
        y[i] += factor * x[i]
