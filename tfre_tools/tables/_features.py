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

_ID = re.compile(r"(?i:(.*[ _.-])?id|id[ _.-].*|index|row|no\.?|nr\.?|#)|.*[a-z](ID|Id)")
_UNNAMED = re.compile(r"Unnamed: 0(\.\d+)?|\.\.\.1|X(\.1)?")
Levels = dict[str, list[str] | None]  # by column; None for a numeric one


def is_label(cells: Cells, j: int) -> bool:
    """Say whether a column names or counts the rows, by its header or its place."""
    name, column = cells.names[j], cells.columns[j]
    if not (j == 0 or _ID.fullmatch(name)):
        return False
    values = [cell for cell in column.tolist() if cell]
    if any(re.fullmatch(r"[-+]?\d*[.,]\d{1,2}|.*\d[.,]\d{4,}|-?0[.,]\d+", cell) for cell in values):
        return False
    if _ID.fullmatch(name):
        return 2 * len(set(values)) > len(values)
    counts = [str(k) for k in range(len(values) + 1)]
    unnamed = name.startswith("Unnamed") and len(set(values)) == len(values)
    named_so = bool(_UNNAMED.fullmatch(name)) or len(values) >= 20
    return unnamed or (named_so and values in (counts[1:], counts[:-1]))


def choose_features(
    cells: Cells, columns: list[int], numbers: dict[int, Floats], labels: set[int], kept: set[int]
) -> Levels:
    """Return the features among these columns, and announce the rest."""
    levels: Levels = {}
    left_out: dict[str, list[str]] = {"identifiers": [], "dates": [], "empty": []}
    for j in columns:
        name = cells.names[j]
        words = [] if j in numbers else [word for word in cells.words(j) if word]
        distinct = sorted(set(words))
        if j in numbers and not np.isnan(numbers[j]).all():
            if j not in kept and counts_days(name, numbers[j]):
                left_out["dates"].append(name)
            else:
                levels[name] = None
        elif not words:
            left_out["empty"].append(name)
        elif j not in kept and holds_dates(cells, j):
            left_out["dates"].append(name)
        elif j not in kept and (j in labels or len(distinct) > max(len(words) / 2, 2)):
            left_out["identifiers"].append(name)
        else:
            levels[name] = distinct
            _note_near_twins(name, distinct)
    for reason, names in left_out.items():
        if names:
            undo = "" if reason == "empty" else " The option keep overrides this."
            undo += " The option time orders the rows by one." * (reason == "dates")
            notify(f"Left out as {reason}: {some(names)}.{undo}")
    if texts := [name for name, found in levels.items() if found]:
        notify(f"Made dummy columns of {some(texts)}.")
    return levels


def _note_near_twins(name: str, levels: list[str]) -> None:
    """They may be slips of typing, or as different as the genotypes AA and Aa."""
    alike: dict[str, list[str]] = {}
    for level in levels:
        key = unicodedata.normalize("NFKC", level).casefold().rstrip(".")
        alike.setdefault(key, []).append(level)
    if twins := [level for group in alike.values() if len(group) > 1 for level in group]:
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
    _decoding.refuse_if_large(2 * len(names) * len(cells.rows))
    X, k = np.empty((len(names), len(cells.rows))), 0
    for name, found in levels.items():
        j = cells.find(name)
        if found is None:
            X[k], k = numbers[j], k + 1
            continue
        places = {level: code for code, level in enumerate(found)}
        codes = np.array([places.get(word, -1) for word in cells.words(j)])
        X[k : k + len(found) - 1] = np.where(codes < 0, np.nan, codes == np.c_[1 : len(found)])
        k += len(found) - 1
    return pd.DataFrame(X.T, pd.Index(cells.rows, name="row"), names, copy=False)
