"""The ways in which people write a number, with either decimal mark."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfre_core._types import Floats

Text = NDArray[Any]
ABSENT = {"", "na", "n/a", "#n/a", "nan", "null", "<na>"}
NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?", re.IGNORECASE)  # a rough test, for the layout
_ABSENT_NUMBER = ABSENT | {"none", ".", "-", "–", "—", "?", "#nv"}
_PLAIN = str.maketrans("−–’\xa0\u202f\u2009", "--'   ", "\u200b\ufeff")
_PLAIN |= {0xFEE0 + code: code for code in range(33, 127)}  # full-width digits and signs
_PLAIN |= str.maketrans("\u3000￥", " ¥")
_DRESS = re.compile(r"""^(?:'|="?)|"$| ?[$€£¥₹] ?""")  # a spreadsheet's text guards, and currency
_LONGEST = 400  # characters of a number

Readings = dict[str, Floats]  # a column's values, by the decimal mark with which they were read


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[ '{other}]\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", " ',"), ",": str.maketrans(",", ".", " '.")}


def parse(cell: str, mark: str) -> float:
    """Return the number, NaN for a missing value, or infinity for anything else."""
    text = _DRESS.sub("", cell.translate(_PLAIN)).strip().casefold()
    if text in _ABSENT_NUMBER:
        return np.nan
    divisor = 1.0
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = text[1:-1]
        divisor = -1.0
    elif text.endswith("-") and text[0].isdigit():
        text = text[:-1]
        divisor = -1.0
    if text.endswith("%"):
        text = text[:-1].rstrip()
        divisor *= 100
    if len(text) > _LONGEST or not _PATTERNS[mark].fullmatch(text):
        return np.inf
    return float(text.translate(_TO_PYTHON[mark])) / divisor


def _quickly(block: Text, mark: str) -> Floats | None:
    """Read columns of plain numbers and gaps in a few vectorised passes."""
    if holds(block, "_"):  # Python would read 1_2 as twelve
        return None
    if mark == ",":
        if holds(block, "."):
            return None
        block = np.strings.replace(block, ",", ".")
    gaps = (block == "") | (block == "NA")
    if gaps.any():
        block = np.where(gaps, "nan", block)
    try:
        return block.astype(float)
    except ValueError:
        return None


def holds(text: Text, sign: str) -> bool:
    """Say whether any cell has this sign."""
    return bool((np.strings.find(text, sign) >= 0).any())


def read_block(block: Text, marks: str) -> list[Readings]:
    """Return, for each column, its values under each decimal mark that reads the most cells."""
    for mark in marks:
        values = _quickly(block, mark)
        if values is not None:
            return _with_other_marks(block, values, mark, marks)
    if len(block) == 1:
        return [read_slowly(block[0], marks)]
    left, right = np.array_split(block, 2)
    return read_block(left, marks) + read_block(right, marks)


def _with_other_marks(block: Text, values: Floats, mark: str, marks: str) -> list[Readings]:
    """Given a quick reading by one mark, add any other that reads a column as well."""
    places = np.strings.find(block, mark)
    unmarked = places < 0
    decimals = np.strings.str_len(block) - places - 1
    like_thousands = (decimals == 3) & (np.abs(values) >= 1)
    whole = np.asarray(unmarked.all(axis=1))
    doubtful = np.asarray((unmarked | like_thousands).all(axis=1))
    found = []
    for j, column in enumerate(values):
        if whole[j]:
            found.append(dict.fromkeys(marks, column))
        elif doubtful[j]:
            found.append(read_slowly(block[j], marks))
        else:
            found.append({mark: column})
    return found


def read_slowly(column: Text, marks: str) -> Readings:
    """Read one column cell by cell, by each mark that leaves the fewest unread."""
    cells = column.tolist()
    found = {}
    for mark in marks:
        known = {cell: parse(cell, mark) for cell in set(cells)}
        found[mark] = np.array([known[cell] for cell in cells])
    fewest = min(np.isinf(values).sum() for values in found.values())
    return {mark: values for mark, values in found.items() if np.isinf(values).sum() == fewest}


def is_number(cell: str) -> bool:
    """Say whether either mark reads a cell as a number."""
    return any(np.isfinite(parse(cell, mark)) for mark in ".,")


def is_word(cell: str) -> bool:
    """Say whether a cell is neither a number nor missing."""
    return all(np.isinf(parse(cell, mark)) for mark in ".,")
