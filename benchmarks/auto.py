"""The cost of choosing the method automatically, in cross-validated lassos."""

import sys
from functools import partial

from tfre_core import AutoRegressor, ShootingLasso

from . import report, tables
from .timing import best_of_repeats, timed


def run() -> str:
    """Time both fits on each real table, as it is and with one response in twenty spoiled."""
    rows, real = [], tables.real()
    AutoRegressor().fit(*next(iter(real.values())))  # warm-up
    for name, (X, y) in real.items():
        print(name, file=sys.stderr)
        spoiled = y.copy()
        spoiled[::40] += 10 * y.std()
        spoiled[20::40] -= 10 * y.std()
        fits = (ShootingLasso(), y), (AutoRegressor(), y), (AutoRegressor(), spoiled)
        lasso, *ours = (
            best_of_repeats(partial(timed, partial(model.fit, X, response))).seconds
            for model, response in fits
        )
        rows.append(
            [name, f"{report.figures(lasso)} s", *(report.multiple(t, lasso) for t in ours)]
        )
    header = ["Table", "Lasso", "`AutoRegressor()`", "With 5% of y spoiled"]
    return f"{report.table(header, rows)}\n\n{report.machine('numpy', 'scipy', 'numba')}"
