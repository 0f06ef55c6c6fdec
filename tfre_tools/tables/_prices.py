"""A file of prices, for index tracking."""

import itertools
import re
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from tfre_core._support.suggest import some
from tfre_core._types import Floats

from ._cells import Cells
from ._dates import holds_dates, read_dates
from ._features import is_label
from ._lines import Lines
from ._loading import load, naming_the_file
from ._numbers import read_numbers
from ._options import Options, TableError, notify
from ._trimming import without_summaries, without_units

_FIELDS = {"open", "high", "low", "close", "adj close", "volume"}
_FIELDS |= {"dividends", "stock splits", "capital gains"}
_DATE_NAMES = ("date", "dates", "datum", "day")
_PRICE = re.compile(r"[-+]?\d*[.,]\d+")
_INDEX = re.compile(
    r"^[.^$]|index|indice|benchmark|market|s&?p.?\d00|nasdaq|nikkei|stoxx|russell|msci"
    r"|^(spx|gspc|spy|dax|ftse|cac|djia?|ndx)(?![a-z])",
    re.IGNORECASE,
)


def read_prices(
    path: str | PathLike[str], index: str | None = None, **options: Any
) -> pd.DataFrame:
    """Read a file with a column of dates, the level of an index, and one column for each stock.

    Days with no index level are left out, and so are stocks with a gap, each with a notice.

    Parameters
    ----------
    path : str or path
    index : str, optional
        The index's column. By default it is the first column of prices, with a notice unless
        its name is that of an index.
    date_order : {"dmy", "mdy"}
        Needed only if the dates can be read both ways.
    drop, encoding, separator, decimal, sheet, header_row
        As in :func:`read_table`.

    Returns
    -------
    DataFrame
        As :func:`load_sp500` gives it: by rising date, with the index first.
    """
    with naming_the_file(path) as file:
        settings = Options.of(options)
        expected = [index] if index else []
        if settings.join:
            raise TableError("A file of prices cannot be joined. Put all the prices in one file.")
        cells = without_summaries(without_units(load(file, expected, settings, _closes_by_ticker)))
        cells.blank(settings.missing_codes, spared=())
        when = _find_dates(cells)
        days = read_dates(cells, when, settings.date_order).as_unit("us").rename("date")
        if days.has_duplicates:
            raise cells.fault(int(days.duplicated().argmax()), when, "repeats an earlier day.")
        numbers = _read_price_columns(cells, when, settings)
        first = _find_index(cells, list(numbers), index)
        _refuse_returns(cells, numbers)
        order = [first, *(j for j in numbers if j != first)]
        values = np.column_stack([numbers[j] for j in order])
        prices = pd.DataFrame(values, days, [cells.names[j] for j in order])
        return _without_gaps(prices.sort_index())


def _find_dates(cells: Cells) -> int:
    for j, name in enumerate(cells.names):
        if name.casefold() in _DATE_NAMES:
            return j
    for j in range(len(cells.names)):
        if holds_dates(cells, j):
            return j
    raise TableError("No column holds dates. Write them as 2017-12-29, or call it 'date'.")


def _read_price_columns(cells: Cells, when: int, settings: Options) -> dict[int, Floats]:
    skipped = {when, *map(cells.find, settings.drop)}
    if is_label(cells, 0):
        skipped.add(0)
    columns = [j for j in range(len(cells.names)) if j not in skipped]
    numbers = read_numbers(cells, columns, settings).columns
    texts = [cells.names[j] for j in columns if j not in numbers]
    if texts:
        notify(f"Left out as text: {some(texts)}.")
    if len(numbers) < 2:
        raise TableError("It needs a column for the index, and at least one for a stock.")
    return numbers


def _find_index(cells: Cells, columns: list[int], index: str | None) -> int:
    if index:
        j = cells.find(index)
        if j not in columns:
            raise TableError(f"The index's column {index!r} holds no prices.")
        return j
    names = [cells.names[j] for j in columns]
    if not _INDEX.search(names[0]):
        likely = [name for name in names if _INDEX.search(name)]
        advice = f"If it is {some(likely)}" if likely else "If it is another"
        notify(
            f"Took the first column of prices, {names[0]!r}, as the index. {advice}, "
            "name that as the index (in the chapter, as response)."
        )
    return columns[0]


def _refuse_returns(cells: Cells, numbers: dict[int, Floats]) -> None:
    for j, values in numbers.items():
        faulty = values <= 0
        if faulty.any():
            problem = "is not above zero. The file must hold prices, not returns."
            raise cells.fault(int(faulty.argmax()), j, problem)


def _without_gaps(prices: pd.DataFrame) -> pd.DataFrame:
    """Drop the days on which the index has no level, and then the stocks that lack a price."""
    closed = prices.iloc[:, 0].isna()
    if closed.any():
        notify(f"Dropped {closed.sum():,} days with no level of the index.")
    prices = prices.loc[~closed]
    gaps = prices.isna().any()
    if gaps.any():
        notify(f"Left out for gaps in their prices: {some(prices.columns[gaps])}.")
    if (~gaps).sum() < 2:
        raise TableError("Every stock has a gap. Remove the days on which prices are missing.")
    return prices.loc[:, ~gaps]


def _closes_by_ticker(lines: Lines) -> Lines:
    """Reduce a header with a row of fields and a row of tickers, as yfinance saves, to tickers."""
    top = list(itertools.islice(lines, 2))
    closes = {}
    if len(top) == 2:
        upper, lower = (list(itertools.accumulate(row[1:], _carry)) for _, row in top)
        closes = _find_closes(upper, lower) or _find_closes(lower, upper)
    if not closes:
        yield from itertools.chain(top, lines)
        return
    header_number, _ = top[1]
    yield header_number, ["date", *closes.values()]
    for number, (date, *prices) in lines:
        if any(map(str.strip, prices)):
            yield number, [date, *(prices[j] if j < len(prices) else "" for j in closes)]


def _find_closes(headings: list[str], tickers: list[str]) -> dict[int, str]:
    """Return the ticker of each column of closes, or nothing if the rows are not such a header."""
    fields = [heading.strip().casefold() for heading in headings]
    wanted = "adj close" if "adj close" in fields else "close"
    if wanted not in fields or not set(fields) <= _FIELDS:
        return {}
    if not tickers or any(_PRICE.fullmatch(ticker) for ticker in tickers):
        return {}
    notify(f"Took the {headings[fields.index(wanted)]!r} of each ticker.")
    width = max(len(fields), len(tickers))
    fields = _extended(fields, width)
    tickers = _extended(tickers, width)
    return {j: tickers[j] for j in range(width) if fields[j] == wanted}


def _extended(names: list[str], width: int) -> list[str]:
    """Repeat the last name, which a workbook may have merged over the remaining cells."""
    return names + [names[-1]] * (width - len(names))


def _carry(before: str, name: str) -> str:
    """A workbook has a merged name in the first of its cells alone."""
    return name or before
