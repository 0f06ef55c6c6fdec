"""Read columns of text as numbers, with either decimal mark."""

import re

import numpy as np

from tfre_core._support.suggest import some
from tfre_core._types import Floats

from ._cells import ABSENT, Cells, Text
from ._options import Options, notify

_ABSENT_NUMBER = ABSENT | {"none", ".", "-", "–", "—", "?", "#nv"}
_PLAIN = str.maketrans("−–’\xa0\u202f\u2009", "--'   ", "\u200b\ufeff")
_PLAIN |= {0xFEE0 + code: code for code in range(33, 127)}  # full-width digits and signs
_PLAIN |= str.maketrans("\u3000￥", " ¥")
_DRESS = re.compile(r"""^(?:'|="?)|"$| ?[$€£¥₹] ?""")  # a spreadsheet's text guards, and currency
_LONGEST = 400  # characters of a number
_BATCH = 100_000  # cells read in one pass

Readings = dict[str, Floats]  # a column's values, by the decimal mark with which they were read


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[ '{other}]\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", " ',"), ",": str.maketrans(",", ".", " '.")}


def _parse(cell: str, mark: str) -> float:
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
    if _holds(block, "_"):  # Python would read 1_2 as twelve
        return None
    if mark == ",":
        if _holds(block, "."):
            return None
        block = np.strings.replace(block, ",", ".")
    gaps = (block == "") | (block == "NA")
    if gaps.any():
        block = np.where(gaps, "nan", block)
    try:
        return block.astype(float)
    except ValueError:
        return None


def _holds(text: Text, sign: str) -> bool:
    return bool((np.strings.find(text, sign) >= 0).any())


def _readings(block: Text, marks: str) -> list[Readings]:
    """Return, for each column, its values under each decimal mark that reads the most cells."""
    for mark in marks:
        values = _quickly(block, mark)
        if values is not None:
            return _with_other_marks(block, values, mark, marks)
    if len(block) == 1:
        return [_slowly(block[0], marks)]
    left, right = np.array_split(block, 2)
    return _readings(left, marks) + _readings(right, marks)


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
            found.append(_slowly(block[j], marks))
        else:
            found.append({mark: column})
    return found


def _slowly(column: Text, marks: str) -> Readings:
    cells = column.tolist()
    found = {}
    for mark in marks:
        known = {cell: _parse(cell, mark) for cell in set(cells)}
        found[mark] = np.array([known[cell] for cell in cells])
    fewest = min(np.isinf(values).sum() for values in found.values())
    return {mark: values for mark, values in found.items() if np.isinf(values).sum() == fewest}


def read_numbers(
    cells: Cells, columns: list[int], options: Options, usual: str | None = None
) -> tuple[dict[int, Floats], str | None]:
    """Return the columns that are mostly numbers, by position, with NaN where one is missing.

    Also return the file's decimal mark, if it shows one. ``usual`` is that of an earlier file.
    """
    readings, with_percent = _read_in_batches(cells, columns, options.decimal or ".,")
    readings = {j: found for j, found in readings.items() if _is_numeric(cells, j, found)}
    shares = [cells.names[j] for j in with_percent if j in readings]
    if shares:
        notify(f"Read the percentages in {some(shares)} as fractions.")
    # A column that only one mark can read is evidence of the file's mark.
    evidence: set[str] = set()
    for found in readings.values():
        if len(found) == 1:
            evidence.update(found)
    if usual and not evidence:
        evidence = {usual}
    numbers = {j: _settle(cells, j, found, evidence) for j, found in readings.items()}
    for text in options.missing_codes:
        code = _parse(text, "," if "," in text else ".")
        for values in numbers.values():
            values[values == code] = np.nan
    mark = evidence.pop() if len(evidence) == 1 else None
    return numbers, mark


def _read_in_batches(
    cells: Cells, columns: list[int], marks: str
) -> tuple[dict[int, Readings], list[int]]:
    """Return each column's readings, and the columns in which a cell ends in a percent sign."""
    readings: dict[int, Readings] = {}
    with_percent: list[int] = []
    step = max(_BATCH // len(cells.rows), 1)
    for start in range(0, len(columns), step):
        batch = columns[start : start + step]
        block = cells.columns[batch]
        readings.update(zip(batch, _readings(block, marks), strict=True))
        percent = np.strings.endswith(block, "%") | np.strings.endswith(block, "％")
        with_percent += np.compress(percent.any(axis=1), batch).tolist()
    return readings, with_percent


def _is_numeric(cells: Cells, j: int, found: Readings) -> bool:
    """Say whether a column holds numbers or text, and refuse numbers with a little text."""
    values = next(iter(found.values()))
    is_text = np.isinf(values)
    if not is_text.any():
        return True
    if is_text.sum() > np.isfinite(values).sum():
        return False
    problem = (
        "is not a finite number, though most of the column is. Mend or empty the cell, "
        "or name the column in the option drop or categorical."
    )
    raise cells.fault(int(is_text.argmax()), j, problem)


def require_numbers(
    cells: Cells, columns: list[int], options: Options, usual: str | None = None
) -> dict[int, Floats]:
    """Read columns that must not be text."""
    numbers, _ = read_numbers(cells, columns, options, usual)
    for j in columns:
        if j not in numbers:
            i = next(i for i, cell in enumerate(cells.words(j)) if np.isinf(_parse(cell, ".")))
            raise cells.fault(i, j, "is not a number, and this column must hold numbers.")
    return numbers


def _settle(cells: Cells, j: int, found: Readings, evidence: set[str]) -> Floats:
    """Choose between two readings, as of 1.234, by the rest of the file."""
    candidates = list(found.values())
    first = candidates[0]
    last = candidates[-1]
    if first is last or np.array_equal(first, last, equal_nan=True):
        return first
    column = cells.columns[j]
    points_only = not _holds(column, ",")
    if points_only and cells.separator is None:
        return found["."]  # a workbook stores numbers, not their spelling
    if len(evidence) == 1:
        return found[next(iter(evidence))]
    # Thousands would be likely to stand beside some small whole numbers.
    mixed = cells.separator != "," and np.strings.isdigit(column).any()
    if points_only and not evidence and cells.separator != ";" and not mixed:
        return found["."]
    i = int(np.flatnonzero(np.abs(first - last) > 0)[0])
    raise cells.fault(
        i, j, f"could be {first[i]:g} or {last[i]:g}. Set the option decimal to '.' or ','."
    )
