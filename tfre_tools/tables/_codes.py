"""Signs and numbers that people write in place of a missing value."""

from itertools import dropwhile
from shlex import quote

import numpy as np

from tfre_core._support.suggest import some
from tfre_core._types import Floats

from ._cells import Cells
from ._options import notify

SIGNS = {"-", "--", "–", "—", "?", ".", "./.", ".|.", "-/-"}
_RUNS = [int(digit * length) for digit in "789" for length in range(3, 10)]
_NEAR_NINES = [66, 77, 88, *range(95, 100), 666, *range(995, 999), *range(9995, 9999), 99998]
_SIZES = [*_NEAR_NINES, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99, *_RUNS]
_SMALL_CODES = {8, 9, *range(-8, 0)}  # these are common values too, so they need more evidence
_CODES = {-9, -32768, *_SMALL_CODES, *_SIZES, *(-size for size in _SIZES)}
_FEWEST_OTHERS = 3  # values that a column needs before a code can be said to lie far from them
_FEWEST_REPEATS = 3  # of a small code
_CLEARLY_NEGATIVE = -99  # such a code stands out in any column that has no other negative value


def blank_signs(cells: Cells, columns: list[int]) -> None:
    """Empty the cells of these text columns that hold a dash or the like, unless it is a level.

    It is one beside another sign such as "+", or where it would leave only one level.
    """
    names = []
    first_rows = []
    first_signs = set()
    for j in columns:
        words = cells.words(j)
        if not _signs_are_gaps(set(words) - {""}):
            continue
        gaps = np.array([word in SIGNS for word in words])
        first = gaps.argmax()
        names.append(cells.names[j])
        first_rows.append(cells.rows[first])
        first_signs.add(words[first])
        cells.columns[j, gaps] = ""
    if names:
        notify(
            f"Read {some(sorted(first_signs))} as missing in {some(names)}, first in row "
            f"{first_rows[0]}. If it is a level, name the column in the option keep."
        )


def _signs_are_gaps(levels: set[str]) -> bool:
    others = levels - SIGNS
    if others == levels or len(others) < 2:
        return False
    return not any(set(level) <= set("+-±/ ") for level in others)


def note_sentinels(cells: Cells, numbers: dict[int, Floats]) -> None:
    """Point out numbers such as −999 that lie far from the rest of their column."""
    columns_by_code: dict[float, list[int]] = {}
    for j, values in numbers.items():
        ends = {np.fmin.reduce(values), np.fmax.reduce(values)}
        if ends & _CODES:
            for code in _sentinels(values[~np.isnan(values)]):
                columns_by_code.setdefault(code, []).append(j)
    for code, columns in sorted(columns_by_code.items()):
        names = [cells.names[j] for j in columns]
        row = cells.rows[np.argmax(numbers[columns[0]] == code)]
        option = f"--missing-code {code:.10g}"
        if any(code in values for j, values in numbers.items() if j not in columns):
            # It is an ordinary value elsewhere, and must stay one there.
            option = " ".join(
                f"--missing-code {quote(f'{name}={code:.10g}')}" for name in names[:3]
            )
        notify(
            f"{code:.10g} lies far from the other values of {some(names)}, first in row {row}. "
            f"If it stands for a missing value, give {option} (the option missing_codes)."
        )


def _sentinels(values: Floats) -> list[float]:
    """Return the codes at either end of a column that a wide gap parts from its other values."""
    distinct = np.unique(values).tolist()
    # The codes at one end must not widen the range by which those at the other are judged.
    rising = list(dropwhile(lambda value: value in _CODES and value < -1, distinct))
    high = _beyond_a_gap(rising, values)
    falling = [value for value in reversed(distinct) if value not in high]
    return high + _beyond_a_gap(falling, values)


def _beyond_a_gap(ordered: list[float], values: Floats) -> list[float]:
    """Return the longest run of codes at the end of a list that stands out from the rest."""
    start = len(ordered)
    while start > 1 and ordered[start - 1] in _CODES:
        start -= 1
    for k in range(start, len(ordered)):
        if _stands_out(ordered[k], ordered[:k], values):
            return ordered[k:]
    return []


def _stands_out(code: float, others: list[float], values: Floats) -> bool:
    low = min(others)
    high = max(others)
    if np.count_nonzero((values >= low) & (values <= high)) < _FEWEST_OTHERS:
        return False
    if code <= _CLEARLY_NEGATIVE and low >= 0:
        return True
    distance = max(low - code, code - high)
    if code not in _SMALL_CODES and 0 < high - low < distance:
        return True
    # A survey's answers are whole numbers with no gap, and its codes are given often.
    is_common = np.count_nonzero(values == code) >= _FEWEST_REPEATS
    if not (is_common and 0 <= low < high and all(value % 1 == 0 for value in others)):
        return False
    if code < 0:
        return distance >= 2
    return distance >= 3 and len(others) == high - low + 1 and code in _SMALL_CODES
