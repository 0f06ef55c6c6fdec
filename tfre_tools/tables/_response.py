"""A response with two levels, in words or in numbers."""

import numpy as np

from tfre_core._support.suggest import some
from tfre_core._types import Floats

from ._cells import Cells
from ._codes import blank_signs
from ._options import Options, TableError
from ._spelling import is_number, is_word, parse

LOGISTIC = "tfre fit --method ao -p family binomial"


def _levels(cells: Cells, j: int, options: Options) -> dict[str, float | str]:
    """Return the level that each spelling stands for: 1 and 1.0 are one."""
    words = set(cells.words(j)) - {""}
    if not all(map(is_number, words)):
        return {word: word for word in words}
    values = {word: parse(word, "," if "," in word else ".") for word in words}
    codes = [parse(code, ".") for code in options.missing_codes]
    return {word: value for word, value in values.items() if value not in codes}


def read_two_levels(cells: Cells, j: int, options: Options) -> tuple[Floats, tuple[str, str]]:
    """Return 0 for the first level in order, 1 for the second and NaN for a gap, and the levels."""
    if cells.is_labelled(j):
        cells.write_labels(j)
    blank_signs(cells, [j])
    by_word = _levels(cells, j, options)
    levels = sorted(set(by_word.values()), key=_order)
    names = [f"{level:g}" if isinstance(level, float) else level for level in levels]
    words = cells.words(j)
    if len(levels) < 2:
        raise TableError(f"The response {cells.names[j]!r} has only {some(names) or 'gaps'}.")
    if len(levels) > 2:
        rarest = min(sorted(by_word), key=words.count)
        raise cells.fault(
            words.index(rarest),
            j,
            f"is one of {len(levels):,} levels, and the family binomial needs two: {some(names)}. "
            "If a level stands for a missing value, give it in the option missing_codes.",
        )
    codes = {word: float(levels.index(level)) for word, level in by_word.items()}
    return np.array([codes.get(word, np.nan) for word in words]), (names[0], names[1])


def _order(level: float | str) -> tuple[float | str, float | str]:
    return (level.casefold() if isinstance(level, str) else level), level


def refuse_two_words(cells: Cells, j: int) -> None:
    """Point a response of yes and no to the method that can fit it."""
    words = set(cells.words(j)) - {""}
    if len(words) == 2 and all(map(is_word, words)):
        raise cells.fault(
            next(i for i, word in enumerate(cells.words(j)) if word),
            j,
            "is not a number, and this column must hold numbers. It has two levels, "
            f"{some(sorted(words))}, and `{LOGISTIC}` fits such a response.",
        )
