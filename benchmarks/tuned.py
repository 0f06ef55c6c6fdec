"""Whole cross-validated fits of the real tables, beside our lasso and scikit-learn's ridge."""

import sys
from functools import partial
from typing import Any

import numpy as np
from sklearn.linear_model import RidgeCV
from sklearn.preprocessing import scale

from tfre_core import Bridge, RankLasso, ShootingLasso

from . import report, tables
from .lasso.problems import Floats
from .timing import best_of_repeats, timed

TOLERANCES = 1e-8, 1e-6, 1e-4, 1e-2


def run() -> str:
    """Time the tuned fits, and the exact rank lasso at several tolerances."""
    real, rows, loosened = tables.real(), [], []
    for X, y in list(real.values())[:3]:  # warm-up
        for model in ShootingLasso(), RankLasso("cv"), Bridge(), Bridge(gamma=2):
            model.fit(X, y)
    for name, (X, y) in real.items():
        print(name, file=sys.stderr)
        seconds = partial(_seconds, X, y)
        rank, ridge, lasso = RankLasso("cv"), Bridge(gamma=2), seconds(ShootingLasso())
        cells = [report.multiple(seconds(model), lasso) for model in (rank, Bridge())]
        ours, curve = seconds(ridge), ridge.tuning_
        assert curve is not None
        theirs = _seconds(scale(X), y, RidgeCV(2 * y.size * curve.alphas))
        rows.append([name, f"{report.figures(lasso)} s", *cells, report.multiple(ours, theirs)])
        times = [seconds(RankLasso(rank.alpha_, tol=tol)) for tol in TOLERANCES]
        cells = [report.multiple(time, times[0]) for time in times]
        loosened.append([name, str(np.count_nonzero(rank.coef_)), f"{rank.dual_gap_:.0e}", *cells])
    header = ["Table", "Lasso", '`RankLasso("cv")`', "`Bridge()`", "`Bridge(gamma=2)` ÷ `RidgeCV`"]
    sections = [
        report.table(header, rows),
        "The rank lasso's chosen fit, and the time of that one fit at each `tol`:",
        report.table(["Table", "Features", "Gap", *(f"{t:.0e}" for t in TOLERANCES)], loosened),
        report.machine("numpy", "scipy", "numba", "scikit-learn"),
    ]
    return "\n\n".join(sections)


def _seconds(X: Floats, y: Floats, model: Any) -> float:
    return best_of_repeats(partial(timed, partial(model.fit, X, y))).seconds
