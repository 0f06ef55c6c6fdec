"""The independent units of a table: its groups, or else its rows."""

import numpy as np
import pandas as pd

from .._types import Ints
from ..estimators.problem import Problem

_FEWEST_ROWS = 10
_FEWEST_GROUPS = 5


def number_units(problem: Problem, method: str) -> Ints:
    """Return the number of each row's unit, from zero. Refuse a table with too little to go on."""
    n = problem.y.size
    if n < _FEWEST_ROWS or not np.ptp(problem.y):
        raise ValueError(
            f"{method} needs at least {_FEWEST_ROWS} rows, and a response that varies."
        )
    if problem.groups is None:
        return np.arange(n)
    numbers, labels = pd.factorize(problem.groups)
    if labels.size < _FEWEST_GROUPS:
        raise ValueError(
            f"{method} needs at least {_FEWEST_GROUPS} groups, but there are {labels.size}. If "
            "these groups are the only ones of interest, give them as a feature instead."
        )
    return numbers
