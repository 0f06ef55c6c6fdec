"""Columns of dates: which they are, and what they say."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from tfre_core._types import Floats

from ._cells import Cells
from ._days import DateError, are_days, read_days

_DATE_NAME = re.compile(
    r"(?i:(.*[\W_])?(dates?|datum|fecha|datetime|timestamp)([\W_].*)?|day)|.*[a-z]Date|date[A-Z].*"
)
# A spreadsheet's days from 1927 to 2119, year-month-day run together, and Unix seconds.
_DATE_NUMBERS = [(10_000, 80_000), (19_000_101, 21_001_231), (5e8, 4e9)]
_MONTH_DOT_YEAR = re.compile(r"(0?[1-9]|1[0-2])\.(19|20)\d\d")
_FEWEST_MONTHS = 6  # below this, numbers might all end in .19xx or .20xx by chance
_LONGEST = 80  # characters of a cell that are searched for digits
_TRIAL_ROWS = 5

Reader = Callable[[Sequence[str], str | None], pd.DatetimeIndex]


def holds_dates(cells: Cells, j: int) -> bool:
    """Say whether a column's first cells are written as dates."""
    top = cells.columns[j, :_TRIAL_ROWS]
    texts = [cell for cell in top if re.search(r"\d.*\d.*\d", cell[:_LONGEST])]
    return bool(texts) and are_days(texts)


def counts_days(name: str, values: Floats) -> bool:
    """Say whether a column of numbers is called a date, and holds one of the codes for dates."""
    if not _DATE_NAME.fullmatch(name):
        return False
    return any(low <= np.nanmin(values) <= np.nanmax(values) <= high for low, high in _DATE_NUMBERS)


def dates_pass_for_numbers(cells: Cells, j: int) -> bool:
    """Say whether a column holds months such as 01.2015, or day numbers among written dates."""
    if _MONTH_DOT_YEAR.fullmatch(cells.columns[j, 0]):
        months = set(cells.words(j)) - {""}
        return len(months) >= _FEWEST_MONTHS and all(map(_MONTH_DOT_YEAR.fullmatch, months))
    if not _DATE_NAME.fullmatch(cells.names[j]):
        return False
    words = set(cells.words(j)) - {""}
    numbers = [float(word) for word in words if re.fullmatch(r"\d+(\.\d+)?", word)]
    return 0 < len(numbers) < len(words) and counts_days(cells.names[j], np.array(numbers))


def read_dates(
    cells: Cells, j: int, order: str | None, read: Reader = read_days
) -> pd.DatetimeIndex:
    """Return the dates, all read by one format."""
    try:
        return read(cells.words(j), order)
    except DateError as error:
        advice = " Set the option date_order to 'dmy' or 'mdy'." if error.ambiguous else ""
        raise cells.fault(error.position, j, f"{error}{advice}") from None
