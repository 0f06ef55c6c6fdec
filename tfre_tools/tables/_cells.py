"""A table as text."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tfre_core._support.suggest import nearest, some

from ._options import TableError, tidy
from ._spelling import ABSENT, Text


class Joined(NamedTuple):
    """Another file, whose columns stand from the position ``start`` on."""

    file: str
    start: int
    separator: str | None
    places: Mapping[int, str]  # for each row's number, the words for its place in that file


@dataclass(frozen=True, eq=False)
class Cells:
    """A table as text, with each row's number in the file.

    A format that stores numbers, and not their spelling, has no separator. It may have ``labels``
    for a column's codes, and ``factors``, the columns whose numbers it declares to be levels.
    """

    names: list[str]
    columns: Text
    rows: list[int]
    separator: str | None
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    factors: frozenset[str] = frozenset()
    joined: tuple[Joined, ...] = ()

    @cached_property
    def _places(self) -> dict[str, list[int]]:
        places: dict[str, list[int]] = {}
        for j, name in enumerate(self.names):
            places.setdefault(name.casefold(), []).append(j)
        return places

    def position(self, name: str) -> int | None:
        """Return a column's position. Letter case matters only where two names differ in it."""
        name = tidy(name)
        found = self._places.get(name.casefold(), [])
        exact = [j for j in found if self.names[j] == name]
        if exact:
            found = exact
        return found[0] if len(found) == 1 else None

    def find(self, name: str) -> int:
        """Return the position of a column that must be there."""
        j = self.position(name)
        if j is None:
            name = tidy(name)
            raise TableError(f"There is no column {name!r}. {nearest(name, self.names)}")
        return j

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

    def source(self, j: int) -> Joined | None:
        """Return the file that a column was joined from, if it was."""
        return next((part for part in reversed(self.joined) if part.start <= j), None)

    def separator_of(self, j: int) -> str | None:
        """Return the separator of the file that a column is from."""
        return (self.source(j) or self).separator

    def place(self, i: int, j: int) -> str:
        """Return the words for one cell."""
        column = f"column {self.names[j]!r}"
        source = self.source(j)
        if source is None:
            return f"Row {self.rows[i]}, {column}"
        there = source.places[self.rows[i]]
        return f"Row {self.rows[i]}, {column}, joined from {there} of {source.file}"

    def fault(self, i: int, j: int, problem: str) -> TableError:
        """Return an error about one cell."""
        return TableError(f"{self.place(i, j)}: {some([self.columns[j, i]])} {problem}")

    def blank(self, codes: Collection[str], spared: Collection[int]) -> None:
        """Empty the cells that hold one of these codes, outside the spared columns.

        A code that is written ``column=value`` holds in that column alone.
        """
        for code in codes:
            name, _, value = code.rpartition("=")
            j = self.position(name) if name else None
            if j is not None:
                spellings = [value.strip() + ending for ending in ("", ".0", ",0", ".00", ",00")]
                self.columns[j, [cell in spellings for cell in self.columns[j].tolist()]] = ""
                continue
            found = self.columns == code.strip()
            found[list(spared)] = False
            self.columns[found] = ""

    def is_labelled(self, j: int) -> bool:
        """Say whether the file has a label for every code in a column."""
        labels = self.labels.get(self.names[j], {})
        return bool(labels) and set(self.words(j)) <= {"", *labels}

    def write_labels(self, j: int) -> None:
        """Put a column's labels in place of its codes."""
        if labels := self.labels.get(self.names[j]):
            self.columns[j] = [labels.get(code, code) for code in self.words(j)]


def distinct_names(names: list[str], columns: Text) -> tuple[list[str], Text]:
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
