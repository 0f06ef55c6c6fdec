"""A file's columns as the features and response of a regression."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, NamedTuple

import pandas as pd

from ._cells import Cells
from ._columns import read_columns
from ._features import Levels, encode
from ._filling import typical_row
from ._gaps import complete_rows, fill_in
from ._joining import read_joined
from ._loading import naming_the_file
from ._new_rows import Layout
from ._numbers import Known
from ._options import Options, TableError
from ._roles import read_role


class _Findings(NamedTuple):
    """What else the reading of a file found."""

    least_measured: dict[str, float]  # of the columns that have values below a limit
    below_limit: str | None = None
    identifier: str | None = None
    key: str | None = None  # of a join
    classes: tuple[str, str] | None = None  # the levels that are 0 and 1 in the response
    why_few_rows: str = ""


_NO_FINDINGS = _Findings({})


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
    _findings: _Findings = field(default=_NO_FINDINGS, repr=False)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.X, self.y))

    def read_more(self, path: str | PathLike[str], **options: Any) -> pd.DataFrame:
        """Return the same features from another file, with the options of :func:`read_table`.

        Every row is kept. A missing value is NaN or, if this table was filled in, is filled in the
        same way. A level that this table lacks is always NaN. The file follows this one's decimal
        mark, unless it shows its own, and this one's missing codes.
        """
        return self._layout().read(path, options).X

    def _layout(self) -> Layout:
        found = self._findings
        numeric = [name for name, levels in self._levels.items() if levels is None]
        lowest = self.X.min().to_dict()
        highest = self.X.max().to_dict()
        known = {
            name: Known(lowest[name], highest[name], found.least_measured.get(name, lowest[name]))
            for name in numeric
        }
        fill = None if self._fill is None else self._fill.to_dict()
        return Layout(self._levels, known, fill, *self._habits, found.below_limit, found.identifier)


def read_table(path: str | PathLike[str], response: str, **options: Any) -> Table:
    """Read a table for regression, from text, xlsx, Parquet, SPSS, Stata or R.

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
    below_limit : {"half", "zero", "limit"}
        What to read a value such as ``<0.4`` or ``n.d.`` as.
    join : path or list of paths
        Another table, whose columns are added. It is transposed if its header has the identifiers.
    on : str
        The column of identifiers to join by, if that is not plain from the files.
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
    return read(path, response, options, two_levels=False)


def read(
    path: str | PathLike[str], response: str, options: dict[str, Any], two_levels: bool
) -> Table:
    """Read a table whose response is a number, or else has ``two_levels``."""
    with naming_the_file(path) as file:
        settings = Options.of(options)
        cells, key = read_joined(file, [response], settings, to_fit=True)
        target = cells.find(response)
        columns = read_columns(cells, target, key, settings, two_levels)
        mark = columns.numbers.mark
        required = columns.features if settings.missing == "drop" else set()
        rows, why_few_rows = complete_rows(cells, target, required, columns.numbers.columns)
        if "weights" in columns.roles:
            j = columns.roles["weights"]
            rows[rows] = read_role(cells.take(rows), "weights", j, settings, mark) > 0
        cells = cells.take(rows)
        levels = _remaining_levels(cells, columns.levels)
        numbers = {j: values[rows] for j, values in columns.numbers.columns.items()}
        X = encode(cells, numbers, levels)
        if X.columns.empty:
            raise TableError("No column is left to use as a feature.")
        y = pd.Series(numbers[target], X.index, name=cells.names[target])
        if columns.classes and y.nunique() == 1:
            level = columns.classes[int(y.iloc[0])]
            raise TableError(f"In the rows that are left, {y.name!r} is always {level!r}.")
        roles = {
            role: read_role(cells, role, j, settings, mark) for role, j in columns.roles.items()
        }
    fill = None
    filled = X
    if settings.missing == "median":
        fill = pd.Series(typical_row(X.to_numpy(), list(X.columns)), X.columns)
        filled = fill_in(X, fill)
    habits = (mark or settings.decimal, cells.separator, tuple(settings.missing_codes))
    least = {cells.names[j]: value for j, value in columns.numbers.least_measured.items()}
    findings = _Findings(
        least, settings.below_limit, columns.identifier, key, columns.classes, why_few_rows
    )
    return Table(filled, y, levels, fill, X, **roles, _habits=habits, _findings=findings)


def _remaining_levels(cells: Cells, levels: Levels) -> Levels:
    """A level that only dropped rows have must not become the one that has no dummy."""
    remaining = dict(levels)
    for name, found in levels.items():
        if found:
            present = set(cells.words(cells.find(name))) - {""}
            remaining[name] = sorted(present) or found
    return remaining
