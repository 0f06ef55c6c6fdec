"""Rows with their weights, groups and times: how they are split, and how a method fits them."""

import re
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import clone

from tfre_core._support import require
from tfre_core._support.arrays import one_per_row
from tfre_core._support.fitting import fit_with, last_step
from tfre_core._types import Floats, Ints
from tfre_core.estimators.base import LinearModel
from tfre_core.estimators.folds import Folds, make_folds
from tfre_core.estimators.problem import Problem, read_problem
from tfre_tools.tables._days import DateError, read_times
from tfre_tools.tables._filling import typical_row
from tfre_tools.tables._periods import read_periods


@dataclass(frozen=True, eq=False)
class Observations:
    """A problem whose features may have gaps, with each row's place in time if that matters."""

    problem: Problem
    time: Ints | None
    columns: Any = None  # those of a DataFrame, by which a pipeline may select

    @classmethod
    def of(cls, X: Any, y: Any, weights: Any, groups: Any, time: Any) -> "Observations":
        """Check what a user gives."""
        problem = read_problem(X, y, weights, groups, gaps=not sparse.issparse(X))
        if time is not None:
            times = one_per_row("time", time, problem.kept.size)[problem.kept]
            time = pd.factorize(_sortable(times), sort=True)[0]
        return cls(problem, time, getattr(X, "columns", None))

    def subset(self, rows: Ints) -> "Observations":
        """Return some of the rows."""
        time = None if self.time is None else self.time[rows]
        return Observations(self.problem.subset(rows), time, self.columns)

    @property
    def most_folds(self) -> int:
        """The largest number of folds that the rows allow."""
        counts = [self.problem.y.size]
        if self.problem.groups is not None:
            counts.append(len(set(self.problem.groups)))
        if self.time is not None:
            counts.append(2 * np.unique(self.time).size // 3)
        return min(counts)

    def folds(self, cv: Any, rng: np.random.Generator) -> Folds:
        """Return random folds, or with times folds that each predict the rows that come next."""
        if self.time is None:
            return make_folds(cv, self.problem, rng)
        require.integer("cv, with time,", cv, 1)
        times = np.unique(self.time)
        predicted = 2 * times.size // 3
        if cv > predicted:
            raise ValueError(f"time has {times.size} different values, too few for cv={cv} folds.")
        groups = self.problem.groups
        folds = []
        for block in np.array_split(times[-predicted:], cv):
            train = self.time < block[0]
            test = (self.time >= block[0]) & (self.time <= block[-1])
            if groups is not None:
                train &= ~pd.Index(groups).isin(groups[test])
            if not train.any():
                raise ValueError(
                    "With both time and groups, a fold has no earlier rows from other groups. Give "
                    "time alone to predict these groups' future, or groups alone for new groups."
                )
            folds.append((np.flatnonzero(train), np.flatnonzero(test)))
        return folds

    def filled(self, *others: Any) -> list[Any]:
        """Return these rows' features and any others, with gaps filled from these rows alone."""
        tables = [self.problem.X, *others]
        if sparse.issparse(tables[0]) or not any(np.isnan(X).any() for X in tables):
            return tables
        row: Floats = typical_row(tables[0], self.problem.names)
        return [np.where(np.isnan(X), row, X) for X in tables]

    def fit(self, method: Any, X: Any) -> Any:
        """Return a fitted copy of an estimator, whose own folds respect the groups and times."""
        problem = self.problem
        model = clone(method)
        self._set_inner_folds(last_step(model))
        if self.columns is not None and not isinstance(model, LinearModel):
            X = pd.DataFrame(X, columns=self.columns)
        return fit_with(model, X, problem.y, problem.weights, problem.groups)

    def _set_inner_folds(self, model: Any) -> None:
        asked = getattr(model, "cv", 0)
        if asked is None:  # scikit-learn's word for its usual five folds
            asked = 5
        independent = self.time is None and self.problem.groups is None
        if independent or not isinstance(asked, Integral) or int(asked) < 2:
            return
        count = min(int(asked), self.most_folds)
        if self.time is None and isinstance(model, LinearModel):  # it keeps groups whole itself
            model.cv = max(count, 2)
        else:
            model.cv = self.folds(max(count, 1), np.random.default_rng(0))


def _sortable(times: Any) -> Any:
    """Read times that are text. Labels such as "wave 9" and "wave 10" sort by their numbers."""
    texts = [str(time).strip() for time in times]
    periods = read_periods(texts)
    if periods is not None:
        return periods
    if not isinstance(times[0], str):
        return times
    with suppress(ValueError):
        return np.array(texts, float)
    try:
        return read_times(texts)
    except DateError as error:
        if error.ambiguous or error.position > 0:
            problem = f"time has {texts[error.position]!r}, which {error}"
            raise ValueError(f"{problem} Convert it with pandas.to_datetime.") from None
    return np.array([re.sub(r"\d+", lambda digits: digits[0].zfill(20), text) for text in texts])
