"""Split a problem's rows into folds, and score fits on the rows that they did not see."""

from collections.abc import Callable
from numbers import Number
from typing import Any

import numpy as np

from .._support import require
from .._support.threads import map_in_threads
from ..solvers.compiled import Floats, Ints
from .problem import Problem

Folds = list[tuple[Ints, Ints]]


def make_folds(
    cv: Any, problem: Problem, rng: np.random.Generator, stratified: bool = False
) -> Folds:
    """Return (training rows, test rows) for a number of folds, a splitter or a list of splits."""
    n = problem.y.size
    if hasattr(cv, "split") and not isinstance(cv, str):
        cv = cv.split(problem.X, problem.y)
    if cv is None or isinstance(cv, Number | str):
        require.integer("cv", cv, 2)
        count = int(cv)  # type: ignore[arg-type]
        if count > n:
            raise ValueError(
                f"cv={count} needs at least {count} rows, but n_samples={n}. "
                "Lower cv, or give the penalty level as a number."
            )
        order = rng.permutation(n)
        if stratified:
            order = order[np.argsort(problem.y[order], kind="stable")]
        fold = np.empty(n, np.int64)
        fold[order] = np.arange(n) % count
        return [(np.flatnonzero(fold != k), np.flatnonzero(fold == k)) for k in range(count)]
    rows = np.arange(n)
    try:
        folds = [(rows[train], rows[test]) for train, test in cv]
    except (TypeError, ValueError, IndexError) as error:
        raise ValueError(f"cv does not give (train, test) rows of the data: {error}") from error
    if not folds or any(train.size == 0 or test.size == 0 for train, test in folds):
        raise ValueError("cv must give at least one split, each with training rows and test rows.")
    return folds


def cross_validate(
    problem: Problem, folds: Folds, losses: Callable[[Problem, Problem], tuple[Floats, float]]
) -> tuple[Floats, Floats, float]:
    """Return each fold's mean losses, its size, and the largest gap of any fit.

    ``losses`` fits to the training rows. It returns a gap, and an array of the losses of any
    number of fits, with the test rows along its last axis.
    """

    def score(fold: tuple[Ints, Ints]) -> tuple[Floats, float, float]:
        train, test = map(problem.subset, fold)
        by_row, gap = losses(train, test)
        return by_row.mean(axis=-1), test.y.size, gap

    means, sizes, gaps = zip(*map_in_threads(score, folds, problem.X.size), strict=True)
    return np.array(means), np.array(sizes), np.max(gaps)
