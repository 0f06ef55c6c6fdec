"""Report the steps of a long command."""

import time
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def step(message: str) -> Iterator[None]:
    """Announce a step, and say how long it took if it succeeds."""
    print(message, flush=True)
    start = time.perf_counter()
    yield
    print(f"  done in {time.perf_counter() - start:.0f} s", flush=True)
