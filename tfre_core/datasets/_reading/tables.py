"""A file's columns as the features and response of a regression."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._support.suggest import some
from ...solvers.compiled import Floats
from . import decoding
from .cells import Cells, read_cells
from .dates import holds_dates
from .numbers import ABSENT, read_numbers
from .options import Options, TableError, notify, tidy

_ID = re.compile(r"(?i:(.*[ _.-])?id|id[ _.-].*|index|row|no\.?|nr\.?|#)|.*[a-z](ID|Id)")
_UNNAMED = re.compile(r"Unnamed: 0(\.\d+)?|\.\.\.1|X(\.1)?")
Levels = dict[str, list[str] | None]  # by column; None for a numeric one


@contextmanager
def naming_the_file(path: str | PathLike[str]) -> Iterator[Path]:
    """Yield the path, and put it at the head of any error."""
    try:
        yield Path(path).expanduser()
    except TableError as error:
        raise TableError(f"Cannot read {path}. {error}") from None


@dataclass(frozen=True, eq=False)
class Table:
    """A data file made ready for an estimator. It unpacks as ``X, y``.

    Attributes
    ----------
    X : DataFrame
        The features, indexed by the row's number in the file. A category's dummy columns are
        called ``column=level``, and its first level in alphabetical order has none.
    y : Series
    """

    X: pd.DataFrame
    y: pd.Series
    _levels: Levels = field(repr=False)
    _fill: pd.Series | None = field(repr=False)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.X, self.y))

    def read_more(self, path: str | PathLike[str], **options: Any) -> pd.DataFrame:
        """Return the same features from another file, with the options of :func:`read_table`.

        Every row is kept. A missing value is NaN or, if this table was filled in, its median.
        """
        with naming_the_file(path) as file:
            settings = Options.of(options)
            cells = read_cells(file, list(self._levels), settings)
            numeric = [cells.find(name) for name, levels in self._levels.items() if levels is None]
            numbers = _require_numbers(cells, numeric, settings)
            X = _encode(cells, numbers, self._levels)
        return X if self._fill is None else _fill_in(X, self._fill)


def read_table(path: str | PathLike[str], response: str, **options: Any) -> Table:
    """Read a CSV, TSV, gzip or xlsx file for regression.

    Text categories become dummy columns. Identifiers, dates and rows with missing values are left
    out, each with a notice on stderr. The manual's page on data files has the rules.

    Parameters
    ----------
    path : str or path
    response : str
        The column to predict, in any letter case.
    missing : {"drop", "median"}
        What to do where a feature is missing. A row with no response is always dropped.
    drop, keep, categorical : list of str
        Columns to leave out, to keep although they look like identifiers, and to read as
        categories although they hold numbers.
    encoding, separator, decimal, sheet, header_row
        These are detected. Give one where an error or a notice asks for it.

    Returns
    -------
    Table

    Raises
    ------
    TableError
        If the file is faulty or ambiguous.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from tfre_core.datasets import read_table
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "plots.csv")
    ...     _ = file.write_text("Yield;soil\\n1,5;clay\\n2,5;sand\\n3;sand\\n")
    ...     X, y = read_table(file, "yield")
    >>> X.columns.tolist(), y.tolist()
    (['soil=sand'], [1.5, 2.5, 3.0])
    """
    with naming_the_file(path) as file:
        settings = Options.of(options)
        cells = read_cells(file, [response], settings)
        target = cells.find(response)
        dropped, forced, kept = (
            {cells.find(name) for name in names} - {target}
            for names in (settings.drop, settings.categorical, settings.keep)
        )
        columns = [j for j in range(len(cells.names)) if j not in dropped]
        labels = {j for j in columns if is_label(cells, j)} - kept - forced - {target}
        numbers = read_numbers(cells, sorted({*columns} - forced - labels), settings.decimal)
        if target not in numbers:
            _require_numbers(cells, [target], settings)
        y = pd.Series(numbers[target], pd.Index(cells.rows, name="row"), name=cells.names[target])
        columns.remove(target)
        levels = _choose_features(cells, columns, numbers, labels, kept | forced)
        X = _encode(cells, numbers, levels)
        return _complete(X, y, levels, settings.missing)


def _require_numbers(cells: Cells, columns: list[int], options: Options) -> dict[int, Floats]:
    """Read columns that must not be text."""
    numbers = read_numbers(cells, columns, options.decimal)
    for j in (j for j in columns if j not in numbers):
        i = next(i for i, cell in enumerate(_words(cells, j)) if cell and not cell.isdigit())
        raise cells.fault(i, j, "is not a number, and this column must hold numbers.")
    return numbers


def _words(cells: Cells, j: int) -> list[str]:
    """Return a column's cells tidied, and empty where they are missing."""
    column = cells.columns[j].tolist()
    known = {cell: "" if cell.casefold() in ABSENT else tidy(cell) for cell in set(column)}
    return [known[cell] for cell in column]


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


def _choose_features(
    cells: Cells, columns: list[int], numbers: dict[int, Floats], labels: set[int], kept: set[int]
) -> Levels:
    levels: Levels = {}
    left_out: dict[str, list[str]] = {"identifiers": [], "dates": [], "empty": []}
    for j in columns:
        name = cells.names[j]
        words = [] if j in numbers else [word for word in _words(cells, j) if word]
        distinct = sorted(set(words))
        if j in numbers and not np.isnan(numbers[j]).all():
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


def _encode(cells: Cells, numbers: dict[int, Floats], levels: Levels) -> pd.DataFrame:
    names = [
        label
        for name, found in levels.items()
        for label in ([name] if found is None else [f"{name}={level}" for level in found[1:]])
    ]
    if not names:
        raise TableError("No column is left to use as a feature.")
    if len(set(names)) < len(names):
        raise TableError("A dummy column would take the name of another column. Rename that one.")
    decoding.refuse_if_large(2 * len(names) * len(cells.rows))
    X, k = np.empty((len(names), len(cells.rows))), 0
    for name, found in levels.items():
        j = cells.find(name)
        if found is None:
            X[k], k = numbers[j], k + 1
            continue
        places = {level: code for code, level in enumerate(found)} | {"": -1}
        codes = np.array([places.get(word, -2) for word in _words(cells, j)])
        if (codes == -2).any():
            raise cells.fault(
                int(codes.argmin()), j, f"is none of the fitted levels, {some(found)}."
            )
        X[k : k + len(found) - 1] = np.where(codes < 0, np.nan, codes == np.c_[1 : len(found)])
        k += len(found) - 1
    return pd.DataFrame(X.T, pd.Index(cells.rows, name="row"), names, copy=False)


def _fill_in(X: pd.DataFrame, medians: pd.Series) -> pd.DataFrame:
    values = X.to_numpy()
    if gaps := np.isnan(values).sum():
        notify(f"Filled {gaps:,} missing values with their columns' medians.")
    return pd.DataFrame(np.where(np.isnan(values), medians.to_numpy(), values), X.index, X.columns)


def _complete(X: pd.DataFrame, y: pd.Series, levels: Levels, missing: str) -> Table:
    gaps = X.isna().any(axis=1) & (missing == "drop")
    lost = (gaps | y.isna()).to_numpy()
    hint = " Set the option missing to 'median' to fill in features instead." if gaps.any() else ""
    if (~lost).sum() < 3:
        raise TableError(f"Only {(~lost).sum()} of its {lost.size} rows are complete.{hint}")
    if lost.any():
        rows = some(X.index[lost]).replace("'", "")
        notify(f"Dropped {lost.sum():,} of {lost.size:,} rows for missing values: {rows}.{hint}")
    medians = X.median() if missing == "median" else None
    X, y = X.loc[~lost], y.loc[~lost]
    return Table(X if medians is None else _fill_in(X, medians), y, levels, medians)
