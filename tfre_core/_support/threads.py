"""Who gets the cores: BLAS on a large problem, or else independent fits side by side.

BLAS threads wait for each other after every product. When another program holds a core, that makes
a small fit many times slower.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from typing import Any, TypeVar

from joblib import cpu_count
from threadpoolctl import ThreadpoolController

from ..solvers import interrupts

Item = TypeVar("Item")
Result = TypeVar("Result")

SMALLEST = 20_000  # entries of X below which the interpreter's lock eats the gain of our threads
LARGE = 4_000_000  # entries of X from which BLAS threads pay

_busy = threading.Lock()  # held by the one caller that may start threads


@cache
def _libraries() -> list[Any]:
    """Return the BLAS libraries that can use threads. Some packages bring one that cannot."""
    found = ThreadpoolController().select(user_api="blas").lib_controllers
    return [each for each in found if getattr(each, "threading_layer", None) != "disabled"]


class _OneBlasThread:
    """A context that may be nested, and entered from several threads, as the limit is global."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self.usual: list[int] = []  # each library's number of threads outside the context

    def __enter__(self) -> None:
        with self._lock:
            if self._users == 0:
                self.usual = [library.get_num_threads() for library in _libraries()]
                self._set_threads([1] * len(self.usual))
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                self._set_threads(self.usual)

    def _set_threads(self, counts: list[int]) -> None:
        if max(self.usual, default=1) > 1:
            for library, count in zip(_libraries(), counts, strict=True):
                library.set_num_threads(count)


_one_blas_thread = _OneBlasThread()


def blas_threads_for(X: Any) -> AbstractContextManager[None]:
    """Return a context in which BLAS has threads only if X has so many entries that they pay."""
    size = getattr(X, "size", None)  # X is as the user gave it, and a list counts as small
    if isinstance(size, int) and size >= LARGE:
        return nullcontext()
    return _one_blas_thread


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep both BLAS and `map_in_threads` to one thread."""
    with _one_blas_thread, _sole_caller():
        yield


@contextmanager
def _sole_caller() -> Iterator[bool]:
    """Keep others from starting threads, and say whether nobody was doing so already."""
    acquired = _busy.acquire(blocking=False)
    try:
        yield acquired
    finally:
        if acquired:
            _busy.release()


def _allowed_threads() -> int:
    """Follow BLAS, which respects OMP_NUM_THREADS and the limit that joblib gives its workers."""
    with _one_blas_thread:
        if _one_blas_thread.usual:
            return min(_one_blas_thread.usual)
    # Apple's Accelerate cannot be asked.
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return int(limit) if limit.isdecimal() else cpu_count()


def map_in_threads(
    function: Callable[[Item], Result], items: Sequence[Item], size: int
) -> list[Result]:
    """Apply a function to each item, where ``size`` is the number of entries it works on."""
    if size >= SMALLEST and len(items) > 1:
        with _sole_caller() as free:
            threads = _allowed_threads() if free else 1
            if threads > 1:
                return _in_pool(function, items, threads)
    return [function(item) for item in items]


def _in_pool(
    function: Callable[[Item], Result], items: Sequence[Item], threads: int
) -> list[Result]:
    stop = threading.Event()
    pool = ThreadPoolExecutor(threads, initializer=interrupts.obey, initargs=(stop,))
    with _one_blas_thread, pool:
        try:
            return list(pool.map(function, items))
        finally:
            stop.set()  # after an error or Ctrl-C, the others end at their next kernel
