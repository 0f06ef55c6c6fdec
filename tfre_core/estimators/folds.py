"""Split a problem's rows into folds, and score fits on the rows that they did not see."""

from collections.abc import Callable
from numbers import Number
from typing import Any

import numpy as np

from .._support import require
from .._support.threads import map_in_threads
from .._types import Floats, Ints
from .problem import Problem

Folds = list[tuple[Ints, Ints]]


def make_folds(
    cv: Any, problem: Problem, rng: np.random.Generator, stratified: bool = False
) -> Folds:
    """Return (training rows, test rows) for a number of folds, a splitter or a list of splits."""
    if cv is None or isinstance(cv, Number | str):
        require.integer("cv", cv, 2)
        return _shuffled(int(cv), problem, rng, stratified)  # type: ignore[arg-type]
    n, groups = problem.y.size, {} if problem.groups is None else {"groups": problem.groups}
    # A list numbers the user's rows, some of which may be gone. So may a splitter that holds one.
    places = np.where(problem.kept, problem.kept.cumsum() - 1, -1)
    try:
        if hasattr(cv, "split"):
            cv = list(cv.split(problem.X, problem.y, **groups))
            if all(np.size(rows) <= n > np.max(rows, initial=0) for fold in cv for rows in fold):
                places = np.arange(n)
        folds = [(places[train], places[test]) for train, test in cv]
    except (TypeError, ValueError, IndexError) as error:
        raise ValueError(f"cv does not give (train, test) rows of the data: {error}") from error
    # A fold whose test rows all have no weight scores nothing.
    folds = [(a[a >= 0], b[b >= 0]) for a, b in folds if b.size == 0 or b.max() >= 0]
    if not folds or any(train.size == 0 or test.size == 0 for train, test in folds):
        raise ValueError(
            "cv must give at least one split, each with training rows and test rows. "
            "A row with zero weight does not count."
        )
    return folds


def _shuffled(count: int, problem: Problem, rng: np.random.Generator, stratified: bool) -> Folds:
    """Deal out the groups like cards. Without groups, each row is one."""
    group, what, known = np.arange(problem.y.size), "rows", "n_samples={}"
    if problem.groups is not None:
        import pandas as pd

        group, what, known = pd.factorize(problem.groups)[0], "groups", "groups has only {}"
    total = group.max() + 1
    if count > total:
        known += "" if problem.kept.all() else " with a weight above zero"
        raise ValueError(
            f"cv={count} folds need at least {count} {what}, but {known.format(total)}. "
            "Lower cv, or give the penalty level as a number."
        )
    order = rng.permutation(total)
    if stratified:
        means = np.bincount(group, problem.y) / np.bincount(group)
        order = order[np.argsort(means[order], kind="stable")]
    fold = (order.argsort() % count)[group]
    return [(np.flatnonzero(fold != k), np.flatnonzero(fold == k)) for k in range(count)]


def cross_validate(
    problem: Problem, folds: Folds, losses: Callable[[Problem, Problem], tuple[Floats, float]]
) -> tuple[Floats, Floats, float]:
    """Return each fold's weighted mean losses, its weight, and the largest gap of any fit.

    ``losses`` fits to the training rows. It returns a gap, and an array of the losses of any
    number of fits, with the test rows along its last axis.
    """

    def score(fold: tuple[Ints, Ints]) -> tuple[Floats, float, float]:
        train, test = map(problem.subset, fold)
        by_row, gap = losses(train, test)
        return by_row @ test.weights / test.y.size, problem.weights[fold[1]].sum(), gap

    means, sizes, gaps = zip(*map_in_threads(score, folds, problem.X.size), strict=True)
    return np.array(means), np.array(sizes), np.max(gaps)
