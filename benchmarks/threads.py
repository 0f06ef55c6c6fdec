"""What BLAS threads do to a fit, on an idle machine and when other programs leave it one core."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from statistics import mean
from unittest.mock import patch

from threadpoolctl import threadpool_limits

from tfre_core import RankLasso
from tfre_core._support import threads

from . import report
from .rank.problems import draw

SHAPES = [(100, 400), (500, 2_000), (1_000, 4_000), (2_000, 10_000), (100_000, 200)]
TURNS = 3
SECONDS = 0.5  # for which a fit is repeated in each turn


def run() -> str:
    """Return the table of times, as multiples of that on one thread."""
    rows = []
    for n, p in SHAPES:
        print(f"{n} × {p}", file=sys.stderr)
        idle = _multiples(n, p)
        with _other_cores_busy():
            busy = _multiples(n, p)
        rows.append([f"{n:,} × {p:,}", *idle, *busy])
    header = ["n × p", "Idle: default", "Idle: all threads", "Busy: default", "Busy: all threads"]
    return report.table(header, rows) + "\n\n" + report.machine("numpy", "scipy", "numba")


def _multiples(n: int, p: int) -> list[str]:
    """Time the default, and BLAS threads at every size, turn and turn about with one thread."""
    X, y = draw(n, p, seed=0)
    model = RankLasso().fit(X, y)

    def mean_time(allowed: int | None, large: int) -> float:
        # The mean, and not the best time: the harm is in the fits that have to wait.
        with threadpool_limits(allowed), patch.object(threads, "LARGE", large):
            start = time.perf_counter()
            fits = 0
            while time.perf_counter() - start < SECONDS:
                model.fit(X, y)
                fits += 1
            return (time.perf_counter() - start) / fits

    one = []
    default = []
    always = []
    for _ in range(TURNS):
        always.append(mean_time(os.cpu_count(), 0))
        time.sleep(SECONDS)  # idle BLAS threads spin for a while before they sleep
        one.append(mean_time(1, threads.LARGE))
        default.append(mean_time(os.cpu_count(), threads.LARGE))
    return [report.multiple(mean(times), mean(one)) for times in (default, always)]


@contextmanager
def _other_cores_busy() -> Iterator[None]:
    with ExitStack() as stack:
        for _ in range((os.cpu_count() or 1) - 1):
            process = subprocess.Popen([sys.executable, "-c", "while True: pass"])
            stack.enter_context(process)
            stack.callback(process.kill)
        yield
