"""SCAD and MCP paths beside skglm's, at the same distance from stationarity."""

import sys
from functools import partial

import numpy as np

from tfre_core import baselines
from tfre_core._types import Floats

from . import report
from .lasso import outside
from .lasso.problems import SHAPES, WARM_UP, LassoProblem, label, simulate
from .peers import PATHS
from .timing import Timed, fastest, timed

TARGET = 1e-6
SCAD_A = 3.7
MCP_A = 3


def _slopes(kind: str, size: Floats, alpha: Floats) -> Floats:
    if kind == "SCAD":
        return np.clip((SCAD_A * alpha - size) / (SCAD_A - 1), 0, alpha)
    return np.maximum(alpha - size / MCP_A, 0)


def worst_violation(kind: str, problem: LassoProblem, coefs: Floats) -> float:
    """Return the largest breach of stationarity on the path, over the size of y."""
    X, y, alphas = problem
    c = (y - coefs @ X.T) @ X / y.size
    w = _slopes(kind, np.abs(coefs), alphas[:, None])
    breach = np.where(coefs == 0, np.abs(c) - w, np.abs(c - w * np.sign(coefs)))
    return float(np.nan_to_num(breach, nan=np.inf).max() / y.std())


def _ours(kind: str, problem: LassoProblem) -> Timed:
    X = np.asfortranarray(problem.X)
    model = getattr(baselines, kind)(fit_intercept=False, standardize=False, tol=TARGET)
    return timed(lambda: model.path(X, problem.y, problem.alphas).coefs)


def run() -> str:
    """Time both penalties on the four problems of the lasso suite."""
    PATHS.install()
    rows = []
    for shape in SHAPES:
        problem = simulate(*shape)
        for kind in "SCAD", "MCP":
            print(f"{label(*shape)}: {kind}", file=sys.stderr)
            _ours(kind, simulate(*WARM_UP))  # warm-up
            error = partial(worst_violation, kind, problem)
            ours = fastest({"ours": partial(_ours, kind, problem)}, error, TARGET)
            tolerances = [0.999 * TARGET * problem.y.std() * k for k in (1, 0.3, 0.1, 0.01)]
            peer = outside.loosest(outside.SKGLM, problem, [kind], tolerances, error, TARGET)
            cells = [report.ratio(result, ours) for result in (ours, peer)]
            rows.append([label(*shape), kind, *cells, f"{ours.error:.1e}, {peer.error:.1e}"])
    header = ["n × p, ρ", "Penalty", report.OURS, "skglm", "Largest violations"]
    return f"{report.table(header, rows)}\n\n{report.machine('numpy', 'numba')}"
