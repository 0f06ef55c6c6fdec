"""Read text as months, quarters or weeks."""

import re
from collections.abc import Sequence
from datetime import datetime

import numpy as np
import pandas as pd

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_YEAR = r"(?P<year>(?:1[89]|2[01])\d\d)"
_ANY_YEAR = r"(?P<year>(?:1[89]|2[01])?\d\d)"
_MONTH = r"(?P<month>0?[1-9]|1[0-2])"
_NAME = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*"
_WEEK = r"(?P<week>0?[1-9]|[1-4]\d|5[0-3])"
_QUARTER = r"(?P<quarter>[1-4])"
_Q = r"\W*(?:quarter|quartal|qtr|[qtk])\W*"
_SPELLINGS = [
    rf"{_MONTH}[-./ ]{_YEAR}",
    rf"{_YEAR}(?:[-/ ]|\W*m){_MONTH}",
    rf"{_NAME}\W*{_ANY_YEAR}",
    rf"{_YEAR}\W*{_NAME}",
    rf"{_ANY_YEAR}{_Q}{_QUARTER}",
    rf"{_Q}{_QUARTER}\W*{_ANY_YEAR}",
    rf"{_QUARTER}(?:st|nd|rd|th)?{_Q}{_ANY_YEAR}",
    rf"{_YEAR}\W*w{_WEEK}",
    rf"w?{_WEEK}[-./ ]{_YEAR}",
]
# These pass for numbers, so each counts only if some cell shows that the numbers' order is wrong.
_LOST_ZEROS = rf"{_MONTH}\.(?P<short>19\d?\d?|20?\d?\d?)"  # 1.202 was 01.2020
_TENTH_MONTH = rf"{_YEAR}\.(?P<month>[1-9]|1[0-2])"
_RUN_TOGETHER = rf"{_MONTH}(?P<year>(?:19|20)\d\d)"
_EVIDENCE = {
    _LOST_ZEROS: r"\d+\.\d{4}",
    _TENTH_MONTH: r"\d+\.10",
    _RUN_TOGETHER: r"1[0-2]\d{4}",
}
_PIVOT = 69  # as in strptime, two digits from here on are a year of the 1900s


def _start(parts: dict[str, str]) -> datetime:
    year = int(parts.get("year") or parts["short"].ljust(4, "0"))
    if year < 100:
        year += 1900 if year >= _PIVOT else 2000
    if "week" in parts:
        return datetime.strptime(f"{year} {parts['week']} 1", "%G %V %u")
    if "quarter" in parts:
        return datetime(year, 3 * int(parts["quarter"]) - 2, 1)
    if "name" in parts:
        return datetime(year, _MONTHS.index(parts["name"]) + 1, 1)
    return datetime(year, int(parts["month"]), 1)


def read_periods(texts: Sequence[str]) -> pd.DatetimeIndex | None:
    """Return the first day of each period, or None unless one spelling reads them all."""
    for spelling in [*_SPELLINGS, *_EVIDENCE]:
        pattern = re.compile(spelling, re.IGNORECASE)
        if not all(pattern.fullmatch(text) for text in texts):
            continue
        if spelling in _EVIDENCE and not any(re.fullmatch(_EVIDENCE[spelling], t) for t in texts):
            continue
        matches = [pattern.fullmatch(text.lower()) for text in texts]
        starts = pd.DatetimeIndex([_start(match.groupdict()) for match in matches if match])
        return in_one_century(starts)
    return None


def in_one_century(days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Mend years of two digits that run through the pivot, where 68 would follow 69 and 70."""
    years = np.unique(days.dropna().year)
    if not years.size or (years[0], years[-1]) != (1900 + _PIVOT, 1999 + _PIVOT):
        return days
    gaps = np.diff(years)
    if gaps.max() == 1:
        return days
    return days.where(days.year <= years[gaps.argmax()], days - pd.DateOffset(years=100))
