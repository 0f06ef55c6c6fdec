"""Four lasso paths, each solved to the same duality gap."""

import sys
from functools import partial
from statistics import geometric_mean

from .. import page, report
from ..peers import PATHS, r
from ..timing import LONGEST, Result, fastest
from . import figure, outside
from .accuracy import GAP, worst_gap
from .problems import SHAPES, Problem, label, simulate
from .solvers import SOLVERS, ours


def run() -> str:
    """Time every solver on every path, draw the figure, and return the tables."""
    peers = f"Peers: {r.version('glmnet')}, {', '.join(PATHS.install().versions)}."
    warm_up()
    results: dict[str, dict[str, Result]] = {}
    loose, leads = [], []
    for shape in SHAPES:
        problem = simulate(*shape)
        gap, results[label(*shape)] = partial(worst_gap, problem), race(label(*shape), problem)
        tight, default = fastest(ours(problem, 1e-8), gap, 1e-8), outside.glmnet_default(problem)
        leads.append(default.seconds / tight.seconds if tight.accurate else float("nan"))
        cells = [f"{report.figures(tight.seconds)} s", f"{tight.error:.0e}"]
        cells += [f"{report.figures(default.seconds)} s", f"{gap(default.answer):.0e}"]
        loose.append([label(*shape), *cells, f"**{report.figures(leads[-1])}×**"])
    figure.draw(results, page.PAGE.with_name("speed.png"))
    margins = [report.margin(row) for row in results.values()]
    sections = [
        report.ratios("Solver", results),
        f"Over the fastest peer on each path, our lead is at least "
        f"**{report.figures(min(margins))}×**, "
        f"and **{report.figures(geometric_mean(margins))}×** in the geometric mean.",
        f"With our `tol=1e-8` against glmnet at its default threshold, the geometric mean is "
        f"**{report.figures(geometric_mean(leads))}×**:",
        report.table(["n × p, ρ", "Ours", "Our gap", "glmnet", "Its gap", "Ratio"], loose),
        report.machine("numpy", "scipy", "numba", "scikit-learn") + f"\n{peers}",
        report.folded(report.details("n × p, ρ", "Largest gap", results)),
    ]
    return "\n\n".join(sections)


def race(title: str, problem: Problem, longest: float = LONGEST) -> dict[str, Result]:
    """Time each solver that can take the problem."""
    gap, row = partial(worst_gap, problem), {}
    for name, settings in SOLVERS.items():
        print(f"{title}: {name}", file=sys.stderr)
        if ways := settings(problem):
            row[name] = fastest(ways, gap, GAP, longest)
    for name, (call, variants, tolerances) in outside.lasso_peers(problem).items():
        print(f"{title}: {name}", file=sys.stderr)
        row[name] = outside.loosest(call, problem, variants, tolerances, gap, GAP, longest)
    return row


def warm_up() -> None:
    """Compile and load everything, on a small wide problem and a small tall one."""
    for problem in simulate(30, 60, 0.0), simulate(60, 30, 0.0):
        for settings in SOLVERS.values():
            for solve in settings(problem).values():
                solve()
