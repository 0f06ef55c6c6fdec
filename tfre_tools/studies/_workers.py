"""Run calls on this machine's cores or on a Dask cluster, and yield each result as it comes."""

import warnings
from collections.abc import Callable, Generator, Sequence
from contextlib import nullcontext
from typing import Any

from joblib import Parallel, delayed

# Each task is the position of its first argument in a shared list, and its second argument.
Tasks = Sequence[tuple[int, int]]
Results = Generator[tuple[int, int, Any], None, None]


def _call(function: Callable[[Any, int], Any], first: Any, i: int, k: int) -> tuple[int, int, Any]:
    return i, k, function(first, k)


def on_cores(
    function: Callable[[Any, int], Any], shared: list[Any], tasks: Tasks, n_jobs: int
) -> Results:
    """Use joblib's worker processes."""
    calls = (delayed(_call)(function, shared[i], i, k) for i, k in tasks)
    yield from Parallel(n_jobs, return_as="generator_unordered")(calls)


def on_cluster(
    function: Callable[[Any, int], Any], shared: list[Any], tasks: Tasks, scheduler: Any
) -> Results:
    """Use the Dask scheduler at an address, or behind a client."""
    try:
        from cloudpickle import dumps, loads
        from distributed import Client, as_completed
    except ImportError:
        raise ImportError(
            "scheduler needs Dask: install the `cluster` extra of tfre-core."
        ) from None
    try:
        given = isinstance(scheduler, Client)
        connection = (
            nullcontext(scheduler) if given else Client(scheduler, timeout=10, set_as_default=False)
        )
    except (OSError, ValueError, TypeError) as error:
        raise ConnectionError(
            f"No Dask scheduler answers at {scheduler!r} ({error}). Start one with "
            "`dask scheduler`, or leave scheduler empty to use this machine."
        ) from None
    with connection as client:
        # The data travel once, rather than with every replication. They are sent as tasks, which
        # the scheduler can run again if it loses the worker that holds them.
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # of their size
            sent = [client.submit(loads, dumps(each), pure=False) for each in shared]
        futures = [client.submit(_call, function, sent[i], i, k, pure=False) for i, k in tasks]
        try:
            for _, result in as_completed(futures, loop=client.loop, with_results=True):
                yield result
        finally:
            client.cancel(futures)
