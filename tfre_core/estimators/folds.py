"""Split a problem's rows into folds, and work on each of them."""

from collections.abc import Callable
from numbers import Number
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._support import require
from .._support.threads import map_in_threads
from .._types import Floats, Ints
from .problem import Problem

Folds = list[tuple[Ints, Ints]]
Result = TypeVar("Result")


def make_folds(
    cv: Any, problem: Problem, rng: np.random.Generator, stratified: bool = False
) -> Folds:
    """Return (training rows, test rows) for a number of folds, a splitter or a list of splits."""
    if cv is None or isinstance(cv, Number | str):
        require.integer("cv", cv, 2)
        return _shuffled(int(cv), problem, rng, stratified)  # type: ignore[arg-type]
    try:
        splits, kept = _splits(cv, problem)
        folds = restrict(splits, kept)
    except (TypeError, ValueError, IndexError) as error:
        raise ValueError(f"cv does not give (train, test) rows of the data: {error}") from error
    if not folds or any(train.size == 0 or test.size == 0 for train, test in folds):
        raise ValueError(
            "cv must give at least one split, each with training rows and test rows. "
            "A row with zero weight does not count."
        )
    return folds


def _splits(cv: Any, problem: Problem) -> tuple[Any, NDArray[np.bool_]]:
    """Return the user's splits, and which of the rows that they number are in the problem."""
    # A list numbers the user's rows, some of which may be gone. So may a splitter that holds one.
    if not hasattr(cv, "split"):
        return cv, problem.kept
    groups = {} if problem.groups is None else {"groups": problem.groups}
    splits = list(cv.split(problem.X, problem.y, **groups))
    n = problem.y.size
    for split in splits:
        if any(np.size(rows) > n or np.max(rows, initial=0) >= n for rows in split):
            return splits, problem.kept
    return splits, np.ones(n, bool)


def restrict(folds: Folds, kept: NDArray[np.bool_]) -> Folds:
    """Return the folds on the kept rows, numbered among those.

    A fold that loses all its test rows would score nothing, and is left out.
    """
    places = kept.cumsum() - 1
    restricted = []
    for train, test in folds:
        kept_train = places[train][kept[train]]
        kept_test = places[test][kept[test]]
        lost_all = kept_test.size == 0 and np.size(test) > 0
        if not lost_all:
            restricted.append((kept_train, kept_test))
    return restricted


def _shuffled(count: int, problem: Problem, rng: np.random.Generator, stratified: bool) -> Folds:
    """Deal out the groups like cards. Without groups, each row is one."""
    if problem.groups is None:
        group = np.arange(problem.y.size)
    else:
        import pandas as pd

        group = pd.factorize(problem.groups)[0]
    total = group.max() + 1
    if count > total:
        raise _too_few(count, total, problem)
    order = rng.permutation(total)
    if stratified:
        means = np.bincount(group, problem.y) / np.bincount(group)
        order = order[np.argsort(means[order], kind="stable")]
    fold = (order.argsort() % count)[group]
    return [(np.flatnonzero(fold != k), np.flatnonzero(fold == k)) for k in range(count)]


def _too_few(count: int, total: int, problem: Problem) -> ValueError:
    if problem.groups is None:
        lack = f"{count} rows, but n_samples={total}"
    else:
        lack = f"{count} groups, but groups has only {total}"
    if not problem.kept.all():
        lack += " with a weight above zero"
    return ValueError(
        f"cv={count} folds need at least {lack}. Lower cv, or give the penalty level as a number."
    )


def map_folds(
    function: Callable[[Problem, Problem], Result], problem: Problem, folds: Folds
) -> list[Result]:
    """Apply a function to each fold's training rows and test rows, side by side if that pays."""

    def apply(fold: tuple[Ints, Ints]) -> Result:
        train, test = fold
        return function(problem.subset(train), problem.subset(test))

    return map_in_threads(apply, folds, problem.X.size)


def fold_weights(problem: Problem, folds: Folds) -> Floats:
    """Return the total weight of each fold's test rows."""
    return np.array([problem.weights[test].sum() for _, test in folds])
