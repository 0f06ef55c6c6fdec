"""The cost of choosing the method automatically, in cross-validated lassos."""

import sys

from tfre_core import AutoRegressor, ShootingLasso

from . import report, tables
from .timing import best_seconds


def run() -> str:
    """Time both fits on each table, as it is and with one response in twenty spoiled."""
    real = tables.real()
    words = tables.words(1000, 5000, 50)
    real[tables.label("sparse words", words[0])] = words
    rows = []
    for name, (X, y) in real.items():
        print(name, file=sys.stderr)
        spoiled = y.copy()
        spoiled[::40] += 10 * y.std()
        spoiled[20::40] -= 10 * y.std()
        # A table may need a kernel that the earlier ones did not, and compiling must not be timed.
        for response in y, spoiled:
            AutoRegressor().fit(X, response)
        lasso = best_seconds(ShootingLasso().fit, X, y)
        times = [best_seconds(AutoRegressor().fit, X, response) for response in (y, spoiled)]
        rows.append([name, report.seconds(lasso), *(report.multiple(t, lasso) for t in times)])
    header = ["Table", "Lasso", "`AutoRegressor()`", "With 5% of y spoiled"]
    return f"{report.table(header, rows)}\n\n{report.machine('numpy', 'scipy', 'numba')}"
