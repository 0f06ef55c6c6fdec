"""Lasso paths on the real tables and on a sparse one, each solved to the same duality gap."""

from sklearn.preprocessing import scale

from . import lasso, report, tables
from .lasso.problems import path_of
from .peers import PATHS, r

LONGEST = 5.0  # seconds, which is over ten times what the fastest solver needs for any of these


def run() -> str:
    """Time every solver on every path, and return the tables."""
    peers = f"Peers: {r.version('glmnet')}, {', '.join(PATHS.install().versions)}."
    lasso.warm_up()
    problems = {name: path_of(scale(X), y) for name, (X, y) in tables.real().items()}
    X, y = tables.words(5_000, 50_000, 40)
    problems[tables.label("sparse", X)] = path_of(X.tocsc(), y)
    results = {name: lasso.race(name, problem, LONGEST) for name, problem in problems.items()}
    solvers = list(next(iter(results.values())))
    rows = []
    for name, row in results.items():
        cells = {solver: report.ratio(result, row[report.OURS]) for solver, result in row.items()}
        rows.append([name, *(cells.get(solver, "–") for solver in solvers)])
    sections = [
        report.table(["Table", *solvers], rows),
        report.machine("numpy", "scipy", "numba", "scikit-learn") + f"\n{peers}",
        report.folded(report.details("Table", "Largest gap", results)),
    ]
    return "\n\n".join(sections)
