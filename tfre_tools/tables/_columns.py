"""What each of a file's columns is for."""

from collections.abc import Sequence
from typing import NamedTuple

from ._cells import Cells
from ._codes import blank_signs, note_sentinels
from ._dates import dates_pass_for_numbers
from ._features import Levels, choose_features, is_label
from ._numbers import Numbers, read_numbers, require_numbers
from ._options import Options
from ._response import read_two_levels, refuse_two_words
from ._roles import find_roles


class Columns(NamedTuple):
    """The integers are positions in the file."""

    features: set[int]
    roles: dict[str, int]
    levels: Levels
    numbers: Numbers  # of the features and the response
    identifier: str | None
    classes: tuple[str, str] | None


def read_columns(
    cells: Cells, target: int, key: str | None, settings: Options, two_levels: bool
) -> Columns:
    """Tell numbers from text, and features from the rest."""

    def positions(names: Sequence[str]) -> set[int]:
        return {cells.find(name) for name in names} - {target}

    categorical = positions(settings.categorical)
    kept = positions(settings.keep)
    keys = positions([key] if key else [])
    roles = find_roles(cells, target, settings)
    unused = positions(settings.drop) | keys | {target, *roles.values()}
    candidates = set(range(len(cells.names))) - unused
    unforced = candidates - kept - categorical
    labels = {j for j in unforced if not cells.is_labelled(j) and is_label(cells, j)}
    dates = {j for j in unforced if dates_pass_for_numbers(cells, j)}
    # A subject may well be number 99.
    subjects = labels | keys | positions([settings.groups] if settings.groups else [])
    cells.blank(settings.missing_codes, spared=subjects)
    categories = _declared_categories(cells, candidates - kept, categorical)

    numeric = candidates - categories - labels - dates
    numbers, classes = _read_numbers_and_response(cells, numeric, target, settings, two_levels)
    blank_signs(cells, sorted(candidates - set(numbers.columns) - labels - kept))
    levels, identifiers = choose_features(
        cells, sorted(candidates), numbers.columns, labels, dates, kept | categorical
    )
    features = {cells.find(name) for name in levels}
    used = {j: values for j, values in numbers.columns.items() if j == target or j in features}
    note_sentinels(cells, used)
    identifier = key or next(iter(identifiers), None)
    return Columns(features, roles, levels, numbers._replace(columns=used), identifier, classes)


def _declared_categories(cells: Cells, candidates: set[int], asked: set[int]) -> set[int]:
    """Return the categories that the user or the file declares, with their labels written in."""
    declared = {j for j in candidates if cells.names[j] in cells.factors or cells.is_labelled(j)}
    for j in declared | asked:
        cells.write_labels(j)
    return declared | asked


def _read_numbers_and_response(
    cells: Cells, columns: set[int], target: int, settings: Options, two_levels: bool
) -> tuple[Numbers, tuple[str, str] | None]:
    if two_levels:
        response, classes = read_two_levels(cells, target, settings)
        numbers = read_numbers(cells, sorted(columns), settings)
        numbers.columns[target] = response
        return numbers, classes
    numbers = read_numbers(cells, sorted(columns | {target}), settings)
    if target not in numbers.columns:
        refuse_two_words(cells, target)
        numbers.columns.update(require_numbers(cells, [target], settings))
    return numbers, None
