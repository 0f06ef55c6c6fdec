"""A file's table as text: its names, and a rectangle of cells below them."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfre_core._support.suggest import nearest, some

from . import _decoding, _header, _lines
from ._lines import Line, Lines
from ._options import Options, TableError, notify, tidy

Text = NDArray[Any]
ABSENT = {"", "na", "n/a", "#n/a", "nan", "null", "<na>"}
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|mean|average):?", re.IGNORECASE)
_ZIP_SIGNATURE = b"PK\x03\x04"  # an xlsx workbook is a zip file
_CHUNK = 500_000  # cells held as Python strings at once
_TOP_LINES = 100  # read ahead, to find the header among them
_TOP_CELLS = 4 * _CHUNK  # but no more than this, in a very wide file


@dataclass(frozen=True, eq=False)
class Cells:
    """A table as text, with each row's number in the file. A workbook has no separator."""

    names: list[str]
    columns: Text
    rows: list[int]
    separator: str | None

    @cached_property
    def _places(self) -> dict[str, list[int]]:
        places: dict[str, list[int]] = {}
        for j, name in enumerate(self.names):
            places.setdefault(name.casefold(), []).append(j)
        return places

    def find(self, name: str) -> int:
        """Return a column's position. Letter case matters only where two names differ in it."""
        name = tidy(name)
        found = self._places.get(name.casefold(), [])
        exact = [j for j in found if self.names[j] == name]
        if exact:
            found = exact
        if len(found) != 1:
            raise TableError(f"There is no column {name!r}. {nearest(name, self.names)}")
        return found[0]

    def take(self, kept: NDArray[np.bool_]) -> "Cells":
        """Return some of the rows."""
        if kept.all():
            return self
        rows = np.compress(kept, self.rows).tolist()
        return replace(self, columns=self.columns[:, kept], rows=rows)

    def words(self, j: int) -> list[str]:
        """Return a column's cells tidied, and empty where they are missing."""
        column = self.columns[j].tolist()
        known = {cell: "" if cell.casefold() in ABSENT else tidy(cell) for cell in set(column)}
        return [known[cell] for cell in column]

    def fault(self, i: int, j: int, problem: str) -> TableError:
        """Return an error about one cell."""
        value = some([self.columns[j, i]])
        return TableError(f"Row {self.rows[i]}, column {self.names[j]!r}: {value} {problem}")


def read_cells(
    path: Path,
    expected: Sequence[str],
    options: Options,
    reshape: Callable[[Lines], Lines] = iter,
) -> Cells:
    """Read a file whose header should hold the ``expected`` names, if any are given."""
    lines, separator = _read_lines(path, expected, options)
    names, lines, header_row = _take_names(reshape(lines), separator, expected, options)
    columns, rows = _rectangle(lines, names, even=separator is not None)
    if not rows:
        raise TableError(f"There are no data below the names in row {header_row}.")
    names, columns = _name_columns(names, columns)
    if _ends_in_total(columns[0]):
        notify(f"Left out row {rows[-1]}, which is labelled {columns[0, -1]!r}.")
        rows = rows[:-1]
        columns = columns[:, :-1]
    for code in options.missing_codes:
        columns[columns == code.strip()] = ""
    return Cells(names, columns, rows, separator)


def _read_lines(path: Path, expected: Sequence[str], options: Options) -> tuple[Lines, str | None]:
    """Return the rows of a text file and its separator, or those of a workbook's table and None."""
    content = _decoding.read_bytes(path)
    if content.startswith(_ZIP_SIGNATURE):
        sheets = _lines.sheets(content, options.sheet)
        tops = {name: list(itertools.islice(lines, _TOP_LINES)) for name, lines in sheets.items()}
        name = _header.choose_sheet(tops, expected)
        return itertools.chain(tops[name], sheets[name]), None
    text = _decoding.decode(content, options.encoding, expected)
    first_name = expected[0] if expected else ""
    separator = options.separator or _lines.find_separator(text, first_name)
    return _lines.delimited(text, separator), separator


def _take_names(
    lines: Lines, separator: str | None, expected: Sequence[str], options: Options
) -> tuple[list[str], Lines, int]:
    """Return the names, the rows below them, and the number of the row that they are in."""
    top = _read_ahead(lines, max(_TOP_LINES, options.header_row or 0))
    if not top:
        raise TableError("It is empty.")
    k = _header.find_header(top, expected, options.header_row)
    number, header = top[k]
    names = [tidy(name) for name in header]
    below = top[k + 1 :]
    if separator and _header.lacks_first_name(names, below):
        names.insert(0, "")
    return names, itertools.chain(below, lines), number


def _read_ahead(lines: Lines, count: int) -> list[Line]:
    top = []
    for number, row in lines:
        top.append((number, row))
        if len(top) >= count or len(top) * len(row) > _TOP_CELLS:
            break
    return top


def _name_columns(names: list[str], columns: Text) -> tuple[list[str], Text]:
    """Drop the columns that have neither a name nor a value, and give the rest distinct names."""
    used = [j for j, name in enumerate(names) if name or (columns[j] != "").any()]
    if len(used) < len(names):
        names = [names[j] for j in used]
        columns = columns[used]
    names = [name or f"Unnamed: {j}" for j, name in enumerate(names)]
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        raise TableError(f"More than one column is called {some(repeated)}. Rename them.")
    return names, columns


def _ends_in_total(labels: Text) -> bool:
    last = labels[-1]
    if len(labels) == 1 or not _TOTAL.fullmatch(last):
        return False
    return bool((labels == last).sum() == 1)


def _rectangle(lines: Lines, names: list[str], even: bool) -> tuple[Text, list[int]]:
    """Return the stripped cells by column. If ``even``, every row must have all its fields."""
    width = len(names)
    up_to_last_name = max((j + 1 for j, name in enumerate(names) if name), default=0)
    blocks: list[Text] = []
    pending: list[list[str]] = []
    numbers: list[int] = []
    for number, row in _without_notes(lines, width):
        too_long = _header.count_filled(row[width:]) > 0
        too_short = even and len(row) < up_to_last_name
        if too_long or too_short:
            raise TableError(
                f"Row {number} has {len(row)} fields, but there are {width} names. Mend that row, "
                "or set the option separator or header_row."
            )
        numbers.append(number)
        _decoding.refuse_many_cells(len(numbers) * width)
        padding = [""] * (width - len(row))
        pending.append(row[:width] + padding)
        if len(pending) * width >= _CHUNK:
            blocks.append(_by_column(pending, width))
            pending = []
    blocks.append(_by_column(pending, width))
    return np.concatenate(blocks, axis=1), numbers


def _by_column(rows: list[list[str]], width: int) -> Text:
    block = np.array(rows, np.dtypes.StringDType()).reshape(-1, width)
    return np.strings.strip(block).T


def _without_notes(lines: Lines, width: int) -> Lines:
    """Leave out comments, and the text below the table."""
    notes: list[Line] = []  # footnotes, unless more data follow
    for number, row in lines:
        only_first_cell = not any(map(str.strip, row[1:]))
        if width > 1 and only_first_cell and not _header.NUMBER.fullmatch(row[0].strip()):
            notes.append((number, row))
            continue
        for note_number, note in notes:
            if not note[0].lstrip().startswith("#"):
                yield note_number, note
        notes.clear()
        yield number, row
    if notes:
        first_number, _ = notes[0]
        notify(f"Left out the text below the table, from row {first_number}.")
