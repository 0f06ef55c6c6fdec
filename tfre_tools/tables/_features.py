"""Decide which columns are features, and turn them into numbers."""

import re
import unicodedata

import numpy as np
import pandas as pd

from tfre_core._support.suggest import some
from tfre_core._types import Floats

from . import _decoding
from ._cells import Cells
from ._codes import SIGNS
from ._dates import counts_days, holds_dates
from ._options import TableError, notify
from ._spelling import is_number, is_word

_CALLED_ID = re.compile(r"(?i:(.*[ _.-])?id|id[ _.-].*)|.*[a-z](ID|Id)")
_CALLED_NUMBER = re.compile(r"index|row|no\.?|nr\.?|#", re.IGNORECASE)
_ZERO_DECIMALS = re.compile(r"(?<=\d)[.,](0{1,2}|0{4,})$")  # as in 1001.0
_UNNAMED = re.compile(r"Unnamed: 0(\.\d+)?|\.\.\.1|X(\.1)?")
# A number with decimals. Three digits after the mark may be thousands, unless they follow a zero.
_FRACTION = re.compile(r"[-+]?\d*[.,]\d{1,2}|.*\d[.,]\d{4,}|-?0[.,]\d+")
_LONG_COUNT = 20  # a first column that counts this many rows is a label, whatever its name
_ADVICE = {
    "identifiers": " The option keep overrides this.",
    "dates": " The option keep overrides this. The option time orders the rows by one.",
    "empty": "",
}
Levels = dict[str, list[str] | None]  # by column; None for a numeric one


def is_label(cells: Cells, j: int) -> bool:
    """Say whether a column names or counts the rows, by its header or its place."""
    name = cells.names[j]
    called_id = _CALLED_ID.fullmatch(name)
    called_number = _CALLED_NUMBER.fullmatch(name)
    if j > 0 and not (called_id or called_number):
        return False
    values = [_ZERO_DECIMALS.sub("", cell) for cell in cells.columns[j].tolist() if cell]
    # A sample may be called 12.1, but then not all are numbers.
    has_words = called_id and any(map(is_word, set(values)))
    if not has_words and any(_FRACTION.fullmatch(cell) for cell in values):
        return False
    distinct = len(set(values))
    if called_id and distinct > 2 and any(map(is_number, set(values))):
        return True  # even if they repeat, the sizes of such numbers mean nothing
    if called_id or called_number:
        return distinct > len(values) / 2
    if name.startswith("Unnamed") and distinct == len(values):
        return True
    if _UNNAMED.fullmatch(name) or len(values) >= _LONG_COUNT:
        return _counts_from(0, values) or _counts_from(1, values)
    return False


def _counts_from(start: int, values: list[str]) -> bool:
    return all(value == str(k) for k, value in enumerate(values, start))


def choose_features(
    cells: Cells,
    columns: list[int],
    numbers: dict[int, Floats],
    labels: set[int],
    dates: set[int],
    kept: set[int],
) -> tuple[Levels, list[str]]:
    """Return the features and the identifiers among these columns, and announce the rest."""
    levels: Levels = {}
    left_out: dict[str, list[str]] = {reason: [] for reason in _ADVICE}
    for j in columns:
        name = cells.names[j]
        if j in numbers:
            if np.isnan(numbers[j]).all():
                left_out["empty"].append(name)
            elif j not in kept and counts_days(name, numbers[j]):
                left_out["dates"].append(name)
            else:
                levels[name] = None
            continue
        words = [word for word in cells.words(j) if word]
        distinct = sorted(set(words))
        mostly_distinct = len(distinct) > max(len(words) / 2, 2)
        if not words:
            left_out["empty"].append(name)
        elif j not in kept and (j in dates or holds_dates(cells, j)):
            left_out["dates"].append(name)
        elif j not in kept and (j in labels or mostly_distinct):
            left_out["identifiers"].append(name)
        else:
            levels[name] = distinct
            _note_near_twins(name, distinct)
    for reason, names in left_out.items():
        if names:
            notify(f"Left out as {reason}: {some(names)}.{_ADVICE[reason]}")
    categories = [name for name, found in levels.items() if found]
    if categories:
        notify(f"Made dummy columns of {some(categories)}.")
    # One that is called an identifier comes before one that only has many levels.
    return levels, sorted(left_out["identifiers"], key=lambda name: not _CALLED_ID.fullmatch(name))


def _note_near_twins(name: str, levels: list[str]) -> None:
    """They may be slips of typing, or as different as the genotypes AA and Aa."""
    alike: dict[str, list[str]] = {}
    for level in levels:
        key = unicodedata.normalize("NFKC", level).casefold().rstrip(".")
        alike.setdefault(key, []).append(level)
    twins = []
    for group in alike.values():
        if len(group) > 1:
            twins += group
    if twins:
        notify(f"Column {name!r} has levels that look alike, and are kept apart: {some(twins)}.")


def labels_of(name: str, levels: list[str] | None) -> list[str]:
    """Return the names of the features that one column becomes."""
    return [name] if levels is None else [f"{name}={level}" for level in levels[1:]]


def unknown(cells: Cells, name: str, levels: list[str]) -> list[int]:
    """Return the places of the values that are neither missing nor one of the levels."""
    known = {"", *SIGNS, *levels}
    return [i for i, word in enumerate(cells.words(cells.find(name))) if word not in known]


def encode(cells: Cells, numbers: dict[int, Floats], levels: Levels) -> pd.DataFrame:
    """Return the features, with NaN for a value that is missing or none of the levels."""
    names = [label for name, found in levels.items() for label in labels_of(name, found)]
    if len(set(names)) < len(names):
        raise TableError("A dummy column would take the name of another column. Rename that one.")
    if _decoding.too_many_cells(len(names) * len(cells.rows)):
        _refuse_many_levels(levels, len(cells.rows))
    features = np.empty((len(names), len(cells.rows)))
    k = 0
    for name, found in levels.items():
        j = cells.find(name)
        block = numbers[j][np.newaxis] if found is None else _dummies(cells.words(j), found)
        features[k : k + len(block)] = block
        k += len(block)
    return pd.DataFrame(features.T, pd.Index(cells.rows, name="row"), names, copy=False)


def _refuse_many_levels(levels: Levels, rows: int) -> None:
    counts = {name: len(found or [name]) for name, found in levels.items()}
    name = max(counts, key=lambda name: counts[name])
    raise TableError(
        f"Column {name!r} has {counts[name]:,} levels. With a dummy column for each, the "
        f"{rows:,} rows would be more than the limit allows. Name it in the option drop or groups."
    )


def _dummies(words: list[str], levels: list[str]) -> Floats:
    """Return a row for each level but the first."""
    places = {level: code for code, level in enumerate(levels)}
    codes = np.array([places.get(word, -1) for word in words])
    is_level = codes == np.arange(1, len(levels))[:, np.newaxis]
    return np.where(codes < 0, np.nan, is_level)
