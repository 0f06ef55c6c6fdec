"""The cost of an interval for every feature, in cross-validated lassos."""

import sys
from collections.abc import Callable

import numpy as np

from tfre_core import ShootingLasso
from tfre_core.datasets import wang_design
from tfre_core.inference import rank_intervals, signal_test

from . import report
from .timing import best_seconds


def run() -> str:
    """Time all the intervals, and the test, on wide and on tall data."""
    rows = []
    for n, p in (100, 400), (200, 400), (2000, 50):
        print(n, p, file=sys.stderr)
        sample = wang_design(n=n, p=p)(np.random.default_rng(0))
        functions: list[Callable[..., object]] = [ShootingLasso().fit, rank_intervals, signal_test]
        for function in functions:
            function(sample.X, sample.y)  # warm-up
        lasso, *times = (best_seconds(function, sample.X, sample.y) for function in functions)
        shape = f"{n:,} × {p}"
        rows.append([shape, report.seconds(lasso), *(report.multiple(t, lasso) for t in times)])
    header = ["Size", "Lasso", "All the intervals", "`signal_test`"]
    return f"{report.table(header, rows)}\n\n{report.machine('numpy', 'scipy', 'numba')}"
