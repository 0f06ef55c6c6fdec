"""Whole cross-validated fits of the real tables, beside our lasso and scikit-learn's ridge."""

import sys

import numpy as np
from sklearn.linear_model import RidgeCV
from sklearn.preprocessing import scale

from tfre_core import Bridge, RankLasso, ShootingLasso
from tfre_core._types import Floats

from . import report, tables
from .timing import best_seconds

TOLERANCES = 1e-8, 1e-6, 1e-4, 1e-2


def run() -> str:
    """Time the tuned fits, and the exact rank lasso at several tolerances."""
    real = tables.real()
    for X, y in list(real.values())[:3]:  # warm-up
        for model in ShootingLasso(), RankLasso("cv"), Bridge(), Bridge(gamma=2):
            model.fit(X, y)
    rows = []
    loosened = []
    for name, (X, y) in real.items():
        print(name, file=sys.stderr)
        rank = RankLasso("cv")
        lasso = best_seconds(ShootingLasso().fit, X, y)
        times = [best_seconds(model.fit, X, y) for model in (rank, Bridge())]
        multiples = [report.multiple(time, lasso) for time in times]
        rows.append([name, report.seconds(lasso), *multiples, _against_ridge_cv(X, y)])
        loosened.append([name, *_by_tolerance(rank, X, y)])
    header = ["Table", "Lasso", '`RankLasso("cv")`', "`Bridge()`", "`Bridge(gamma=2)` ÷ `RidgeCV`"]
    sections = [
        report.table(header, rows),
        "The rank lasso's chosen fit, and the time of that one fit at each `tol`:",
        report.table(["Table", "Features", "Gap", *(f"{t:.0e}" for t in TOLERANCES)], loosened),
        report.machine("numpy", "scipy", "numba", "scikit-learn"),
    ]
    return "\n\n".join(sections)


def _against_ridge_cv(X: Floats, y: Floats) -> str:
    ridge = Bridge(gamma=2)
    ours = best_seconds(ridge.fit, X, y)
    assert ridge.tuning_ is not None
    same_levels = 2 * y.size * ridge.tuning_.alphas
    return report.multiple(ours, best_seconds(RidgeCV(same_levels).fit, scale(X), y))


def _by_tolerance(tuned: RankLasso, X: Floats, y: Floats) -> list[str]:
    times = [best_seconds(RankLasso(tuned.alpha_, tol=tol).fit, X, y) for tol in TOLERANCES]
    multiples = [report.multiple(time, times[0]) for time in times]
    return [str(np.count_nonzero(tuned.coef_)), f"{tuned.dual_gap_:.0e}", *multiples]
