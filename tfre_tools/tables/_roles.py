"""The columns that weight, group or order the rows, and so are no features."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ._cells import Cells
from ._dates import read_dates
from ._days import read_times
from ._numbers import require_numbers
from ._options import FEWEST_ROWS, Options, TableError
from ._periods import read_periods
from ._spelling import is_word

_PADDED_DATE = re.compile(r"0[1-9]([.,]\d\d|\d\d(19|20)\d\d)")  # as in 01.15 and 01022015
_FEWEST = {"weights": 1, "groups": 3, "time": 6}  # distinct values, for folds within folds


def find_roles(cells: Cells, target: int, options: Options) -> dict[str, int]:
    """Return the position of the column that each of the options names."""
    roles = {}
    for role in _FEWEST:
        name = getattr(options, role)
        if not name:
            continue
        try:
            roles[role] = cells.find(name)
        except TableError as error:
            raise TableError(f"{error} The option {role} asks for it.") from None
        if roles[role] == target:
            raise TableError(f"The option {role} names the response, {cells.names[target]!r}.")
    return roles


def read_role(cells: Cells, role: str, j: int, options: Options, mark: str | None) -> pd.Series:
    """Return one such column, which must have a usable value in every row."""

    def refuse(faulty: Any, problem: str) -> None:
        if np.any(faulty):
            raise cells.fault(int(np.argmax(faulty)), j, f"{problem} The option {role} needs one.")

    values: Any = np.array(cells.words(j), object)
    refuse(values == "", "is not a value.")
    if role == "weights":
        values = require_numbers(cells, [j], options, mark)[j]
        refuse(~(values >= 0), "is not a number of zero or more.")
        if np.count_nonzero(values) < FEWEST_ROWS:
            raise TableError(f"The weights in {cells.names[j]!r} are zero in nearly every row.")
    elif role == "time":
        values = _times(cells, j, options, mark)
        refuse(pd.isna(values), "is not a time.")
    count = len(set(values))
    if count < _FEWEST[role]:
        raise TableError(
            f"The option {role} needs {_FEWEST[role]} different values to make folds, and column "
            f"{cells.names[j]!r} has {count}."
        )
    return pd.Series(values, pd.Index(cells.rows, name="row"), name=cells.names[j])


def _times(cells: Cells, j: int, options: Options, mark: str | None) -> Any:
    periods = read_periods(cells.words(j))  # before the numbers, as 01.2015 would pass for one
    if periods is not None:
        return periods
    words = cells.words(j)
    for i, word in enumerate(words):
        if _PADDED_DATE.fullmatch(word):
            problem = (
                "looks like a date, whose order is not that of its number. Write it year first."
            )
            raise cells.fault(i, j, problem)
    if not any(map(is_word, set(words))):
        return require_numbers(cells, [j], options, mark)[j]
    return read_dates(cells, j, options.date_order, read_times)
