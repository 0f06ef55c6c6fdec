"""Show a chapter's results so that they render well and nbval can compare them."""

from collections.abc import Hashable, Mapping
from html import escape
from numbers import Integral, Real
from typing import Any

import pandas as pd
import yaml

from tfre_tools._support.formatting import check_digits, fixed, unbroken
from tfre_tools._support.media import GLUE_PREFIX

__all__ = ["parsed", "quote", "table"]

_DEFAULT_DIGITS = 3


def parsed(value: Any) -> Any:
    """Return a list or dictionary parameter, which ``papermill -p`` passes as text.

    >>> parsed("[1.5, 2]"), parsed([1.5, 2])
    ([1.5, 2], [1.5, 2])
    """
    if isinstance(value, str):
        value = yaml.safe_load(value)
    if isinstance(value, dict):  # YAML reads the name of the option on as True
        return {"on" if key is True else key: entry for key, entry in value.items()}
    return value


def quote(**values: str | int) -> None:
    """Make values available to the prose, where ``{glue:text}`name``` inserts them.

    Nothing is displayed. Each name may be quoted once in a chapter.

    Parameters
    ----------
    **values : str or int
        Floats are refused, because the chapter must choose a precision that holds on every
        machine: ``quote(error=f"{error:.2f}")``.
    """
    for name, value in values.items():
        if isinstance(value, bool) or not isinstance(value, str | Integral):
            raise TypeError(
                f"quote() takes strings and integers, but {name} is a {type(value).__name__}. "
                f'Choose a precision, as in {name}=f"{{value:.2f}}".'
            )
    for name, value in values.items():
        _display(
            {
                # MyST-NB evaluates this text: without the quotes, 0.50 would become 0.5.
                GLUE_PREFIX + "text/plain": repr(str(value)),
                # nbval skips metadata, so it would miss two names that had been swapped.
                GLUE_PREFIX + "text/x-name": name,
            },
            {"scrapbook": {"name": name, "mime_prefix": GLUE_PREFIX}},
        )


def table(frame: pd.DataFrame, digits: int | Mapping[Any, int] = _DEFAULT_DIGITS) -> None:
    """Display a whole table with fixed decimals.

    pandas hides the middle of a long table, from the reader and from nbval alike.

    Parameters
    ----------
    frame : DataFrame
        An unnamed index that only counts the rows is left out. Missing values show as a dash.
    digits : int or mapping, default 3
        Decimals of the floats, for all columns or by column. Columns left out get 3.
    """
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"table() takes a DataFrame; got {type(frame).__name__}.")
    labels = _index_columns(frame.index)
    values = []
    numeric = []
    for (name, column), decimals in zip(frame.items(), _decimals(frame, digits), strict=True):
        values.append([_label(name), *(_entry(value, decimals) for value in column)])
        numeric.append(any(isinstance(value, Real) for value in column))
    columns = labels + values
    right = [False] * len(labels) + numeric
    _display({"text/html": _html(columns, right, len(labels)), "text/plain": _text(columns, right)})


def _display(data: dict[str, str], metadata: dict[str, Any] | None = None) -> None:
    # IPython comes with the `book` extra, and the library must import without it.
    from IPython.display import display

    display(data, metadata=metadata, raw=True)


def _decimals(frame: pd.DataFrame, digits: int | Mapping[Any, int]) -> list[int]:
    if isinstance(digits, Mapping):
        unknown = [name for name in digits if name not in list(frame.columns)]
        if unknown:
            raise ValueError(f"digits names columns that the table does not have: {unknown}.")
        decimals = [digits.get(name, _DEFAULT_DIGITS) for name in frame.columns]
    else:
        decimals = [digits] * frame.shape[1]
    for count in decimals:
        check_digits(count)
    return decimals


def _index_columns(index: pd.Index) -> list[list[str]]:
    counts_rows = index.dtype.kind == "i" and list(index) == list(range(len(index)))
    if counts_rows and index.names == [None]:
        return []
    return [
        [_label(name), *map(_label, index.get_level_values(level))]
        for level, name in enumerate(index.names)
    ]


def _label(name: Hashable) -> str:
    if isinstance(name, tuple):
        return ", ".join(filter(None, map(_label, name)))
    if isinstance(name, float):
        return f"{name:zg}"
    return "" if name is None else str(name)


def _entry(value: Any, decimals: int) -> str:
    if pd.isna(value) is True:
        return "–"
    if isinstance(value, Real) and not isinstance(value, Integral):
        return fixed(float(value), decimals)
    return str(value)


def _text(columns: list[list[str]], right: list[bool]) -> str:
    padded = []
    for column, is_right in zip(columns, right, strict=True):
        width = max(map(len, column))
        padded.append([text.rjust(width) if is_right else text.ljust(width) for text in column])
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def _html(columns: list[list[str]], right: list[bool], n_labels: int) -> str:
    def cell(i: int, j: int, text: str) -> str:
        if i == 0:
            tag = "th"
            scope = ' scope="col"'
        elif j < n_labels:
            tag = "th"
            scope = ' scope="row"'
        else:
            tag = "td"
            scope = ""
        side = "right" if right[j] else "left"
        return f'<{tag}{scope} style="text-align: {side}">{escape(unbroken(text))}</{tag}>'

    rows = [
        "<tr>" + "".join(cell(i, j, text) for j, text in enumerate(row)) + "</tr>"
        for i, row in enumerate(zip(*columns, strict=True))
    ]
    return "\n".join(
        [
            # tabindex lets a keyboard scroll a wide table.
            '<div class="tex2jax_ignore mathjax_ignore" style="overflow-x: auto" tabindex="0">',
            '<table class="dataframe"><thead>',
            *rows[:1],  # a table with no columns has no head
            "</thead><tbody>",
            *rows[1:],
            "</tbody></table></div>",
        ]
    )
