"""How the time and memory of a whole rank lasso fit grow with the number of rows."""

import sys
from collections import defaultdict
from statistics import median

import numpy as np

from tfre_core import RankLasso

from . import memory, report
from .rank.problems import draw, simulate

ROWS = (10_000, 100_000)
COLUMNS = 200
SEEDS = range(3)
REPEATS = 5
LEVELS = ("λ*, simulated", "given")


def run() -> str:
    """Measure each size at each seed, and return the table."""
    costs = defaultdict(list)  # by level and rows, with an entry for each seed
    for seed in SEEDS:
        for n in ROWS:
            for level, cost in zip(LEVELS, measure(n, COLUMNS, seed), strict=True):
                costs[level, n].append(cost)
    rows = [
        [level, *_cells(n, costs[level, n], costs[level, ROWS[0]])]
        for level in LEVELS
        for n in ROWS
    ]
    header = ["α", "n × p", "Time", "Ratio", "Range", "Extra memory ÷ size of X", "Largest gap"]
    return f"{report.table(header, rows)}\n\n{report.machine('numpy', 'scipy', 'numba')}"


def _cells(n: int, costs: list[memory.Cost], smallest: list[memory.Cost]) -> list[str]:
    if n == ROWS[0]:
        growth = ["**1×**", ""]
    else:
        pairs = zip(costs, smallest, strict=True)
        growth = report.spread([cost.seconds / base.seconds for cost, base in pairs])
    bytes_of_X = 8 * n * COLUMNS
    extra = max(cost.peak - cost.before for cost in costs) / bytes_of_X
    return [
        f"{n:,} × {COLUMNS}",
        report.seconds(median(cost.seconds for cost in costs)),
        *growth,
        memory.ONLY_LINUX if np.isnan(extra) else f"{extra:.2f}",
        f"{max(cost.gap for cost in costs):.1e}",
    ]


def measure(n: int, p: int, seed: int) -> list[memory.Cost]:
    """Fit with λ* to be simulated, and with the same level given."""
    print(f"{n:,} × {p:,}, seed {seed}", file=sys.stderr)
    X, y, alpha = simulate(n, p, seed)
    models = RankLasso(), RankLasso(alpha)
    return [memory.measure(model, (X, y), draw(200, 20, 0), REPEATS) for model in models]
