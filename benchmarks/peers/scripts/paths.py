"""Paths by adelie, celer and skglm. The script repeats its own run, as ``timing`` would."""

import sys
import time
import warnings
from typing import Any

import numpy as np
from scipy import sparse

# As in `timing`, which this environment cannot import.
REPEATS = 7
BRIEF = 0.5
SLOW = 2.0


def adelie(X: Any, y: Any, alphas: Any, tol: float, variant: str) -> Any:
    import adelie as ad

    state = ad.solver.grpnet(
        ad.matrix.sparse(X) if sparse.issparse(X) else X,
        ad.glm.gaussian(y),
        lmda_path=alphas,
        intercept=False,
        tol=tol,
        early_exit=False,
        progress_bar=False,
        max_iters=10**8,
        n_threads=1,
    )
    return state.betas.toarray()


def celer(X: Any, y: Any, alphas: Any, tol: float, variant: str) -> Any:
    from celer import celer_path

    found = celer_path(
        X, y, "lasso", alphas=alphas, tol=tol, max_iter=1000, max_epochs=10**6,
        prune=variant == "pruned",
    )  # fmt: skip
    return found[1].T


def skglm(X: Any, y: Any, alphas: Any, tol: float, variant: str) -> Any:
    from skglm import datafits, penalties, solvers

    penalty = {
        "lasso": penalties.L1(alphas[0]),
        "SCAD": penalties.SCAD(alphas[0], 3.7),
        "MCP": penalties.MCPenalty(alphas[0], 3.0),
    }[variant]
    solver = solvers.AndersonCD(1000, 10**6, tol=tol, fit_intercept=False)
    return solver.path(X, y, datafits.Quadratic(), penalty, alphas)[1].T


def main() -> None:
    warnings.simplefilter("ignore")  # the benchmark checks the accuracy itself
    question = np.load(sys.argv[1])
    solve = {"adelie": adelie, "celer": celer, "skglm": skglm}[str(question["package"])]
    X = np.asfortranarray(question["X"])
    y = question["y"]
    alphas = question["alphas"]
    if "indptr" in question:
        X = sparse.csc_matrix(
            (X, question["indices"], question["indptr"]), (y.size, question["indptr"].size - 1)
        )
    options = float(question["tol"]), str(question["variant"])
    solve(X[:, :30], y, alphas[::20].copy(), *options)  # warm-up
    times: list[float] = []
    while sum(times) <= SLOW and (len(times) < REPEATS or sum(times) < BRIEF):
        start = time.perf_counter()
        coefs = solve(X, y, alphas, *options)
        times.append(time.perf_counter() - start)
    np.savez(sys.argv[2], seconds=min(times), coefs=coefs)


if __name__ == "__main__":
    main()
