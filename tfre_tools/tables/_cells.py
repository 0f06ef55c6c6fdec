"""Find the table among a file's rows: its header, and a rectangle of text below."""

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

from . import _decoding, _lines
from ._options import Options, TableError, notify, tidy

Text = NDArray[Any]
Row = tuple[int, list[str]]
ABSENT = {"", "na", "n/a", "#n/a", "nan", "null", "<na>"}
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|mean|average):?", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?", re.IGNORECASE)
_CHUNK = 500_000  # cells held as Python strings at once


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
        found = [j for j in found if self.names[j] == name] or found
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
    reshape: Callable[[_lines.Records], _lines.Records] = iter,
) -> Cells:
    """Read a file whose header should hold the ``expected`` names, if any are given."""
    content = _decoding.read_bytes(path)
    if not content.startswith(b"PK\x03\x04"):
        text = _decoding.decode(content, options.encoding, expected)
        del content
        separator = options.separator or _lines.find_separator(text, *expected[:1])
        return _gather(reshape(_lines.delimited(text, separator)), separator, expected, options)
    sheets = _lines.sheets(content, options.sheet)
    tops = {name: list(itertools.islice(rows, 100)) for name, rows in sheets.items()}
    tables = [name for name, top in tops.items() if sum(_filled(row) > 1 for _, row in top) > 1]
    tables = [name for name in tables if _naming(tops[name], expected)] or tables or list(tops)[:1]
    if len(tables) != 1:
        raise TableError(f"Several sheets hold tables: {some(tables)}. Set the option sheet.")
    rows = reshape(itertools.chain(tops[tables[0]], sheets[tables[0]]))
    return _gather(rows, None, expected, options)


def _filled(row: list[str]) -> int:
    return sum(map(bool, map(str.strip, row)))


def _naming(top: list[Row], expected: Sequence[str]) -> list[int]:
    """Return the positions of the rows that hold the first expected name."""
    key = tidy(expected[0]).casefold() if expected else ""
    rows = enumerate(top[:20] if key else [])
    return [k for k, (_, row) in rows if key in (tidy(cell).casefold() for cell in row)]


def _find_header(top: list[Row], expected: Sequence[str], number: int | None) -> int:
    if number is not None:
        for k in (k for k, row in enumerate(top) if row[0] == number):
            return k
        raise TableError(
            f"The option header_row is {number}, but that row is empty or too far down."
        )
    counts = [_filled(row) for _, row in top]
    usual = sorted(counts)[2 * len(counts) // 3]
    # A title fills few cells, and a header may lack the name of the row labels.
    wide = [k for k, count in enumerate(counts) if count >= max(usual - 1, min(usual, 2))]
    named = [k for k in _naming(top[: wide[0] + 5], expected) if 2 * counts[k] > usual]
    k = (named or wide)[0]
    if not named and all(_NUMBER.fullmatch(cell.strip()) for cell in top[k][1] if cell.strip()):
        raise TableError(
            f"Row {top[k][0]} holds numbers where the columns' names should be. Add a row of "
            "names, or set the option header_row."
        )
    return k


def _gather(
    rows: _lines.Records, separator: str | None, expected: Sequence[str], options: Options
) -> Cells:
    top: list[Row] = []
    for record in rows:
        top.append(record)
        if len(top) >= max(100, options.header_row or 0) or len(top) * len(record[1]) > 4 * _CHUNK:
            break
    if not top:
        raise TableError("It is empty.")
    k = _find_header(top, expected, options.header_row)
    names, below = [tidy(name) for name in top[k][1]], top[k + 1 :]
    longer = [len(row) == len(names) + 1 and bool(row[-1].strip()) for _, row in below]
    labelled = len({row[0] for _, row in below}) == len(below)
    if separator and labelled and len(names) > 1 and 2 * sum(longer) > len(below):
        names.insert(0, "")  # R writes no name over its row labels
    columns, numbers = _rectangle(itertools.chain(below, rows), names, separator is not None)
    if not numbers:
        raise TableError(f"There are no data below the names in row {top[k][0]}.")
    used = [j for j, name in enumerate(names) if name or (columns[j] != "").any()]
    if len(used) < len(names):
        names, columns = [names[j] for j in used], columns[used]
    names = [name or f"Unnamed: {j}" for j, name in enumerate(names)]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise TableError(f"More than one column is called {some(twice)}. Rename them.")
    labels = columns[0]
    if _TOTAL.fullmatch(labels[-1]) and (labels == labels[-1]).sum() == 1 < len(numbers):
        notify(f"Left out row {numbers.pop()}, which is labelled {labels[-1]!r}.")
        columns = columns[:, :-1]
    for code in options.missing_codes:
        columns[columns == code.strip()] = ""
    return Cells(names, columns, numbers, separator)


def _rectangle(rows: _lines.Records, names: list[str], even: bool) -> tuple[Text, list[int]]:
    """Return the stripped cells by column. If ``even``, every row must have all its fields."""
    width, named = len(names), max(j + 1 for j, name in enumerate(["-", *names]) if name) - 1
    blocks: list[Text] = []
    pending: list[list[str]] = []
    numbers: list[int] = []
    notes: list[Row] = []

    def add(number: int, row: list[str]) -> None:
        if _filled(row[width:]) or (even and len(row) < named):
            raise TableError(
                f"Row {number} has {len(row)} fields, but there are {width} names. Mend that row, "
                "or set the option separator or header_row."
            )
        numbers.append(number)
        _decoding.refuse_if_large(2 * len(numbers) * width)
        pending.append(row[:width] + [""] * (width - len(row)))
        if len(pending) * width >= _CHUNK:
            flush()

    def flush() -> None:
        block = np.array(pending, np.dtypes.StringDType()).reshape(-1, width)
        blocks.append(np.strings.strip(block).T)
        pending.clear()

    for number, row in rows:
        first = row[0].strip()
        if width > 1 and not any(map(str.strip, row[1:])) and not _NUMBER.fullmatch(first):
            notes.append((number, row))  # a footnote, unless more data follow
            continue
        for note in notes:
            if not note[1][0].lstrip().startswith("#"):
                add(*note)
        notes.clear()
        add(number, row)
    if notes:
        notify(f"Left out the text below the table, from row {notes[0][0]}.")
    flush()
    return np.concatenate(blocks, axis=1), numbers
