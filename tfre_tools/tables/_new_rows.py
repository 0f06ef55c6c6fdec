"""Make a fitted table's features from new rows."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from tfre_core._support.suggest import nearest, some

from ._cells import Cells
from ._codes import note_sentinels
from ._features import Levels, encode, labels_of, unknown
from ._frames import Typed, cells_of
from ._gaps import fill_in
from ._joining import read_joined
from ._keys import transposed
from ._loading import load, naming_the_file
from ._numbers import Known, require_numbers
from ._options import Options, TableError, folded, notify, tidy
from ._spelling import is_number, parse

Source: TypeAlias = str | PathLike[str] | pd.DataFrame


class NewRows(NamedTuple):
    """The features, indexed by the rows' numbers, and the rows' identifiers if there are any."""

    X: pd.DataFrame
    ids: list[str] | None


class MissingColumnError(TableError):
    """The new rows lack a column."""


@dataclass(frozen=True, eq=False)
class Layout:
    """How a table's raw columns became its features, and the habits of its file."""

    levels: Levels
    known: Mapping[str, Known]  # of the columns of numbers
    fill: Mapping[str, float] | None  # by feature, if gaps are filled in
    decimal: str | None
    separator: str | None
    missing_codes: tuple[str, ...]
    below_limit: str | None
    identifier: str | None

    @property
    def features(self) -> list[str]:
        """The names of the features, in order."""
        return [label for name, found in self.levels.items() for label in labels_of(name, found)]

    def only(self, needed: Collection[str]) -> "Layout":
        """Return the layout of just the columns behind these features."""
        levels = {
            name: found
            for name, found in self.levels.items()
            if any(label in needed for label in labels_of(name, found))
        }
        known = {name: self.known[name] for name in levels if name in self.known}
        part = replace(self, levels=levels, known=known)
        if self.fill is None:
            return part
        return replace(part, fill={name: self.fill[name] for name in part.features})

    def read(self, source: Source, options: dict[str, Any]) -> NewRows:
        """Read a file or a data frame. A gap that is not filled in is NaN, as is a new level."""
        is_frame = isinstance(source, pd.DataFrame)
        if not (is_frame or isinstance(source, str | PathLike)):
            raise TypeError(
                f"Give a file's path or a DataFrame, and not a {type(source).__name__}."
            )
        with naming_the_file("the data frame" if is_frame else source) as path:
            settings = self._settings(options)
            if is_frame:
                cells = self._cells_of_frame(source, settings)
            else:
                cells = self._cells_of_file(path, settings)
            ids = self._identifiers(cells)
            X = self._encode(cells, settings)
        if self.fill is not None:
            X = fill_in(X, pd.Series(self.fill, dtype=float)[X.columns])
        for name, found in self.levels.items():
            if found:
                _blank_new_levels(X, cells, name, found)
        return NewRows(X, ids)

    def _settings(self, options: dict[str, Any]) -> Options:
        """The fitted file's codes and its rule for limits still hold."""
        given = Options.of(options)
        return replace(
            given,
            missing_codes=(*self.missing_codes, *given.missing_codes),
            below_limit=given.below_limit or self.below_limit,
        )

    def _cells_of_frame(self, frame: pd.DataFrame, settings: Options) -> Cells:
        if settings.join:
            raise TableError("The option join is for files. Merge data frames with pandas.")
        needed = set(map(folded, self.levels))
        used = [folded(str(name)) in needed for name in frame.columns]
        if needed and sum(used) >= len(needed):
            frame = frame.loc[:, used]  # another column may hold anything, such as lists
        return self._complete(cells_of(Typed(frame, {})))

    def _cells_of_file(self, path: Path, settings: Options) -> Cells:
        expected = [*self.levels, self.identifier] if self.identifier else list(self.levels)
        try:
            cells, _ = read_joined(path, expected, settings, to_fit=False)
            return self._complete(cells)
        except TableError:
            turned = self._transposed(path, settings)
            if turned is None:
                raise
        notify(f"Transposed {path.name}, whose first column holds the features' names.")
        return self._complete(turned)

    def _transposed(self, path: Path, settings: Options) -> Cells | None:
        """Return the file turned over, if its first column names most of what is needed."""
        if settings.join:
            return None
        try:
            cells = load(path, [], settings, numbers_as_names=True)
        except TableError:
            return None
        names = set(map(folded, self.levels))
        if 2 * len(names & set(map(folded, cells.words(0)))) <= len(names):
            return None
        return transposed(cells, self.identifier or "id")

    def _complete(self, cells: Cells) -> Cells:
        missing = [name for name in self.levels if cells.position(name) is None]
        if missing:
            others = f" It lacks {some(missing[1:])} too." if missing[1:] else ""
            raise MissingColumnError(
                f"There is no column {missing[0]!r}, which the model needs. "
                f"{nearest(missing[0], cells.names)}{others} If another file has it, name that "
                "in the option join."
            )
        return cells

    def _identifiers(self, cells: Cells) -> list[str] | None:
        j = cells.position(self.identifier) if self.identifier else None
        return None if j is None else [tidy(cell) for cell in cells.columns[j].tolist()]

    def _encode(self, cells: Cells, settings: Options) -> pd.DataFrame:
        cells.blank(settings.missing_codes, spared=())
        mark = self.decimal
        if cells.separator == "," and self.separator != ",":
            mark = None  # a file that is parted by commas has its own way with them
        numeric = [cells.find(name) for name, found in self.levels.items() if found is None]
        for j in numeric:
            _read_labels_as_numbers(cells, j)
        known = {cells.find(name): column for name, column in self.known.items()}
        numbers = require_numbers(cells, numeric, settings, mark, known)
        note_sentinels(cells, numbers)
        for name, found in self.levels.items():
            if found:
                _respell(cells, cells.find(name), found)
        return encode(cells, numbers, self.levels)


def _read_labels_as_numbers(cells: Cells, j: int) -> None:
    """Stata keeps a factor with the levels 10 and 20 as the codes 1 and 2."""
    name = cells.names[j]
    if not cells.is_labelled(j):
        return
    if all(map(is_number, cells.labels[name].values())):
        cells.write_labels(j)
    else:
        notify(f"Column {name!r} was fitted as numbers, so its codes are used and not its labels.")


def _meaning(word: str) -> float | str:
    """Programs write one level as 1 or 1.0, as 0.5 or 0,5, and as TRUE, True or 1."""
    if is_number(word):
        return parse(word, "," if "," in word else ".")
    return {"true": 1.0, "false": 0.0}.get(word.casefold(), word)


def _respell(cells: Cells, j: int, levels: list[str]) -> None:
    """Write a column's levels as the fitted file did."""
    labels = cells.labels.get(cells.names[j], {})
    if set(labels.values()) & set(levels):
        cells.write_labels(j)
    by_meaning = {_meaning(level): level for level in levels}
    words = cells.words(j)
    others = set(words) - set(levels) - {""}
    if others and len(by_meaning) == len(levels):
        respelt = {word: by_meaning.get(_meaning(word), word) for word in others}
        cells.columns[j] = [respelt.get(word, word) for word in words]


def _blank_new_levels(X: pd.DataFrame, cells: Cells, name: str, levels: list[str]) -> None:
    """Put NaN where a category has a level that was not fitted, even if gaps are filled in."""
    places = unknown(cells, name, levels)
    if places:
        X.loc[X.index[places], labels_of(name, levels)] = np.nan
        problem = f"is none of the fitted levels, {some(levels)}. Such rows: {len(places):,}."
        notify(str(cells.fault(places[0], cells.find(name), problem)))
