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
    if (text[0], text[-1]) == ("(", ")") or (text[-1] == "-" and text[0].isdigit()):
        text, divisor = text[text[0] == "(" : -1], -1.0
    if text.endswith("%"):
        text, divisor = text[:-1].rstrip(), 100 * divisor
    if len(text) > 400 or not _PATTERNS[mark].fullmatch(text):
        return np.inf
    return float(text.translate(_TO_PYTHON[mark])) / divisor


def _quickly(block: Text, mark: str) -> Floats | None:
    """Read columns of plain numbers and gaps in a few vectorised passes."""
    # Python would read 1_2 as twelve.
    if any((np.strings.find(block, sign) >= 0).any() for sign in ("_" if mark == "." else "_.")):
        return None
    block = block if mark == "." else np.strings.replace(block, ",", ".")
    gaps = (block == "") | (block == "NA")
    try:
        return (np.where(gaps, "nan", block) if gaps.any() else block).astype(float)
    except ValueError:
        return None


def _readings(block: Text, marks: str) -> list[dict[str, Floats]]:
    """Return, for each column, its values under each decimal mark that reads the most cells."""
    for mark in marks:
        if (values := _quickly(block, mark)) is not None:
            places = np.strings.find(block, mark)
            whole = (places < 0).all(axis=1)
            thousands = (np.strings.str_len(block) - places == 4) & (np.abs(values) >= 1)
            doubtful = ((places < 0) | thousands).all(axis=1) & ~whole
            found: list[dict[str, Floats]] = [
                dict.fromkeys(marks if plain else mark, row)
                for plain, row in zip(np.atleast_1d(whole), values, strict=True)
            ]
            for j in np.flatnonzero(doubtful):
                found[j] = _slowly(block[j], marks)
            return found
    if len(block) == 1:
        return [_slowly(block[0], marks)]
    return [each for half in np.array_split(block, 2) for each in _readings(half, marks)]


def _slowly(column: Text, marks: str) -> dict[str, Floats]:
    cells, found = column.tolist(), {}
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
    readings: dict[int, dict[str, Floats]] = {}
    shares: list[str] = []
    step = max(100_000 // len(cells.rows), 1)
    for batch in (columns[start : start + step] for start in range(0, len(columns), step)):
        block = cells.columns[batch]
        readings.update(zip(batch, _readings(block, options.decimal or ".,"), strict=True))
        percent = np.compress(
            (np.strings.endswith(block, "%") | np.strings.endswith(block, "％")).any(axis=1), batch
        )
        shares += [cells.names[j] for j in percent]
    for j, found in list(readings.items()):
        values = next(iter(found.values()))
        bad = np.isinf(values)
        if bad.any() and bad.sum() > np.isfinite(values).sum():
            del readings[j]
        elif bad.any():
            raise cells.fault(
                int(bad.argmax()), j,
                "is not a finite number, though most of the column is. Mend or empty the cell, "
                "or name the column in the option drop or categorical.",
            )  # fmt: skip
    evidence = {mark for found in readings.values() if len(found) == 1 for mark in found}
    if shares := [name for name in shares if cells.find(name) in readings]:
        notify(f"Read the percentages in {some(shares)} as fractions.")
    evidence = evidence or set(usual or "")
    numbers = {j: _settle(cells, j, found, evidence) for j, found in readings.items()}
    for code in (_parse(text, "," if "," in text else ".") for text in options.missing_codes):
        for values in numbers.values():
            values[values == code] = np.nan
    return numbers, evidence.pop() if len(evidence) == 1 else None


def require_numbers(
    cells: Cells, columns: list[int], options: Options, usual: str | None = None
) -> dict[int, Floats]:
    """Read columns that must not be text."""
    numbers, _ = read_numbers(cells, columns, options, usual)
    for j in (j for j in columns if j not in numbers):
        i = next(i for i, cell in enumerate(cells.words(j)) if np.isinf(_parse(cell, ".")))
        raise cells.fault(i, j, "is not a number, and this column must hold numbers.")
    return numbers


def _settle(cells: Cells, j: int, found: dict[str, Floats], evidence: set[str]) -> Floats:
    """Choose between two readings, as of 1.234, by the rest of the file."""
    first, last = next(iter(found.values())), next(reversed(found.values()))
    if first is last or np.array_equal(first, last, equal_nan=True):
        return first
    column = cells.columns[j]
    points_only = not (np.strings.find(column, ",") >= 0).any()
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
