"""Find the identifiers by which two tables are joined, in a column or in a header."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tfre_core._support.suggest import some

from ._cells import Cells, distinct_names
from ._options import TableError, notify, tidy
from ._trimming import without_summaries, without_units

_TRIAL_COLUMNS = 20  # from each end of a table, among which its identifiers are looked for


class Side(NamedTuple):
    """A table with a row for each identifier. If it was transposed, its rows were columns."""

    file: str
    cells: Cells
    key: int
    transposed: bool = False

    def identifiers(self) -> list[str]:
        """Return the key's value in each row."""
        return [_plain(cell) for cell in self.cells.columns[self.key].tolist()]

    def place(self, i: int) -> str:
        """Return the words for a row's place in the file."""
        return f"{'column' if self.transposed else 'row'} {self.cells.rows[i]}"


def _plain(identifier: str) -> str:
    """A program that took identifiers for numbers writes 1001 as 1001.0."""
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", tidy(identifier))


def loose(identifier: str) -> str:
    """Remove what spreadsheets and R change: case, leading zeros, an X in front, and signs."""
    return re.sub(r"[\W_]", ".", re.sub(r"^x?0*(?=\d)", "", identifier.casefold()))


def _spellings(identifiers: Iterable[str]) -> set[str]:
    return {loose(_plain(identifier)) for identifier in set(identifiers)} - {""}


def orient(
    first_name: str, first: Cells, second_name: str, second: Cells, on: str | None
) -> tuple[Side, Side]:
    """Find the key, and turn a table whose header has the identifiers. That one comes second."""
    shared = _shared_key(first, second, on)
    matched = 0
    if shared:
        matched = len(_spellings(first.words(shared[0])) & _spellings(second.words(shared[1])))
    j = _column_in_header(first, second, on, matched)
    if j is not None:
        return _side(first_name, first, j), _turned(second_name, second, first.names[j])
    j = _column_in_header(second, first, on, matched)
    if j is not None:
        return _side(second_name, second, j), _turned(first_name, first, second.names[j])
    if shared:
        if not on and _counts_rows(first, shared[0]) and _counts_rows(second, shared[1]):
            notify(
                f"Joined by {first.names[shared[0]]!r}, which only counts the rows of each file. "
                "That is right if both have their rows in the same order."
            )
        return _side(first_name, first, shared[0]), _side(second_name, second, shared[1])
    raise TableError(_why_no_key(first, second, on))


def _side(file: str, cells: Cells, key: int) -> Side:
    if not cells.joined:
        cells = without_summaries(without_units(cells))
    return Side(file, cells, key)


def _shared_names(first: Cells, second: Cells) -> list[str]:
    """The row numbers that pandas and R write without a name are no key."""
    names = [name for name in first.names if second.position(name) is not None]
    return [
        n for n in names if not (n.startswith("Unnamed") and _counts_rows(first, first.find(n)))
    ]


def _shared_key(first: Cells, second: Cells, on: str | None) -> tuple[int, int] | None:
    names = [on] if on else _shared_names(first, second)
    if len(names) > 1:
        return None
    j = first.position(names[0]) if names else None
    k = second.position(names[0]) if names else None
    if j is not None and k is not None:
        return j, k
    # R writes its identifiers in a first column that has no name.
    if k is None and _has_row_names(second):
        j = _holding(first, second, j)
        return None if j is None else (j, 0)
    if j is None and _has_row_names(first):
        k = _holding(second, first, k)
        return None if k is None else (0, k)
    return None


def _counts_rows(cells: Cells, j: int) -> bool:
    words = [_plain(word) for word in cells.words(j)]
    return any(words == [str(i + start) for i in range(len(words))] for start in (0, 1))


def _has_row_names(cells: Cells) -> bool:
    return cells.names[0].startswith("Unnamed") and not _counts_rows(cells, 0)


def _holding(table: Cells, other: Cells, named: int | None) -> int | None:
    """Return the named column, or else the first, if it holds some of the other's row names."""
    j = named or 0
    return j if _spellings(table.words(j)) & _spellings(other.words(0)) else None


def _column_in_header(table: Cells, other: Cells, on: str | None, to_beat: int) -> int | None:
    """Return the column whose values are the other table's header, if there is one."""
    columns = list(range(len(table.names)))
    columns = sorted({*columns[:_TRIAL_COLUMNS], *columns[-_TRIAL_COLUMNS:]})
    if on:
        named = table.position(on)
        columns = [] if named is None else [named]
    header = _spellings(other.names[1:])
    counts = {}
    for j in columns:
        count = len(_spellings(table.words(j)) & header)
        # A column of small numbers meets a header of numbers by chance.
        is_many = 2 * count > min(len(table.rows), len(header))
        is_text = count > 1 and not all(name.isdigit() for name in header)
        if count > to_beat and (on or is_many or is_text):
            counts[j] = count
    best = [j for j in counts if counts[j] == max(counts.values())]
    if len(best) > 1:
        names = some(table.names[j] for j in best)
        raise TableError(f"The identifiers could be those of {names}. Set the option on.")
    return best[0] if best else None


def _why_no_key(first: Cells, second: Cells, on: str | None) -> str:
    if on and first.position(on) is None:
        return f"The option on is {on!r}, but the first file has only {some(first.names)}."
    if on:
        return (
            f"It has no column {on!r}, and its header holds none of that column's values. Its "
            f"names are {some(second.names)}. Give the identifiers' column one name in both files."
        )
    if shared := _shared_names(first, second):
        return (
            f"Both have the columns {some(shared)}. Name the identifier with --on (the option on)."
        )
    return (
        "They share no column's name, and no column's values are the other's header. Give the "
        "identifiers' column one name in both files. --on (the option on) then chooses it."
    )


def _turned(file: str, cells: Cells, key: str) -> Side:
    notify(f"Transposed {file}, whose header holds the values of {key!r}.")
    return Side(file, transposed(cells, key), 0, True)


def transposed(cells: Cells, key: str) -> Cells:
    """Take the first column for the names, and make the header a first column called ``key``."""
    names = [key, *(tidy(name) for name in cells.columns[0].tolist())]
    columns = np.empty((len(names), len(cells.names) - 1), cells.columns.dtype)
    columns[0] = cells.names[1:]
    columns[1:] = cells.columns[1:].T
    names, columns = distinct_names(names, columns)
    return Cells(names, columns, list(range(2, len(cells.names) + 1)), cells.separator)
