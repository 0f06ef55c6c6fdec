"""The rank lasso beside a linear programme, and whole default fits beside other packages'."""

import sys
import warnings
from functools import partial
from statistics import median
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LassoCV

from tfre_core import TFRE, RankLasso
from tfre_core._types import Floats

from .. import report
from ..peers import AUTHORS_TFRE, HIGHS
from ..timing import Result, Timed, best_of_repeats, fastest, timed
from .accuracy import GAP, objective, optimum
from .problems import RankProblem, draw, simulate
from .solvers import SOLVERS

SMALL = (100, 400)
LARGE = (500, 2_000)
SEEDS = range(5)
FEW_SEEDS = range(3)  # where a peer takes seconds

Row = list[str]


def run() -> str:
    """Make the four comparisons, and return the tables."""
    HIGHS.install()
    AUTHORS_TFRE.install()
    small, small_details = _against_highs(*SMALL, SEEDS)
    large, large_details = _against_highs(*LARGE, FEW_SEEDS)
    package, distances = _against_package(*SMALL, FEW_SEEDS)
    header = ["Ours", "Peer", "n × p", "Seeds", "Our time", "Peer's time", "Ratio", "Range"]
    sections = [
        report.table(header, [small, large, package, _against_lasso_cv(*SMALL, SEEDS)]),
        report.machine("numpy", "scipy", "numba", "scikit-learn"),
        f"Peers: {HIGHS}, {AUTHORS_TFRE}. The settings and gaps at a given λ*:",
        report.table(
            ["n × p", "Solver", "Best settings", "Largest gap"], small_details + large_details
        ),
        "How far the package `TFRE` ends from the optimum of the complete loss at its own λ:",
        report.table(
            ["Seed", "Its λ", "Objective above by", "Relative ℓ₂ distance", "Features (optimum)"],
            distances,
        ),
    ]
    return "\n\n".join(sections)


def _against_highs(n: int, p: int, seeds: range) -> tuple[Row, list[Row]]:
    results: dict[str, list[Result]] = {name: [] for name in SOLVERS}
    for seed in seeds:
        problem = simulate(n, p, seed)
        gap = optimum(problem).gap  # this also warms our solver up
        for name, settings in SOLVERS.items():
            print(f"{n:,} × {p:,}, seed {seed}: {name}", file=sys.stderr)
            results[name].append(fastest(settings(problem), gap, GAP))
    shape = f"{n:,} × {p:,}"
    details = [
        [
            shape,
            name,
            "; ".join(dict.fromkeys(run.setting for run in runs)),
            f"{max(run.error for run in runs):.1e}",
        ]
        for name, runs in results.items()
    ]
    ours, theirs = ([run.seconds for run in runs] for runs in results.values())
    accurate = all(run.accurate for runs in results.values() for run in runs)
    return ["`RankLasso` at a given λ*", "HiGHS", shape, *compare(ours, theirs, accurate)], details


def _against_package(n: int, p: int, seeds: range) -> tuple[Row, list[Row]]:
    ours = []
    theirs = []
    distances = []
    accurate = True
    for seed in seeds:
        print(f"{n:,} × {p:,}, seed {seed}: {AUTHORS_TFRE}", file=sys.stderr)
        X, y = draw(n, p, seed)
        seconds, model = _whole_fit(RankLasso, X, y)
        ours.append(seconds)
        accurate &= optimum(RankProblem(X, y, model.alpha_)).gap(model.coef_) <= GAP
        seconds, answer = AUTHORS_TFRE.run(X=X, y=y, seed=seed)
        theirs.append(seconds)
        problem = RankProblem(X, y, float(answer["alpha"]))
        distances.append([str(seed), *_distance(problem, answer["coef"])])
    names = ["`RankLasso().fit`", "The package `TFRE`", f"{n:,} × {p:,}"]
    return [*names, *compare(ours, theirs, accurate)], distances


def _against_lasso_cv(n: int, p: int, seeds: range) -> Row:
    ours = []
    theirs = []
    accurate = True
    for seed in seeds:
        print(f"{n:,} × {p:,}, seed {seed}: LassoCV", file=sys.stderr)
        X, y = draw(n, p, seed)
        seconds, model = _whole_fit(TFRE, X, y)
        ours.append(seconds)
        accurate &= max(model.first_stage_.dual_gap_, *model.eta_path_.dual_gaps) <= GAP
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            theirs.append(_whole_fit(LassoCV, X, y).seconds)
    return ["`TFRE().fit`", "`LassoCV().fit`", f"{n:,} × {p:,}", *compare(ours, theirs, accurate)]


def _whole_fit(estimator: Any, X: Floats, y: Floats) -> Timed:
    estimator().fit(X[:30, :5], y[:30])  # warm-up
    return best_of_repeats(partial(timed, lambda: estimator().fit(X, y)))


def _distance(problem: RankProblem, coef: Floats) -> Row:
    best = optimum(problem).coef
    return [
        f"{problem.alpha:.3f}",
        f"{objective(problem, coef) / objective(problem, best) - 1:.2%}",
        f"{np.linalg.norm(coef - best) / np.linalg.norm(best):.0%}",
        f"{np.count_nonzero(coef)} ({np.count_nonzero(best)})",
    ]


def compare(ours: list[float], theirs: list[float], accurate: bool) -> Row:
    """Return the number of seeds, the median times, and the median and range of the ratios."""
    times = [str(len(ours)), *(report.seconds(median(each)) for each in (ours, theirs))]
    if not accurate:
        return [*times, "an answer misses the accuracy", ""]
    return [*times, *report.spread([peer / own for own, peer in zip(ours, theirs, strict=True)])]
