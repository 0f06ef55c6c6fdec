"""From a table whose columns have types to cells, so that one set of rules reads every format."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ._cells import Cells, distinct_names
from ._decoding import refuse_many_cells
from ._options import TableError, tidy
from ._spelling import ABSENT, Text, is_number

_FEW_LEVELS = 10
_TEXT = np.dtypes.StringDType()


class Typed(NamedTuple):
    """A data frame, and for some of its columns the words that their codes stand for."""

    frame: pd.DataFrame
    labels: dict[str, dict[Any, str]]


def cells_of(typed: Typed) -> Cells:
    """Write each value as the shortest text that reads back exactly. Rows count from 1."""
    frame = typed.frame
    if frame.empty:
        raise TableError("It has no data.")
    refuse_many_cells(frame.size)
    if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    names = [tidy(str(name)) for name in frame.columns]
    columns: Text = np.empty((len(names), len(frame)), _TEXT)
    factors = set()
    for j, (_, column) in enumerate(frame.items()):
        columns[j] = _as_text(column)
        if _is_factor_of_numbers(column):
            factors.add(names[j])
    labels = {
        tidy(name): {_spell(code): _as_level(word) for code, word in words.items()}
        for name, words in typed.labels.items()
    }
    names, columns = distinct_names(names, columns)
    rows = list(range(1, len(frame) + 1))
    return Cells(names, columns, rows, None, labels, frozenset(factors))


def _is_factor_of_numbers(column: pd.Series) -> bool:
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return False
    # R once made a factor of any column with a stray word, so many decimals are no levels.
    levels = [_spell(level) for level in column.cat.categories]
    are_few = len(levels) <= _FEW_LEVELS
    return all(level.isdigit() or (are_few and is_number(level)) for level in levels)


def _as_level(word: Any) -> str:
    """A level that a file declares may be called NA, and is no gap."""
    level = tidy(_spell(word))
    return f"{level} (a level)" if level and level.casefold() in ABSENT else level


def _spell(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return str(value).removesuffix(".0")
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(value).strip()


def _as_text(column: pd.Series) -> Text:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iu":
        return column.to_numpy().astype(_TEXT)
    # A column often has few values, as a marker has, and each is then spelt only once.
    codes, values = pd.factorize(column)
    if isinstance(values.dtype, np.dtype) and values.dtype.kind == "f":
        values = values.to_numpy()  # a float32 would otherwise be spelt as a float64
    spell = _as_level if isinstance(column.dtype, pd.CategoricalDtype) else _spell
    return np.array([*map(spell, values), ""], _TEXT)[codes]
