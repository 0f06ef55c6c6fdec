"""The solvers of the rank lasso at a given α, and the settings among which each gets its best."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

from tfre_core import RankLasso

from ..lasso.solvers import LAYOUTS, Order
from ..peers import HIGHS
from ..report import OURS
from ..timing import Settings, Timed, timed
from .accuracy import GAP
from .problems import RankProblem

SIMPLEX: dict[str, dict[str, Any]] = {
    "dual simplex, no scaling": {"solver": "simplex", "simplex_scale_strategy": 0},
    "dual simplex, no scaling, presolve": {
        "solver": "simplex",
        "simplex_scale_strategy": 0,
        "presolve": "on",
    },
    "dual simplex": {"solver": "simplex"},
}
INTERIOR: dict[str, dict[str, Any]] = {
    "interior point, no crossover": {"solver": "ipx", "run_crossover": "off"},
    "interior point": {"solver": "ipx"},
}
LARGEST_SIMPLEX = 200  # rows; at 500 it is far from the optimum when interior point has finished


def ours(problem: RankProblem) -> Settings:
    return {name: partial(_fit, problem, order) for order, name in LAYOUTS.items()}


def highs(problem: RankProblem) -> Settings:
    methods = SIMPLEX | INTERIOR if problem.y.size <= LARGEST_SIMPLEX else INTERIOR
    return {name: partial(_programme, problem, options) for name, options in methods.items()}


SOLVERS: dict[str, Callable[[RankProblem], Settings]] = {OURS: ours, "HiGHS": highs}


def _fit(problem: RankProblem, order: Order) -> Timed:
    X = problem.X.copy(order)
    y = problem.y.copy()
    return timed(lambda: RankLasso(problem.alpha, standardize=False, tol=GAP).fit(X, y).coef_)


def _programme(problem: RankProblem, options: dict[str, Any]) -> Timed:
    options = {"threads": 1, "presolve": "off"} | options
    seconds, answer = HIGHS.run(**problem._asdict(), options=json.dumps(options))
    return Timed(seconds, answer["coef"])
