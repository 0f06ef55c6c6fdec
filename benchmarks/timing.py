"""Time solvers on one problem, and keep each one's fastest accurate setting."""

import math
import signal
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

REPEATS = 7
MOST_REPEATS = 1000
BRIEF = 0.5  # seconds for which a quicker solver is repeated, so that one hiccup cannot span them
SLOW = 2.0  # seconds spent on one setting after which it is not repeated
LONGEST = 150.0  # seconds after which a run is given up, unless a suite says otherwise
PATIENCE = 1.5  # a setting is abandoned at this many times its solver's best accurate time


class Timed(NamedTuple):
    """An answer and what it took. A solver in another process reports its own clock."""

    seconds: float
    answer: Any


class Result(NamedTuple):
    """A solver's time and independently measured error, under the named setting."""

    seconds: float
    error: float
    accurate: bool
    setting: str


# One solver's ways to solve one problem, by name. The likeliest winner comes first.
Settings = Mapping[str, Callable[[], Timed]]


def timed(solve: Callable[[], Any]) -> Timed:
    """Time one call."""
    start = time.perf_counter()
    answer = solve()
    return Timed(time.perf_counter() - start, answer)


def fastest(
    settings: Settings, error_of: Callable[[Any], float], target: float, longest: float = LONGEST
) -> Result:
    """Return the fastest setting that meets the target or, failing that, the most accurate.

    If every setting is given up after ``longest`` seconds, the error is NaN.
    """
    results: list[Result] = []
    for name, run in settings.items():
        best = min((result.seconds for result in results if result.accurate), default=math.inf)
        try:
            seconds, answer = best_of_repeats(run, time_allowed(best, longest))
        except TimeoutError:
            print(f"    {name}: abandoned as slower", file=sys.stderr)
            continue
        error = error_of(answer)
        print(f"    {name}: {seconds:.3g} s, error {error:.1e}", file=sys.stderr)
        results.append(Result(seconds, error, error <= target, name))
    return best_result(results, longest)


def time_allowed(best: float, longest: float) -> float:
    """Return the seconds after which a setting is abandoned, given its solver's best time."""
    return min(max(PATIENCE * best, SLOW), longest)


def best_result(results: list[Result], longest: float) -> Result:
    """Return the fastest accurate result, or the most accurate, or one that was given up."""
    unfinished = Result(longest, math.nan, False, "none finished")
    accurate = [result for result in results if result.accurate]
    if accurate:
        return min(accurate, key=lambda result: result.seconds)
    return min(results, key=lambda result: result.error, default=unfinished)


def best_seconds(call: Callable[..., Any], *arguments: Any) -> float:
    """Return the least time of several calls."""
    return best_of_repeats(lambda: timed(lambda: call(*arguments))).seconds


def best_of_repeats(run: Callable[[], Timed], limit: float = math.inf) -> Timed:
    """Return the fastest run. Raise TimeoutError if the first outlasts the limit."""
    with deadline(limit):
        best = run()
    spent = best.seconds
    runs = 1
    while spent <= SLOW and (runs < REPEATS or (spent < BRIEF and runs < MOST_REPEATS)):
        again = run()
        spent += again.seconds
        runs += 1
        best = min(best, again, key=lambda attempt: attempt.seconds)
    return best


@contextmanager
def deadline(seconds: float) -> Iterator[None]:
    """Raise TimeoutError once Python next has control. Windows has no such timer, and waits."""
    if math.isinf(seconds) or not hasattr(signal, "setitimer"):
        yield
        return

    def expire(*_: object) -> None:
        raise TimeoutError

    previous = signal.signal(signal.SIGALRM, expire)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
