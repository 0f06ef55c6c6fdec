"""Signs and numbers that people write in place of a missing value."""

import numpy as np

from tfre_core._support.suggest import some
from tfre_core._types import Floats

from ._cells import Cells
from ._options import notify

SIGNS = {"-", "--", "–", "—", "?", ".", "./.", ".|.", "-/-"}
_RUNS = [int(digit * length) for digit in "789" for length in range(3, 10)]
_SIZES = [99, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99, 997, 998, 9997, 9998, *_RUNS]
_CODES = {-9, -32768, *_SIZES, *(-size for size in _SIZES)}
_FEWEST_OTHERS = 3  # values that a column needs before a code can be said to lie far from them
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
        for code in ends & _CODES:
            if _stands_out(code, values):
                columns_by_code.setdefault(code, []).append(j)
    for code, columns in sorted(columns_by_code.items()):
        names = [cells.names[j] for j in columns]
        row = cells.rows[np.argmax(numbers[columns[0]] == code)]
        notify(
            f"{code:.10g} lies far from the other values of {some(names)}, first in row {row}. "
            f"If it stands for a missing value, give --missing-code {code:.10g} (the option "
            "missing_codes)."
        )


def _stands_out(code: float, values: Floats) -> bool:
    others = values[~np.isin(values, list(_CODES)) & ~np.isnan(values)]
    if others.size < _FEWEST_OTHERS:
        return False
    low = others.min()
    high = others.max()
    if code <= _CLEARLY_NEGATIVE and low >= 0:
        return True
    distance = max(low - code, code - high)
    return bool(low < high and distance > high - low)
