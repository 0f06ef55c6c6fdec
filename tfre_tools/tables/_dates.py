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


def _fields(cell: str) -> str:
    """Return the day, month and year as they stand, parted by single spaces."""
    text = _WEEKDAY.sub("", _TIME.sub("", unicodedata.normalize("NFKC", cell[:80]).casefold()))
    parts = re.findall(r"\d+|[a-z]+", text)
    words = [part for part in parts if part not in ("st", "nd", "rd", "th", "of")]
    return " ".join(word if word.isdigit() else word[:3] for word in words)


def holds_dates(cells: Cells, j: int) -> bool:
    """Say whether a column's first cells are written as dates."""
    top = [_fields(cell) for cell in cells.columns[j, :5] if re.search(r"\d.*\d.*\d", cell[:80])]
    return bool(top) and any(
        pd.to_datetime(top, format=form, errors="coerce").notna().all() for form in _FORMATS
    )


def counts_days(name: str, values: Floats) -> bool:
    """Say whether a column of numbers is called a date, and holds one of the codes for dates."""
    if not _DATE_NAME.fullmatch(name):
        return False
    return any(low <= np.nanmin(values) <= np.nanmax(values) <= high for low, high in _DATE_NUMBERS)


def read_dates(cells: Cells, j: int, order: str | None) -> pd.DatetimeIndex:
    """Return the dates, all read by one format."""
    texts = [_fields(cell) for cell in cells.columns[j]]
    if all(re.fullmatch(r"\d{5}( \d+)?", text) for text in texts):  # a spreadsheet's day numbers
        return pd.to_datetime([int(text[:5]) for text in texts], unit="D", origin="1899-12-30")
    barred = {"dmy": "%m", "mdy": "%d %m", None: "-"}[order]
    readings = [
        pd.to_datetime(texts, format=form, errors="coerce")
        for form in _FORMATS
        if not form.startswith(barred)
    ]
    best = min(readings, key=lambda days: days.isna().sum())
    if best.hasnans:
        raise cells.fault(int(best.isna().argmax()), j, "is not a date written like the others.")
    whole = [days for days in readings if not days.hasnans]
    ordered = [d for d in whole if d.is_monotonic_increasing or d.is_monotonic_decreasing]
    first, *others = ordered or whole
    for other in others:
        for i in np.flatnonzero(first != other):
            raise cells.fault(
                int(i), j,
                f"could be {first[i]:%d %B %Y} or {other[i]:%d %B %Y}. "
                "Set the option date_order to 'dmy' or 'mdy'.",
            )  # fmt: skip
    return first
