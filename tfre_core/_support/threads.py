"""Independent fits side by side, on the threads that BLAS would otherwise use."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

SMALLEST = 20_000  # entries of X below which the interpreter's lock eats the gain
_busy = threading.Lock()  # the BLAS limit is global, so one caller at a time may change it


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def one_thread() -> AbstractContextManager[Any]:
    """Return a context in which BLAS, and so `map_in_threads`, uses one thread."""
    return _blas().limit(limits=1)


def map_in_threads(
    function: Callable[[Item], Result], items: Sequence[Item], size: int
) -> list[Result]:
    """Apply a function to each item, where ``size`` is the number of entries it works on.

    Taking the number of threads from BLAS respects OMP_NUM_THREADS, and the limit that joblib
    sets in its workers.
    """
    if size >= SMALLEST and len(items) > 1 and _busy.acquire(blocking=False):
        try:
            threads = min((pool["num_threads"] for pool in _blas().info()), default=1)
            if threads > 1:
                with one_thread(), ThreadPoolExecutor(threads) as pool:
                    return list(pool.map(function, items))
        finally:
            _busy.release()
    return [function(item) for item in items]
