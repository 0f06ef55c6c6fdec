"""A file of prices, for index tracking."""

import itertools
import re
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from tfre_core._support.suggest import some

from ._cells import read_cells
from ._dates import holds_dates, read_dates
from ._features import is_label
from ._lines import Records
from ._numbers import read_numbers
from ._options import Options, TableError, notify
from ._regression import naming_the_file

_FIELDS = {"open", "high", "low", "close", "adj close", "volume"}
_FIELDS |= {"dividends", "stock splits", "capital gains"}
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
        cells = read_cells(file, [index] if index else [], settings, _closes_by_ticker)
        places = range(len(cells.names))
        named = [
            j for j in places if cells.names[j].casefold() in ("date", "dates", "datum", "day")
        ]
        when = next(iter(named or (j for j in places if holds_dates(cells, j))), None)
        if when is None:
            raise TableError("No column holds dates. Write them as 2017-12-29, or call it 'date'.")
        days = read_dates(cells, when, settings.date_order).as_unit("us").rename("date")
        if days.has_duplicates:
            raise cells.fault(int(days.duplicated().argmax()), when, "repeats an earlier day.")
        skipped = {when, *map(cells.find, settings.drop)} | ({0} if is_label(cells, 0) else set())
        numbers, _ = read_numbers(cells, [j for j in places if j not in skipped], settings)
        if texts := [cells.names[j] for j in places if j not in skipped and j not in numbers]:
            notify(f"Left out as text: {some(texts)}.")
        if len(numbers) < 2:
            raise TableError("It needs a column for the index, and at least one for a stock.")
        first = cells.find(index) if index else next(iter(numbers))
        if first not in numbers:
            raise TableError(f"The index's column {index!r} holds no prices.")
        if not index and not _INDEX.search(cells.names[first]):
            likely = [cells.names[j] for j in numbers if _INDEX.search(cells.names[j])]
            advice = f"If it is {some(likely)}" if likely else "If it is another"
            notify(
                f"Took the first column of prices, {cells.names[first]!r}, as the index. {advice}, "
                "name that as the index (in the chapter, as response)."
            )
        for j, values in numbers.items():
            for i in np.flatnonzero(values <= 0):
                raise cells.fault(
                    int(i), j, "is not above zero. The file must hold prices, not returns."
                )
        order = [first, *(j for j in numbers if j != first)]
        prices = pd.DataFrame(
            np.column_stack([numbers[j] for j in order]), days, [cells.names[j] for j in order]
        ).sort_index()
        if (closed := prices.iloc[:, 0].isna()).any():
            notify(f"Dropped {closed.sum():,} days with no level of the index.")
        prices = prices.loc[~closed]
        if (gaps := prices.isna().any()).any():
            notify(f"Left out for gaps in their prices: {some(prices.columns[gaps])}.")
        if (~gaps).sum() < 2:
            raise TableError("Every stock has a gap. Remove the days on which prices are missing.")
        return prices.loc[:, ~gaps]


def _closes_by_ticker(records: Records) -> Records:
    """Reduce a header with a row of fields and a row of tickers, as yfinance saves, to tickers."""
    top = list(itertools.islice(records, 2))
    heads = [list(itertools.accumulate(row[1:], _carry)) for _, row in top]
    for k in (0, 1) if len(top) == 2 else ():
        fields, tickers = [name.strip().casefold() for name in heads[k]], heads[1 - k]
        wanted = "adj close" if "adj close" in fields else "close"
        named = not any(re.fullmatch(r"[-+]?\d*[.,]\d+", name) for name in tickers)
        if wanted in fields and set(fields) <= _FIELDS and named and tickers:
            tickers += tickers[-1:] * (len(fields) - len(tickers))
            fields += fields[-1:] * (len(tickers) - len(fields))
            places = [j for j, field in enumerate(fields) if field == wanted]
            notify(f"Took the {heads[k][places[0]]!r} of each ticker.")
            yield top[1][0], ["date", *(tickers[j] for j in places)]
            for number, row in records:
                if any(map(str.strip, row[1:])):
                    yield number, [row[0], *("".join(row[j + 1 : j + 2]) for j in places)]
            return
    yield from itertools.chain(top, records)


def _carry(before: str, name: str) -> str:
    """A workbook has a merged name in the first of its cells alone."""
    return name or before
