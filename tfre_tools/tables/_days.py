"""Read text as days or as times, since the order of its letters is not that of the calendar."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

import pandas as pd

from ._periods import in_one_century, read_periods

_TIME = re.compile(r"[t ,]+(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap](?=\.?m))?.*$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_FORMATS = [
    "%Y %m %d", "%Y%m%d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y",
    "%d %b %Y", "%b %d %Y", "%d %b %y", "%b %d %y", "%Y %b %d",
]  # fmt: skip
_BARRED_STARTS = {"dmy": "%m", "mdy": "%d %m"}  # of the formats that each date_order rules out
_DAY_NUMBER = re.compile(r"\d{5}( \d+)?")  # a spreadsheet's, with any fraction of a day
_DAY_ZERO = "1899-12-30"
_LONGEST = 80  # characters of a text that can belong to a date


class DateError(ValueError):
    """The text at ``position`` is no date, or else is ``ambiguous``."""

    def __init__(self, problem: str, position: int, ambiguous: bool = False) -> None:
        super().__init__(problem)
        self.position = position
        self.ambiguous = ambiguous


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:_LONGEST]).casefold().strip()


def _fields(text: str) -> str:
    """Return the day, month and year as they stand, parted by single spaces."""
    text = _TIME.sub("", _plain(text))
    text = _WEEKDAY.sub("", text)
    parts = re.findall(r"\d+|[a-z]+", text)
    words = [part for part in parts if part not in ("st", "nd", "rd", "th", "of")]
    return " ".join(word if word.isdigit() else word[:3] for word in words)


def _parse(fields: list[str], form: str) -> pd.DatetimeIndex:
    days = pd.to_datetime(fields, format=form, errors="coerce")
    return in_one_century(days) if "%y" in form else days


def are_days(texts: Sequence[str]) -> bool:
    """Say whether one format reads all these texts."""
    fields = [_fields(text) for text in texts]
    return any(not _parse(fields, form).hasnans for form in _FORMATS)


def _readings(texts: Sequence[str], order: str | None) -> list[pd.DatetimeIndex]:
    """Return the days by each format. A spreadsheet's day numbers may stand among them."""
    fields = [_fields(text) for text in texts]
    numbers = [int(text.split()[0]) if _DAY_NUMBER.fullmatch(text) else None for text in fields]
    counted = pd.to_datetime(pd.Index(numbers, float), unit="D", origin=_DAY_ZERO).as_unit("us")
    forms = _FORMATS
    if order is not None:
        forms = [form for form in forms if not form.startswith(_BARRED_STARTS[order])]
    return [counted.where(counted.notna(), _parse(fields, form)) for form in forms]


def read_days(texts: Sequence[str], order: str | None = None) -> pd.DatetimeIndex:
    """Return the days, all read by one format. ``order`` is "dmy" or "mdy"."""
    readings = _readings(texts, order)
    best = min(readings, key=lambda days: days.isna().sum())
    if best.isna().all():
        raise DateError("is not a date in a known spelling. Write it year first, as 2017-12-29.", 0)
    if best.hasnans:
        raise DateError("is not a date written like the others.", int(best.isna().argmax()))
    whole = [days for days in readings if not days.hasnans]
    ordered = [d for d in whole if d.is_monotonic_increasing or d.is_monotonic_decreasing]
    first, *others = ordered or whole
    for other in others:
        differs = first != other
        if differs.any():
            i = int(differs.argmax())
            raise DateError(f"could be {first[i]:%d %B %Y} or {other[i]:%d %B %Y}.", i, True)
    return first


def _seconds_into_day(text: str) -> float:
    found = _TIME.search(_plain(text))
    if not found:
        return 0.0
    hours, minutes, seconds, half = found.groups()
    hour = int(hours)
    if half:
        hour = hour % 12 + (12 if half == "p" else 0)
    return 3600 * hour + 60 * int(minutes) + float(seconds or 0)


def read_times(texts: Sequence[str], order: str | None = None) -> pd.DatetimeIndex:
    """Return months, quarters, weeks, or days with their time of day."""
    periods = read_periods(texts)
    if periods is not None:
        return periods
    with suppress(ValueError):
        return pd.to_datetime(list(texts), format="ISO8601", utc=True).tz_localize(None)
    seconds = [_seconds_into_day(text) for text in texts]
    return read_days(texts, order) + pd.to_timedelta(seconds, unit="s")
