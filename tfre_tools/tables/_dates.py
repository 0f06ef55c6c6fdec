"""Read a column of text as calendar days."""

import re
import unicodedata

import numpy as np
import pandas as pd

from tfre_core._types import Floats

from ._cells import Cells

_TIME = re.compile(r"[t ,]+\d{1,2}:\d\d.*$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_DATE_NAME = re.compile(
    r"(?i:(.*[\W_])?(dates?|datum|fecha|datetime|timestamp)([\W_].*)?|day)|.*[a-z]Date|date[A-Z].*"
)
# A spreadsheet's days from 1927 to 2119, year-month-day run together, and Unix seconds.
_DATE_NUMBERS = [(10_000, 80_000), (19_000_101, 21_001_231), (5e8, 4e9)]
_FORMATS = [
    "%Y %m %d", "%Y%m%d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y",
    "%d %b %Y", "%b %d %Y", "%d %b %y", "%b %d %y", "%Y %b %d",
]  # fmt: skip
_BARRED_STARTS = {"dmy": "%m", "mdy": "%d %m"}  # of the formats that each date_order rules out
_DAY_NUMBER = re.compile(r"\d{5}( \d+)?")  # a spreadsheet's, with any fraction of a day
_DAY_ZERO = "1899-12-30"
_LONGEST = 80  # characters of a cell that can belong to a date
_TRIAL_ROWS = 5


def _fields(cell: str) -> str:
    """Return the day, month and year as they stand, parted by single spaces."""
    text = unicodedata.normalize("NFKC", cell[:_LONGEST]).casefold()
    text = _TIME.sub("", text)
    text = _WEEKDAY.sub("", text)
    parts = re.findall(r"\d+|[a-z]+", text)
    words = [part for part in parts if part not in ("st", "nd", "rd", "th", "of")]
    return " ".join(word if word.isdigit() else word[:3] for word in words)


def holds_dates(cells: Cells, j: int) -> bool:
    """Say whether a column's first cells are written as dates."""
    top = cells.columns[j, :_TRIAL_ROWS]
    texts = [_fields(cell) for cell in top if re.search(r"\d.*\d.*\d", cell[:_LONGEST])]
    if not texts:
        return False
    return any(not _parse(texts, form).hasnans for form in _FORMATS)


def _parse(texts: list[str], form: str) -> pd.DatetimeIndex:
    return pd.to_datetime(texts, format=form, errors="coerce")


def counts_days(name: str, values: Floats) -> bool:
    """Say whether a column of numbers is called a date, and holds one of the codes for dates."""
    if not _DATE_NAME.fullmatch(name):
        return False
    return any(low <= np.nanmin(values) <= np.nanmax(values) <= high for low, high in _DATE_NUMBERS)


def read_dates(cells: Cells, j: int, order: str | None) -> pd.DatetimeIndex:
    """Return the dates, all read by one format."""
    texts = [_fields(cell) for cell in cells.columns[j]]
    if all(_DAY_NUMBER.fullmatch(text) for text in texts):
        day_numbers = [int(text.split()[0]) for text in texts]
        return pd.to_datetime(day_numbers, unit="D", origin=_DAY_ZERO)
    forms = _FORMATS
    if order is not None:
        forms = [form for form in forms if not form.startswith(_BARRED_STARTS[order])]
    readings = [_parse(texts, form) for form in forms]
    best = min(readings, key=lambda days: days.isna().sum())
    if best.hasnans:
        raise cells.fault(int(best.isna().argmax()), j, "is not a date written like the others.")
    whole = [days for days in readings if not days.hasnans]
    ordered = [d for d in whole if d.is_monotonic_increasing or d.is_monotonic_decreasing]
    first, *others = ordered or whole
    for other in others:
        differs = first != other
        if differs.any():
            i = int(differs.argmax())
            problem = (
                f"could be {first[i]:%d %B %Y} or {other[i]:%d %B %Y}. "
                "Set the option date_order to 'dmy' or 'mdy'."
            )
            raise cells.fault(i, j, problem)
    return first
