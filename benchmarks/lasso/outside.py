"""The peers that run in other processes, each at the loosest tolerance that is accurate enough."""

import sys
from collections.abc import Callable, Sequence
from functools import partial

from tfre_core._types import Floats

from ..peers import PATHS, r
from ..peers.environment import sparse_parts
from ..timing import LONGEST, Result, Timed, best_result, deadline, time_allowed
from .problems import LassoProblem

Run = Callable[[LassoProblem, str, float], Timed]

STARTING = 20  # seconds allowed for starting a process and warming up
GLMNET_THRESHOLD = 1e-7  # its default


def _package(name: str, problem: LassoProblem, variant: str, tol: float) -> Timed:
    arrays = problem._asdict() | sparse_parts(problem.X)
    seconds, answer = PATHS.run(**arrays, package=name, variant=variant, tol=tol)
    return Timed(seconds, answer["coefs"])


def _glmnet(problem: LassoProblem, variant: str, tol: float) -> Timed:
    X, y, alphas = problem
    seconds, answer = r.run("glmnet", X, {"y": y, "alphas": alphas}, tol, variant)
    return Timed(seconds, answer.reshape(-1, X.shape[1]))


def loosest(
    run: Run,
    problem: LassoProblem,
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
                with deadline(time_allowed(best, longest) + STARTING):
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


def lasso_peers(problem: LassoProblem) -> dict[str, tuple[Run, list[str], list[float]]]:
    """Return each peer's call, its variants and its falling tolerances."""
    fine = [10.0**-k for k in range(10, 19)]
    return {
        "glmnet": (_glmnet, _glmnet_algorithms(problem), fine),
        "adelie": (partial(_package, "adelie"), ["naive"], fine),
        "celer": (
            partial(_package, "celer"),
            ["pruned", "unpruned"],
            [10.0**-k for k in range(6, 16)],
        ),
        "skglm": (SKGLM, ["lasso"], [1e-5, 3e-6, 1e-6, 3e-7, 1e-7, 3e-8, 1e-8]),
    }


def glmnet_default(problem: LassoProblem) -> Timed:
    """Run glmnet at its own threshold, by its faster algorithm."""
    runs = [_glmnet(problem, kind, GLMNET_THRESHOLD) for kind in _glmnet_algorithms(problem)]
    return min(runs, key=lambda run: run.seconds)


def _glmnet_algorithms(problem: LassoProblem) -> list[str]:
    n, p = problem.X.shape
    return ["covariance", "naive"] if n > p else ["naive"]


SKGLM = partial(_package, "skglm")
