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


def blank_signs(cells: Cells, columns: list[int]) -> None:
    """Empty the cells of these text columns that hold a dash or the like, unless it is a level.

    It is one beside another sign such as "+", or where it would leave only one level.
    """
    found = []
    for j in columns:
        words = cells.words(j)
        levels = set(words) - {""}
        signs, rest = levels & SIGNS, levels - SIGNS
        if signs and len(rest) > 1 and not any(set(level) <= set("+-±/ ") for level in rest):
            gaps = np.array([word in signs for word in words])
            found.append((cells.names[j], cells.rows[gaps.argmax()], words[gaps.argmax()]))
            cells.columns[j, gaps] = ""
    if found:
        names, rows, marks = zip(*found, strict=True)
        notify(
            f"Read {some(sorted(set(marks)))} as missing in {some(names)}, first in row {rows[0]}. "
            "If it is a level, name the column in the option keep."
        )


def note_sentinels(cells: Cells, numbers: dict[int, Floats]) -> None:
    """Point out numbers such as −999 that lie far from the rest of their column."""
    found = []
    for j, values in numbers.items():
        for end in {np.fmin.reduce(values), np.fmax.reduce(values)} & _CODES:
            rest = values[~np.isin(values, list(_CODES)) & ~np.isnan(values)]
            if rest.size < 3:
                continue
            low, high = rest.min(), rest.max()
            apart = max(low - end, end - high) > high - low > 0
            if apart or (end <= -99 and low >= 0):
                found.append((cells.names[j], cells.rows[np.argmax(values == end)], end))
    for code in sorted({code for *_, code in found}):
        names, rows, _ = zip(*(each for each in found if each[2] == code), strict=True)
        notify(
            f"{code:.10g} lies far from the other values of {some(names)}, first in row {rows[0]}. "
            f"If it stands for a missing value, give --missing-code {code:.10g} (the option "
            "missing_codes)."
        )
