"""Whole fits of a sparse matrix that would take 32 GB as a dense one."""

import sys

import numpy as np

from tfre_core import TFRE, RankLasso, ShootingLasso

from . import memory, report, tables

SHAPE = (10_000, 400_000)
ENTRIES = 60  # in a row
MODELS = [ShootingLasso(0.05), ShootingLasso(0.01), ShootingLasso(), RankLasso(), TFRE()]


def run() -> str:
    """Fit each model in a fresh process, and return the table."""
    data = tables.words(*SHAPE, ENTRIES)
    small = tables.words(1_500, 3_000, 10)
    rows = []
    for model in MODELS:
        print(model, file=sys.stderr)
        cost = memory.measure(model, data, small)
        peak = memory.ONLY_LINUX if np.isnan(cost.peak) else f"{cost.peak / 1e9:.2f} GB"
        seconds = report.seconds(cost.seconds)
        rows.append([f"`{model!r}`", seconds, peak, f"{cost.size:,}", f"{cost.gap:.1e}"])
    table = report.table(["Fit", "Time", "Peak memory", "Features kept", "Gap"], rows)
    return f"{table}\n\n{report.machine('numpy', 'scipy', 'numba')}"
