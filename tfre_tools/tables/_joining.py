"""Add another table's columns to a table, row by row as their identifiers match."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tfre_core._support.suggest import some
from tfre_core._types import Ints

from ._cells import Cells, Joined
from ._decoding import refuse_many_cells
from ._keys import Side, loose, orient
from ._loading import load, naming_the_file
from ._options import Options, TableError, notify
from ._spelling import Text
from ._trimming import without_summaries, without_units

_FIRST_FILE_ONLY = ("sheet", "header_row", "separator")


def read_joined(
    path: Path, expected: Sequence[str], options: Options, to_fit: bool
) -> tuple[Cells, str | None]:
    """Return a file's observations with the columns of any that are joined, and the key's name."""
    if options.on:
        expected = [options.on, *expected]
    cells = load(path, expected, options, numbers_as_names=bool(options.join))
    if not options.join:
        return without_summaries(without_units(cells), by_label=to_fit), None
    name = path.name
    key = options.on
    for file in options.join:
        other = _load_other(file, key, options)
        try:
            left, right = orient(name, cells, Path(file).name, other, key)
            cells = _join(left, right, options, to_fit)
        except TableError as error:
            raise TableError(f"Cannot join {file} to {path}. {error}") from None
        name = left.file
        key = cells.names[left.key]
    return cells, key


def _load_other(file: str, key: str | None, options: Options) -> Cells:
    detected = replace(options, sheet=None, header_row=None, separator=None)
    with naming_the_file(file) as path:
        try:
            return load(path, [key] if key else [], detected, numbers_as_names=True)
        except TableError as error:
            if any(option in str(error) for option in _FIRST_FILE_ONLY):
                advice = "But that holds for the first file only, so save this table by itself."
                raise TableError(f"{error} {advice}") from None
            raise


def _join(left: Side, right: Side, options: Options, to_fit: bool) -> Cells:
    identifiers = left.identifiers()
    places = _index(right)
    places |= _loose_matches(identifiers, places)
    found = np.array([places.get(identifier, -1) for identifier in identifiers])
    matched = found >= 0
    _report_unmatched(left, right, found, to_fit)
    if to_fit and not options.groups:
        _report_replicates(left, np.compress(matched, identifiers).tolist())
    cells = left.cells.take(matched)
    rows = found[matched]
    added = _new_columns(cells, right, rows)
    refuse_many_cells((len(cells.names) + len(added)) * rows.size)
    columns = np.empty((len(cells.names) + len(added), rows.size), cells.columns.dtype)
    columns[: len(cells.names)] = cells.columns
    for k, j in enumerate(added, start=len(cells.names)):
        columns[k] = right.cells.columns[j][rows]
    there = dict(zip(cells.rows, map(right.place, rows), strict=True))
    source = Joined(right.file, len(cells.names), right.cells.separator, there)
    return replace(
        cells,
        names=cells.names + [right.cells.names[j] for j in added],
        columns=columns,
        labels={**right.cells.labels, **cells.labels},
        factors=cells.factors | right.cells.factors,
        joined=(*cells.joined, source),
    )


def _index(side: Side) -> dict[str, int]:
    """Return each identifier's position. It may repeat only with the same values."""
    places: dict[str, int] = {}
    copies = []
    for i, identifier in enumerate(side.identifiers()):
        earlier = places.setdefault(identifier, i)
        if earlier == i or not identifier:
            continue
        if not np.array_equal(side.cells.columns[:, earlier], side.cells.columns[:, i]):
            raise TableError(
                f"The identifier {identifier!r} is repeated in {side.file}, in "
                f"{side.place(earlier)} and {side.place(i)}, with different values. Keep one. If "
                "they are replicates, make that the first file, and join the other to it."
            )
        copies.append(identifier)
    if copies:
        notify(f"{side.file} has repeated rows for {some(copies)}. Each was used once.")
    places.pop("", None)
    return places


def _loose_matches(identifiers: list[str], places: dict[str, int]) -> dict[str, int]:
    """Match what is left over, where one identifier on each side differs only in its spelling."""
    own = set(identifiers) - {""}
    own_counts = Counter(map(loose, own))
    other_counts = Counter(map(loose, places))
    by_spelling = {loose(identifier): identifier for identifier in places}
    pairs = {
        identifier: by_spelling[loose(identifier)]
        for identifier in sorted(own - set(places))
        if own_counts[loose(identifier)] == other_counts[loose(identifier)] == 1
    }
    if pairs:
        first, second = next(iter(pairs.items()))
        notify(
            f"Matched identifiers that are spelt differently, such as {first!r} and {second!r}. "
            f"Such pairs: {len(pairs):,}."
        )
    return {identifier: places[other] for identifier, other in pairs.items()}


def _report_unmatched(left: Side, right: Side, found: Ints, to_fit: bool) -> None:
    key = left.cells.names[left.key]
    own = left.identifiers()
    others = right.identifiers()
    if (found < 0).all():
        raise TableError(
            f"No value of {key!r} is in both. One has {some(own, 3)}, and the other "
            f"{some(others, 3)}. If another column identifies the rows, name it in the option on."
        )
    lost = np.flatnonzero(found < 0)
    if lost.size:
        notify(
            f"Dropped {lost.size:,} of the {len(own):,} rows of {left.file}, whose {key!r} is not "
            f"in {right.file}: {some(own[i] for i in lost)}, first in {left.place(lost[0])}."
        )
    unused = sorted(set(others) - {others[i] for i in found if i >= 0})
    if unused and to_fit:
        notify(
            f"Dropped {len(unused):,} of the {len(others):,} identifiers in {right.file}, which "
            f"are not in {left.file}: {some(unused)}."
        )


def _report_replicates(left: Side, identifiers: list[str]) -> None:
    repeated = [identifier for identifier, count in Counter(identifiers).items() if count > 1]
    if repeated:
        key = left.cells.names[left.key]
        notify(
            f"Values of {key!r} are repeated in {left.file}: {some(repeated)}. Such rows get the "
            f"same joined values, so name {key!r} in the option groups."
        )


def _new_columns(cells: Cells, right: Side, rows: Ints) -> list[int]:
    """Return the columns to add. One that both tables have must agree, and is taken once."""
    added = []
    for j, name in enumerate(right.cells.names):
        if j == right.key:
            continue
        twin = cells.position(name)
        if twin is None:
            added.append(j)
        elif name.startswith("Unnamed"):
            continue  # each file's own row numbers
        elif (
            differs := _respelt(cells.columns[twin]) != _respelt(right.cells.columns[j][rows])
        ).any():
            problem = f"differs from {name!r} in {right.file}. Rename or remove one of the two."
            raise cells.fault(int(differs.argmax()), twin, problem)
    return added


def _respelt(column: Text) -> Text:
    """Two files may write one value with different decimal marks, or with and without one."""
    return np.array([cell.replace(",", ".").removesuffix(".0") for cell in column.tolist()])
