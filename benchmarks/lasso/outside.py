"""The peers that run in other processes, each at the loosest tolerance that is accurate enough."""

import sys
from collections.abc import Callable, Sequence
from functools import partial

from ..peers import PATHS, r
from ..peers.environment import sparse_parts
from ..timing import LONGEST, SLOW, Result, Timed, best_result, deadline
from .problems import Floats, Problem

Run = Callable[[Problem, str, float], Timed]


def _package(name: str, problem: Problem, variant: str, tol: float) -> Timed:
    arrays = problem._asdict() | sparse_parts(problem.X)
    seconds, answer = PATHS.run(**arrays, package=name, variant=variant, tol=tol)
    return Timed(seconds, answer["coefs"])


def _glmnet(problem: Problem, variant: str, tol: float) -> Timed:
    X, y, alphas = problem
    seconds, answer = r.run("glmnet", X, {"y": y, "alphas": alphas}, tol, variant)
    return Timed(seconds, answer.reshape(-1, X.shape[1]))


def loosest(
    run: Run,
    problem: Problem,
    variants: Sequence[str],
    tolerances: Sequence[float],
    error_of: Callable[[Floats], float],
    target: float,
    longest: float = LONGEST,
) -> Result:
    """Tighten each variant's tolerance until the target is met, and return the fastest.

    If every run is given up after ``longest`` seconds, the error is NaN.
    """
    results: list[Result] = []
    for variant in variants:
        needed = tolerances[0]
        for tol in tolerances:
            if tol > needed and tol != tolerances[-1]:
                continue
            best = min((r.seconds for r in results if r.accurate), default=longest)
            try:
                # The margin is for starting the process and warming up.
                with deadline(min(longest, max(1.5 * best, SLOW)) + 20):
                    seconds, coefs = run(problem, variant, tol)
            except TimeoutError:
                print(f"    {variant}, {tol:g}: abandoned", file=sys.stderr)
                break
            error = error_of(coefs)
            print(f"    {variant}, {tol:g}: {seconds:.3g} s, error {error:.1e}", file=sys.stderr)
            results.append(Result(seconds, error, error <= target, f"{variant}, tolerance {tol:g}"))
            if error <= target or seconds > best:
                break
            needed = 3 * tol * target / error  # no solver's error falls faster than its tolerance
    return best_result(results, longest)


def lasso_peers(problem: Problem) -> dict[str, tuple[Run, list[str], list[float]]]:
    """Return each peer's call, its variants and its falling tolerances."""
    n, p = problem.X.shape
    fine = [10.0**-k for k in range(10, 19)]
    return {
        "glmnet": (_glmnet, ["covariance", "naive"] if n > p else ["naive"], fine),
        "adelie": (partial(_package, "adelie"), ["naive"], fine),
        "celer": (
            partial(_package, "celer"),
            ["pruned", "unpruned"],
            [10.0**-k for k in range(6, 16)],
        ),
        "skglm": (SKGLM, ["lasso"], [1e-5, 3e-6, 1e-6, 3e-7, 1e-7, 3e-8, 1e-8]),
    }


def glmnet_default(problem: Problem) -> Timed:
    """Run glmnet at its own threshold, by its faster algorithm."""
    n, p = problem.X.shape
    return min(
        (_glmnet(problem, kind, 1e-7) for kind in ["naive", "covariance"][: 1 + (n > p)]),
        key=lambda run: run.seconds,
    )


SKGLM = partial(_package, "skglm")
