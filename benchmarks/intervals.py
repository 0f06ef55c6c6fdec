"""The cost of an interval for every feature, in cross-validated lassos."""

import sys
from functools import partial

import numpy as np

from tfre_core import ShootingLasso
from tfre_core.datasets import wang_design
from tfre_core.inference import rank_intervals, signal_test

from . import report
from .timing import best_of_repeats, timed


def run() -> str:
    """Time all the intervals, and the test, on wide and on tall data."""
    rows = []
    for n, p in (100, 400), (200, 400), (2000, 50):
        print(n, p, file=sys.stderr)
        sample = wang_design(n=n, p=p)(np.random.default_rng(0))
        calls = [partial(f, sample.X, sample.y) for f in (ShootingLasso().fit, rank_intervals)]
        calls.append(partial(signal_test, sample.X, sample.y))
        for call in calls:
            call()  # warm-up
        lasso, *ours = (best_of_repeats(partial(timed, call)).seconds for call in calls)
        shape = f"{n:,} × {p}"
        rows.append(
            [shape, f"{report.figures(lasso)} s", *(report.multiple(t, lasso) for t in ours)]
        )
    header = ["Size", "Lasso", "All the intervals", "`signal_test`"]
    return f"{report.table(header, rows)}\n\n{report.machine('numpy', 'scipy', 'numba')}"
