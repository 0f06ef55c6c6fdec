"""How the time and memory of a whole rank lasso fit grow with the number of rows."""

import sys
from statistics import median

import numpy as np

from tfre_core import RankLasso

from . import memory, report
from .rank.problems import draw, simulate

ROWS, COLUMNS = (10_000, 100_000), 200
SEEDS, REPEATS = range(3), 5


def run() -> str:
    """Measure each size at each seed, and return the table."""
    measured = [[measure(n, COLUMNS, seed) for n in ROWS] for seed in SEEDS]
    rows = []
    for k, level in enumerate(["λ*, simulated", "given"]):
        for size, n in enumerate(ROWS):
            costs = [seed[size][k] for seed in measured]
            growth = [seed[size][k].seconds / seed[0][k].seconds for seed in measured]
            extra = max(cost.peak - cost.before for cost in costs) / (8 * n * COLUMNS)
            rows.append(
                [
                    level,
                    f"{n:,} × {COLUMNS}",
                    f"{report.figures(median(cost.seconds for cost in costs))} s",
                    *(report.spread(growth) if size else ["**1×**", ""]),
                    memory.ONLY_LINUX if np.isnan(extra) else f"{extra:.2f}",
                    f"{max(cost.gap for cost in costs):.1e}",
                ]
            )
    header = ["α", "n × p", "Time", "Ratio", "Range", "Extra memory ÷ size of X", "Largest gap"]
    return f"{report.table(header, rows)}\n\n{report.machine('numpy', 'scipy', 'numba')}"


def measure(n: int, p: int, seed: int) -> list[memory.Cost]:
    """Fit with λ* to be simulated, and with the same level given."""
    print(f"{n:,} × {p:,}, seed {seed}", file=sys.stderr)
    X, y, alpha = simulate(n, p, seed)
    models = RankLasso(), RankLasso(alpha)
    return [memory.measure(model, (X, y), draw(200, 20, 0), REPEATS) for model in models]
