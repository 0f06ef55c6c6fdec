"""The cost of intervals and of stability selection, in cross-validated lassos."""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np

from tfre_core import ShootingLasso
from tfre_core.datasets import wang_design
from tfre_core.inference import rank_intervals, signal_test, stable_features

from . import report
from .timing import best_seconds

SHAPES = [(100, 400), (100, 5000), (2000, 50), (800, 200), (800, 400), (800, 401), (800, 800)]
FUNCTIONS: dict[str, Callable[..., object]] = {
    "Lasso": ShootingLasso().fit,
    "One interval": partial(rank_intervals, features=0),
    "All the intervals": rank_intervals,
    "`stable_features`": stable_features,
    "`signal_test`": signal_test,
}


def run() -> str:
    """Time each function on wide and on tall data, and on both sides of p = n/2."""
    for p in 20, 400:  # a warm-up of both ways to an interval
        sample = wang_design(n=200, p=p)(np.random.default_rng(0))
        for function in FUNCTIONS.values():
            function(sample.X, sample.y)
    rows = []
    for n, p in SHAPES:
        print(n, p, file=sys.stderr)
        sample = wang_design(n=n, p=p)(np.random.default_rng(0))
        lasso, *times = (best_seconds(call, sample.X, sample.y) for call in FUNCTIONS.values())
        shape = f"{n:,} × {p:,}"
        rows.append([shape, report.seconds(lasso), *(report.multiple(t, lasso) for t in times)])
    header = ["Size", *FUNCTIONS]
    return f"{report.table(header, rows)}\n\n{report.machine('numpy', 'scipy', 'numba')}"
