"""Rows that are no observations: units below the names, and totals or means at the end."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from tfre_core._support.suggest import some
from tfre_core._types import Floats

from ._cells import Cells
from ._limits import written_limit
from ._options import notify
from ._spelling import is_number, is_word, read_block

_MOST_COLUMNS = 40  # that are examined, half of them from each end
_MOST_ROWS_OF_WORDS = 5
_TRIAL_ROWS = 30
_MOST_SUMMARIES = 10
_FEWEST_SUMMARISED = 5  # rows
_COINCIDENCE = 1e-3  # the chance of a match below which a row is taken for a summary
_MOST_MISSES = 2  # columns of a summary that may match nothing
_COARSE = 0.1  # the chance above which one cell's match is no evidence
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|mean|average):?", re.IGNORECASE)
# Max may be a person and SD a state, so a row with such a label must have the numbers too.
_STATISTIC = re.compile(
    r"(min|max)(imum)?\.?|median|count|n|s\.?[de]\.?m?|st(d|d?\.? ?dev)\.?"
    r"|var(iance)?|range|avg\.?",
    re.IGNORECASE,
)
_LIKE_A_TOTAL = re.compile(
    r"(sub-?|.* )?totals?( ?\(.*\)| for .*)?:?|(overall|grand) (mean|average)|lo[dq]", re.IGNORECASE
)
_LABEL_COLUMNS = 2  # in which such labels are looked for


def without_units(cells: Cells) -> Cells:
    """Leave out the first rows, if they have words and no number where the others have numbers."""
    if len(cells.rows) < 2:
        return cells
    tops = [cells.columns[j, :_TRIAL_ROWS].tolist() for j in _some_columns(cells)]
    numeric = [top for top in tops if _ends_in_numbers(top)]
    count = 0
    for row in list(zip(*numeric, strict=True))[:_MOST_ROWS_OF_WORDS]:
        # The unit of a pure number is 1.
        cells_with_values = [c for c in row if is_number(c) or written_limit(c) is not None]
        has_value = bool(cells_with_values) and (cells_with_values != ["1"] or len(row) < 3)
        words = [cell for cell in row if is_word(cell)]
        if has_value or not words:
            break
        count += 1
    if not count:
        return cells
    shown = some([top[0] for top in numeric if is_word(top[0])], 3)
    notify(f"Skipped {_name_rows(cells.rows[:count])}, for words in place of numbers: {shown}.")
    return cells.take(np.arange(len(cells.rows)) >= count)


def _ends_in_numbers(top: list[str]) -> bool:
    later = top[min(_MOST_ROWS_OF_WORDS, len(top) // 2) :]
    return sum(map(is_number, later)) > sum(map(is_word, later))


def _some_columns(cells: Cells) -> list[int]:
    columns = list(range(len(cells.names)))
    half = _MOST_COLUMNS // 2
    return columns if len(columns) <= _MOST_COLUMNS else columns[:half] + columns[-half:]


def _name_rows(rows: list[int]) -> str:
    return f"row {rows[0]}" if len(rows) == 1 else f"rows {rows[0]} to {rows[-1]}"


def without_summaries(cells: Cells, by_label: bool = True) -> Cells:
    """Leave out the closing rows that summarise the rows above them.

    ``by_label`` is false for rows to predict, of which one may well be called "average".
    """
    cells = _without_ending(cells, _Ending(cells, by_label))
    if by_label:
        _note_other_totals(cells)
    return cells


def _note_other_totals(cells: Cells) -> None:
    for j in range(min(_LABEL_COLUMNS, len(cells.names))):
        column = cells.columns[j].tolist()
        totals = {cell for cell in set(column) if _LIKE_A_TOTAL.fullmatch(cell)}
        places = [i for i, cell in enumerate(column) if cell in totals]
        if 0 < 3 * len(places) <= len(column):
            rows = some(cells.rows[i] for i in places).replace("'", "")
            problem = f"looks like a summary, but is fitted. If it is one, delete it. Rows: {rows}."
            notify(str(cells.fault(places[0], j, problem)))
            return


def _without_ending(cells: Cells, ending: "_Ending") -> Cells:
    n = len(cells.rows)
    first = next((i for i in range(max(n - _MOST_SUMMARIES, 1), n) if ending.starts_at(i)), n)
    if first == n:
        return cells
    labels = [label for i in range(first, n) if (label := ending.label(i))]
    labelled = f", labelled {some(labels)}" if labels else ""
    notify(f"Left out {_name_rows(cells.rows[first:])}{labelled}, as a summary of the rows above.")
    return cells.take(np.arange(n) < first)


class _Match(NamedTuple):
    """A cell that equals a statistic of its column, and how likely an observation is to do so."""

    moments: set[str]  # empty for the least, the median and so on, which an observation often is
    chance: float


class _Ending:
    """Tests of a table's last rows. Each stops once a few columns do not match."""

    def __init__(self, cells: Cells, by_label: bool) -> None:
        self.cells = cells
        self.by_label = by_label
        self.columns = _some_columns(cells)
        self.values = cache(self._read)

    def _read(self, j: int) -> Floats:
        (readings,) = read_block(self.cells.columns[j : j + 1], ".,")
        return next(iter(readings.values()))

    def label(self, i: int) -> str:
        """Return a row's first word, if no other row has it in that column."""
        for j in self.columns:
            cell = self.cells.columns[j, i]
            if is_word(cell):
                return cell if (self.cells.columns[j] == cell).sum() == 1 else ""
        return ""

    def starts_at(self, first: int) -> bool:
        """Say whether this row and all below it summarise the rows above."""
        if not self._opens(first):
            return False
        block = range(first, len(self.cells.rows))
        others = [i for i in block if not (i == first or self._follows(i, first))]
        if not others:
            return True
        # Once a row is shown to summarise all above it, the rest are remarks, such as a CV or an
        # LSD. But a further total would make it the subtotal of a first group.
        is_subtotal = any(_LIKE_A_TOTAL.fullmatch(self.cells.columns[0, i]) for i in others)
        return not is_subtotal and any(self._is_proved(i, first) for i in block)

    def _is_called_total(self, i: int) -> bool:
        return self.by_label and bool(_TOTAL.fullmatch(self.label(i)))

    def _opens(self, i: int) -> bool:
        if self._is_proved(i, i) or self._is_called_total(i):
            return True
        matches, misses = self._matches(i, i)
        return len(matches) > 1 and not misses and bool(_STATISTIC.fullmatch(self.label(i)))

    def _is_proved(self, i: int, first: int) -> bool:
        """Say whether a row's numbers match too well for chance. A year or a ratio need not."""
        matches, misses = self._matches(i, first)
        if len(matches) <= misses or not set.intersection(*(match.moments for match in matches)):
            return False
        chance = np.prod([match.chance for match in matches])
        return bool(chance < _COINCIDENCE ** (1 + misses))

    def _follows(self, i: int, first: int) -> bool:
        matches, misses = self._matches(i, first)
        return self._is_called_total(i) or (bool(matches) and not misses)

    def _matches(self, i: int, first: int) -> tuple[list[_Match], int]:
        """Match each number of a row to the rows before ``first``, and count those that fail."""
        matches = []
        misses = 0
        for j in self._numeric_cells(i):
            above = self.values(j)[:first]
            above = above[np.isfinite(above)]
            if above.size < _FEWEST_SUMMARISED:
                continue
            match = _match(self.values(j)[i], above)
            counts_rows = j == 0 and bool((np.diff(above) == 1).all())
            if match is not None:
                matches.append(match)
            elif not counts_rows:
                misses += 1
            if misses > _MOST_MISSES:
                return [], misses
        return matches, misses

    def _numeric_cells(self, i: int) -> Iterator[int]:
        return (j for j in self.columns if is_number(self.cells.columns[j, i]))


def _rounding(values: Floats) -> float:
    """Return half a unit in the last decimal place that these values use."""
    for places in range(12):
        if np.allclose(values, values.round(places), rtol=1e-13, atol=0):
            return 0.5 * 10.0**-places
    return 0.0


def _match(value: float, above: Floats) -> _Match | None:
    n = above.size
    mean = above.mean()
    sd = above.std(ddof=1)
    own = _rounding(np.array([value])) + 1e-9 * abs(value)
    # The rows may be shown with fewer digits than the summary was calculated from.
    shown = _rounding(above[:_TRIAL_ROWS])
    slack = 2 * np.sqrt(n) * shown if shown < 0.5 else 0.0
    # A spreadsheet's row of totals may sum one column and average the next.
    moments = [
        ("centre", above.sum(), own + slack),
        ("centre", mean, own + slack / n),
        ("deviation", sd, own + slack / n),
        ("deviation", above.std(), own + slack / n),
        ("variance", sd**2, own + slack / n),
        ("error", sd / np.sqrt(n), own + slack / n),
    ]
    met = {name: within for name, moment, within in moments if abs(value - moment) <= within}
    if met:
        tolerance = max(met.values())
        chance = float(tolerance / max(sd, abs(value - mean), tolerance))
        # On a coarse scale, such as a survey's, an observation is often the rounded mean.
        is_usual = chance > _COARSE or np.mean(np.abs(above - value) <= tolerance) > _COARSE
        return _Match(set(met), 1.0 if is_usual else chance)
    others = [above.min(), above.max(), np.ptp(above), np.median(above), n]
    if any(abs(value - other) <= own for other in others):
        return _Match(set(), 1.0)
    return None
