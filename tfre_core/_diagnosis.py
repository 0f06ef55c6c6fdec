"""A table that says of each row whether it agrees with the others."""

from typing import Any

import numpy as np
import pandas as pd

from ._support import require
from ._support.threads import blas_threads_for
from .estimators.base import warn
from .estimators.folds import make_folds
from .estimators.problem import Problem, read_problem
from .estimators.suspects import Screening, screen

KINDS = ("ordinary", "response", "good leverage", "bad leverage")
_FOLDS = 5
_FAR_ANYWAY = 20.0  # robust standard deviations


def diagnose(
    X: Any, y: Any, *, random_state: Any = 0, sample_weight: Any = None, groups: Any = None
) -> pd.DataFrame:
    """Say of each row how far it lies from the others, in its features and from a robust fit.

    A suspect row is one to check against its source. It may be right, and the linear model wrong.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n, p)
    y : array-like of shape (n,)
    random_state : int, Generator or None
        Seeds the folds.
    sample_weight, groups : array-like of shape (n,), optional
        As for the estimators. A row with zero weight is missing from the result.

    Returns
    -------
    DataFrame
        It has the index of X, or else the rows' positions. ``fitted`` is the prediction of a rank
        lasso that saw neither this row nor the far ones. ``residual`` is its error, and
        ``distance`` is how far the row's features lie from their middle, both in robust standard
        deviations. ``column`` names the row's furthest cell. ``kind`` is one of these.

        - "ordinary".
        - "response": the features are usual, and the residual stands apart from the others.
        - "good leverage": the features are far out, but the row agrees with the rest, or does
          their fit no clear harm.
        - "bad leverage": the features are far out, and the row contradicts the rest. So is a row
          with a usual response and a cell over 100 standard deviations out, whatever its residual.

    Examples
    --------
    >>> from tfre_core import diagnose
    >>> from tfre_core.datasets import load_prostate
    >>> X, y = load_prostate()
    >>> X.loc[40, "lcavol"] *= 1000
    >>> diagnose(X, y).loc[40, ["column", "kind"]].tolist()
    ['lcavol', 'bad leverage']
    """
    require.seed(random_state)
    problem = read_problem(X, y, sample_weight, groups)
    screening = examine(problem, random_state)
    if screening.caveat:
        warn(screening.caveat)
    return tabulate(problem, screening)


def examine(problem: Problem, random_state: Any) -> Screening:
    """Screen the rows, on as many folds as they allow."""
    units = problem.y.size if problem.groups is None else len(set(problem.groups))
    if units < 2:
        raise ValueError("A diagnosis needs at least two rows, and two groups if there are any.")
    folds = make_folds(min(_FOLDS, units), problem, require.generator(random_state))
    with blas_threads_for(problem.X):
        return screen(problem, folds)


def tabulate(problem: Problem, screening: Screening) -> pd.DataFrame:
    """Return the table that `diagnose` describes."""
    table = problem.table
    is_frame = isinstance(table, pd.DataFrame)
    index = table.index if is_frame else pd.RangeIndex(problem.kept.size)
    names = list(table.columns) if is_frame else problem.names
    suspect = screening.suspect
    # Among long tails no row is marked as far, but a suspect one may be far out for all that.
    far = screening.far | (suspect & (screening.distances.of_rows > _FAR_ANYWAY))
    ordinary, response, good, bad = KINDS
    columns = {
        "fitted": screening.pilot.fitted,
        "residual": screening.pilot.residuals,
        "distance": screening.distances.of_rows,
        "column": [names[j] if j >= 0 else None for j in screening.distances.furthest],
        "kind": np.select([suspect & far, suspect, far], [bad, response, good], ordinary),
    }
    return pd.DataFrame(columns, index=index[problem.kept])
