"""Four lasso paths, each solved to the same duality gap."""

import sys
from functools import partial
from statistics import geometric_mean

from .. import page, report
from ..peers import PATHS, r
from ..timing import LONGEST, Result, fastest
from . import figure, outside
from .accuracy import GAP, worst_gap
from .problems import SHAPES, LassoProblem, label, simulate
from .solvers import SOLVERS, ours

TIGHT_GAP = 1e-8


def run() -> str:
    """Time every solver on every path, draw the figure, and return the tables."""
    peers = f"Peers: {r.version('glmnet')}, {', '.join(PATHS.install().versions)}."
    warm_up()
    results: dict[str, dict[str, Result]] = {}
    loose = []
    leads = []
    for shape in SHAPES:
        title = label(*shape)
        problem = simulate(*shape)
        results[title] = race(title, problem)
        lead, cells = _against_glmnet_default(problem)
        leads.append(lead)
        loose.append([title, *cells, report.factor(lead)])
    figure.draw(results, page.FIGURE)
    margins = [report.margin(row) for row in results.values()]
    sections = [
        report.ratios("Solver", results),
        f"Over the fastest peer on each path, our lead is at least {report.factor(min(margins))}, "
        f"and {report.factor(geometric_mean(margins))} in the geometric mean.",
        "With our `tol=1e-8` against glmnet at its default threshold, the geometric mean is "
        f"{report.factor(geometric_mean(leads))}:",
        report.table(["n × p, ρ", "Ours", "Our gap", "glmnet", "Its gap", "Ratio"], loose),
        report.machine("numpy", "scipy", "numba", "scikit-learn") + f"\n{peers}",
        report.folded(report.details("n × p, ρ", "Largest gap", results)),
    ]
    return "\n\n".join(sections)


def _against_glmnet_default(problem: LassoProblem) -> tuple[float, list[str]]:
    """Return our lead, and cells for the time and the gap of both solvers."""
    gap = partial(worst_gap, problem)
    tight = fastest(ours(problem, TIGHT_GAP), gap, TIGHT_GAP)
    default = outside.glmnet_default(problem)
    lead = default.seconds / tight.seconds if tight.accurate else float("nan")
    cells = [report.seconds(tight.seconds), f"{tight.error:.0e}"]
    cells += [report.seconds(default.seconds), f"{gap(default.answer):.0e}"]
    return lead, cells


def race(title: str, problem: LassoProblem, longest: float = LONGEST) -> dict[str, Result]:
    """Time each solver that can take the problem."""
    gap = partial(worst_gap, problem)
    row = {}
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
