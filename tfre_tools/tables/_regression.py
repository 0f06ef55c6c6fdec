"""A file's columns as the features and response of a regression."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tfre_core._support.filling import typical_row
from tfre_core._support.suggest import some
from tfre_core._types import Floats

from ._cells import Cells, read_cells
from ._codes import blank_signs, note_sentinels
from ._features import Levels, choose_features, encode, is_label, labels_of, unknown
from ._numbers import read_numbers, require_numbers
from ._options import FEWEST_ROWS, Options, TableError, notify
from ._roles import find_roles, read_role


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
    unfilled : DataFrame
        X with NaN where a gap was filled in. Give this to :func:`~tfre_core.compare`, which fills
        the gaps from each fold's own training rows.
    weights, groups, time : Series or None
        The columns that the options of those names chose.
    """

    X: pd.DataFrame
    y: pd.Series
    _levels: Levels = field(repr=False)
    _fill: pd.Series | None = field(repr=False)
    unfilled: pd.DataFrame = field(default=None, repr=False)
    weights: pd.Series | None = None
    groups: pd.Series | None = None
    time: pd.Series | None = None
    # The file's decimal mark, separator and missing codes, which a second file follows.
    _habits: tuple[str | None, str | None, tuple[str, ...]] = field(
        default=(None, None, ()), repr=False
    )

    def __iter__(self) -> Iterator[Any]:
        return iter((self.X, self.y))

    def read_more(self, path: str | PathLike[str], **options: Any) -> pd.DataFrame:
        """Return the same features from another file, with the options of :func:`read_table`.

        Every row is kept. A missing value is NaN or, if this table was filled in, is filled in the
        same way. A level that this table lacks is always NaN. The file follows this one's decimal
        mark, unless it shows its own, and this one's missing codes.
        """
        return self._read_some(path, set(self.X.columns), options)

    def _read_some(
        self, path: str | PathLike[str], needed: Collection[str], options: dict[str, Any]
    ) -> pd.DataFrame:
        """Read only the columns behind the needed features. The others are zero."""
        levels = {
            name: found
            for name, found in self._levels.items()
            if any(label in needed for label in labels_of(name, found))
        }
        mark, separator, codes = self._habits
        with naming_the_file(path) as file:
            settings = Options.of({"missing_codes": codes} | options)
            cells = read_cells(file, list(levels or self._levels), settings)
            if cells.separator == "," and separator != ",":
                mark = None  # a file that is parted by commas has its own way with them
            numeric = [cells.find(name) for name, found in levels.items() if found is None]
            numbers = require_numbers(cells, numeric, settings, mark)
            note_sentinels(cells, numbers)
            X = encode(cells, numbers, levels)
        if self._fill is not None:
            X = _fill_in(X, self._fill[X.columns])
        for name, found in levels.items():
            if found:
                _blank_new_levels(X, cells, name, found)
        return X.reindex(columns=self.X.columns, fill_value=0.0)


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
    missing_codes : list of str or float
        Values that stand for a missing one, such as −999.
    weights, groups, time : str
        Columns that weight, group or order the rows, and are not features.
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
    >>> from tfre_tools.tables import read_table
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
        columns = _read_columns(cells, target, settings)
        rows = _complete_rows(cells, columns, settings.missing)
        if "weights" in columns.roles:
            j = columns.roles["weights"]
            weights = read_role(cells.take(rows), "weights", j, settings, columns.mark)
            rows[rows] = weights > 0
        cells = cells.take(rows)
        levels = _remaining_levels(cells, columns.levels)
        numbers = {j: values[rows] for j, values in columns.numbers.items()}
        X = encode(cells, numbers, levels)
        if X.columns.empty:
            raise TableError("No column is left to use as a feature.")
        y = pd.Series(numbers[target], X.index, name=cells.names[target])
        roles = {
            role: read_role(cells, role, j, settings, columns.mark)
            for role, j in columns.roles.items()
        }
    fill = None
    filled = X
    if settings.missing == "median":
        fill = pd.Series(typical_row(X.to_numpy(), list(X.columns)), X.columns)
        filled = _fill_in(X, fill)
    habits = (columns.mark or settings.decimal, cells.separator, tuple(settings.missing_codes))
    return Table(filled, y, levels, fill, X, **roles, _habits=habits)


class _Columns(NamedTuple):
    """What each of a file's columns is for. The integers are positions in the file."""

    target: int
    features: set[int]
    roles: dict[str, int]
    levels: Levels
    numbers: dict[int, Floats]
    mark: str | None  # the decimal mark, if the file shows one


def _read_columns(cells: Cells, target: int, settings: Options) -> _Columns:
    """Tell numbers from text, and features from the rest."""

    def positions(names: Sequence[str]) -> set[int]:
        return {cells.find(name) for name in names} - {target}

    dropped = positions(settings.drop)
    categorical = positions(settings.categorical)
    kept = positions(settings.keep)
    roles = find_roles(cells, target, settings)
    candidates = set(range(len(cells.names))) - dropped - {target, *roles.values()}
    labels = {j for j in candidates if is_label(cells, j)} - kept - categorical
    numeric = (candidates | {target}) - categorical - labels
    numbers, mark = read_numbers(cells, sorted(numeric), settings)
    if target not in numbers:
        require_numbers(cells, [target], settings)  # names the cell at fault
    blank_signs(cells, sorted(candidates - set(numbers) - labels - kept))
    levels = choose_features(cells, sorted(candidates), numbers, labels, kept | categorical)
    features = {cells.find(name) for name in levels}
    numbers = {j: values for j, values in numbers.items() if j == target or j in features}
    note_sentinels(cells, numbers)
    return _Columns(target, features, roles, levels, numbers, mark)


def _complete_rows(cells: Cells, columns: _Columns, missing: str) -> NDArray[np.bool_]:
    """Return which rows stay, and announce those that do not."""
    gaps = np.zeros(len(cells.rows), bool)
    if missing == "drop":
        for j in columns.features:
            if j in columns.numbers:
                gaps |= np.isnan(columns.numbers[j])
            else:
                gaps |= np.array(cells.words(j)) == ""
    lost = gaps | np.isnan(columns.numbers[columns.target])
    hint = " Set the option missing to 'median' to fill in features instead." if gaps.any() else ""
    if (~lost).sum() < FEWEST_ROWS:
        raise TableError(f"Only {(~lost).sum()} of its {lost.size} rows are complete.{hint}")
    if lost.any():
        rows = some(np.compress(lost, cells.rows)).replace("'", "")
        notify(f"Dropped {lost.sum():,} of {lost.size:,} rows for missing values: {rows}.{hint}")
    return ~lost


def _remaining_levels(cells: Cells, levels: Levels) -> Levels:
    """A level that only dropped rows have must not become the one that has no dummy."""
    remaining = dict(levels)
    for name, found in levels.items():
        if found:
            present = set(cells.words(cells.find(name))) - {""}
            remaining[name] = sorted(present) or found
    return remaining


def _blank_new_levels(X: pd.DataFrame, cells: Cells, name: str, levels: list[str]) -> None:
    """Put NaN where a category has a level that was not fitted, even if gaps are filled in."""
    places = unknown(cells, name, levels)
    if places:
        X.loc[X.index[places], labels_of(name, levels)] = np.nan
        problem = f"is none of the fitted levels, {some(levels)}. Such rows: {len(places):,}."
        notify(str(cells.fault(places[0], cells.find(name), problem)))


def _fill_in(X: pd.DataFrame, typical: pd.Series) -> pd.DataFrame:
    values = X.to_numpy()
    gaps = np.isnan(values)
    rows = gaps.any(axis=1).sum()
    if rows:
        notify(f"Filled the gaps in {rows:,} rows with medians, or with the commonest level.")
    return pd.DataFrame(np.where(gaps, typical.to_numpy(), values), X.index, X.columns)
