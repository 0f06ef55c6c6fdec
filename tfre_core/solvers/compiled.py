"""Kernels: functions that numba compiles, or that Python runs itself until compiling pays."""

import gc
import hashlib
import multiprocessing
import sys
import threading
import time
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from .._terminal import terminal
from . import interrupts
from .interpreting import allowance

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


class _Thread(threading.local):
    interpreting = False  # whether an interpreted kernel is running in this thread


_thread = _Thread()


def _edition() -> str:
    """Return a digest of all the solvers' code, and of the versions that compile it."""
    digest = hashlib.sha256(f"{sys.version} {numba.__version__}".encode())
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


# Taken at once: if a file were edited later, the old code in memory would be cached as the new.
_EDITION = _edition()


class Kernel:
    """A function that is compiled on first use, unless it is cheaper to interpret it."""

    def __init__(self, function: Any) -> None:
        update_wrapper(self, function)
        self.py_func = function
        self.in_python = function  # what the interpreter runs
        self.loaded = False

    def __reduce__(self) -> str:
        return self.py_func.__name__

    def __call__(self, *arguments: Any) -> Any:
        if _thread.interpreting:
            return self.in_python(*arguments)
        interrupts.check()
        try:
            if self.loaded:
                return self._outer(*arguments)
            if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
                return self._interpret(arguments)
            if self._is_cached or not allowance.covers(arguments, _account()):
                return self._load(arguments)
            start = time.thread_time()
            result = self._interpret(arguments)
            allowance.spend(time.thread_time() - start)
            return result
        except SystemError as error:
            interrupts.unwrap(error)
            raise

    def _interpret(self, arguments: tuple[Any, ...]) -> Any:
        """Run in Python, where a division by zero must pass as silently as it does compiled."""
        _thread.interpreting = True
        try:
            with np.errstate(all="ignore"):
                return self.in_python(*arguments)
        finally:
            _thread.interpreting = False

    def _load(self, arguments: tuple[Any, ...]) -> Any:
        """Make the first compiled call, which is quicker without the garbage collector."""
        collecting = gc.isenabled()
        gc.disable()
        try:
            with interrupts.deferred():  # the compiler's callbacks would swallow Ctrl-C
                result = self._outer(*arguments)
        finally:
            if collecting:
                gc.enable()
        self.loaded = True
        return result

    @cached_property
    def _outer(self) -> Any:
        """The compiled function that Python calls, cached on disk if any place is writable.

        numba would miss a change in a kernel that this one calls from another file. It names its
        files after the function, so it gets a copy with the solvers' edition in its name.
        """
        own = self.py_func
        copy = FunctionType(own.__code__, own.__globals__, own.__name__, own.__defaults__)
        copy.__qualname__ = f"{own.__name__}_{_EDITION}"
        try:
            return numba.njit(cache=True, **_OPTIONS)(copy)
        except RuntimeError:
            return numba.njit(**_OPTIONS)(copy)

    @cached_property
    def _numba_type_(self) -> Any:
        """What other kernels call: a copy that cannot unpack Python objects compiles sooner."""
        self._inner = numba.njit(**_INNER)(self.py_func)
        return numba.typeof(self._inner)

    @cached_property
    def _is_cached(self) -> bool:
        folder = self._outer.stats.cache_path
        module = self.py_func.__module__.rpartition(".")[2]
        index = f"{module}.{self._outer.py_func.__qualname__}-*.nbi"
        return folder is not None and any(Path(folder).glob(index))


@cache
def _account() -> Path | None:
    """Return the file, beside numba's cache, in which processes add up their time interpreting."""
    try:
        folder = numba.njit(cache=True)(kernel).stats.cache_path  # any function of this folder
    except RuntimeError:
        return None
    return Path(str(folder), f"interpreted_{_EDITION}.txt")


def kernel(function: Function) -> Function:
    """Make a function a `Kernel`. It must give the same result in Python as compiled."""
    return cast(Function, Kernel(function))


def interpret_as(slow: Callable[..., Any]) -> Callable[[Function], Function]:
    """Have the interpreter run the decorated NumPy function in place of a kernel's loop."""

    def register(quick: Function) -> Function:
        cast(Kernel, slow).in_python = quick
        return quick

    return register


class _Compiling(event.Listener):
    """Says, once, why a fit is slow. Between two kernels it lets an interrupt through."""

    told = False

    def on_start(self, started: Any) -> None:
        if not str(started.data["dispatcher"].py_func.__module__).startswith("tfre_core."):
            return
        interrupts.check()
        if not self.told and multiprocessing.parent_process() is None:
            self.told = True
            print("tfre_core: compiling a solver. This is done once.", file=terminal(), flush=True)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Compiling())
