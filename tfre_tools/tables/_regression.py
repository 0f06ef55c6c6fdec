"""A file's columns as the features and response of a regression."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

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
from ._options import Options, TableError, notify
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
            k: v for k, v in self._levels.items() if any(c in needed for c in labels_of(k, v))
        }
        mark, separator, codes = self._habits
        with naming_the_file(path) as file:
            settings = Options.of({"missing_codes": codes} | options)
            cells = read_cells(file, list(levels or self._levels), settings)
            if cells.separator == "," != separator:
                mark = None  # a file that is parted by commas has its own way with them
            numeric = [cells.find(name) for name, found in levels.items() if found is None]
            numbers = require_numbers(cells, numeric, settings, mark)
            note_sentinels(cells, numbers)
            X = encode(cells, numbers, levels)
        X = X if self._fill is None else _fill_in(X, self._fill[X.columns])
        for name, found in levels.items():
            if found and (places := unknown(cells, name, found)):
                X.loc[X.index[places], labels_of(name, found)] = np.nan
                problem = (
                    f"is none of the fitted levels, {some(found)}. Such rows: {len(places):,}."
                )
                notify(str(cells.fault(places[0], cells.find(name), problem)))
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
        dropped, forced, kept = (
            {cells.find(name) for name in names} - {target}
            for names in (settings.drop, settings.categorical, settings.keep)
        )
        roles = find_roles(cells, target, settings)
        columns = sorted({*range(len(cells.names))} - dropped - {target, *roles.values()})
        labels = {j for j in columns if is_label(cells, j)} - kept - forced
        numeric = sorted({target, *columns} - forced - labels)
        numbers, mark = read_numbers(cells, numeric, settings)
        if target not in numbers:
            require_numbers(cells, [target], settings)
        blank_signs(cells, sorted({*columns} - {*numbers} - labels - kept))
        levels = choose_features(cells, columns, numbers, labels, kept | forced)
        used = {target, *map(cells.find, levels)}
        note_sentinels(cells, {j: values for j, values in numbers.items() if j in used})
        rows = _complete_rows(cells, numbers, used, target, settings.missing)
        if "weights" in roles:
            rows[rows] = (
                read_role(cells.take(rows), "weights", roles["weights"], settings, mark) > 0
            )
        cells = cells.take(rows)
        # A level that only dropped rows have must not become the one that has no dummy.
        for name in (name for name, found in levels.items() if found):
            levels[name] = sorted({*cells.words(cells.find(name))} - {""}) or levels[name]
        X = encode(cells, {j: values[rows] for j, values in numbers.items()}, levels)
        if X.columns.empty:
            raise TableError("No column is left to use as a feature.")
        y = pd.Series(numbers[target][rows], X.index, name=cells.names[target])
        extras = {role: read_role(cells, role, j, settings, mark) for role, j in roles.items()}
    fill = None
    if settings.missing == "median":
        fill = pd.Series(typical_row(X.to_numpy(), list(X.columns)), X.columns)
    filled = X if fill is None else _fill_in(X, fill)
    habits = mark or settings.decimal, cells.separator, tuple(settings.missing_codes)
    return Table(filled, y, levels, fill, X, **extras, _habits=habits)


def _complete_rows(
    cells: Cells, numbers: dict[int, Floats], used: set[int], target: int, missing: str
) -> NDArray[np.bool_]:
    """Return which rows stay, and announce those that do not."""
    gaps = np.zeros(len(cells.rows), bool)
    for j in used - {target} if missing == "drop" else ():
        gaps |= np.isnan(numbers[j]) if j in numbers else np.array(cells.words(j)) == ""
    lost = gaps | np.isnan(numbers[target])
    hint = " Set the option missing to 'median' to fill in features instead." if gaps.any() else ""
    if (~lost).sum() < 3:
        raise TableError(f"Only {(~lost).sum()} of its {lost.size} rows are complete.{hint}")
    if lost.any():
        rows = some(np.compress(lost, cells.rows)).replace("'", "")
        notify(f"Dropped {lost.sum():,} of {lost.size:,} rows for missing values: {rows}.{hint}")
    return ~lost


def _fill_in(X: pd.DataFrame, typical: pd.Series) -> pd.DataFrame:
    values = X.to_numpy()
    if rows := np.isnan(values).any(axis=1).sum():
        notify(f"Filled the gaps in {rows:,} rows with medians, or with the commonest level.")
    return pd.DataFrame(np.where(np.isnan(values), typical.to_numpy(), values), X.index, X.columns)
