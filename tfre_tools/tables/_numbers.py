"""Decide which columns hold numbers, and read them by their file's decimal mark."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tfre_core._support.suggest import some
from tfre_core._types import Floats

from ._cells import Cells
from ._limits import Censored, find_censored
from ._options import Options, notify
from ._spelling import Readings, holds, is_word, parse, read_block, read_slowly

_BATCH = 100_000  # cells read in one pass
_FEWEST_MEASURED = 5  # different numbers, which show that a column of a few words is no category
_MOST_STAND_INS = 3  # such words
_PAIR = re.compile(r"([1-9]\d?)[.,]([1-9]\d?)")
_TRIAL_ROWS = 20


class Known(NamedTuple):
    """What an earlier file showed of a column of numbers."""

    lowest: float
    highest: float
    least_measured: float


class Numbers(NamedTuple):
    """Columns by position, with NaN where a value is missing, and the file's decimal mark."""

    columns: dict[int, Floats]
    mark: str | None
    least_measured: dict[int, float]  # of the columns that have values below a limit


def read_numbers(
    cells: Cells,
    columns: Sequence[int],
    options: Options,
    usual: str | None = None,
    known: Mapping[int, Known] | None = None,
) -> Numbers:
    """Return the columns that are mostly numbers. ``usual`` is the mark of an earlier file."""
    known = known or {}
    by_file: dict[int, list[int]] = {0: []}
    for j in columns:
        source = cells.source(j)
        by_file.setdefault(source.start if source else 0, []).append(j)
    numbers = _read_one_file(cells, by_file.pop(0), options, options.decimal or ".,", usual, known)
    # A file that is joined may have another mark, so the option settles only what is in doubt.
    for joined in by_file.values():
        more = _read_one_file(cells, joined, options, ".,", options.decimal, known)
        numbers.columns.update(more.columns)
        numbers.least_measured.update(more.least_measured)
    return numbers


def require_numbers(
    cells: Cells,
    columns: Sequence[int],
    options: Options,
    usual: str | None = None,
    known: Mapping[int, Known] | None = None,
) -> dict[int, Floats]:
    """Read columns that must not be text."""
    numbers = read_numbers(cells, columns, options, usual, known).columns
    for j in columns:
        if j not in numbers:
            mark = options.decimal or "."
            unread = [np.isinf(parse(cell, mark)) for cell in cells.words(j)]
            problem = "is not a number, and this column must hold numbers."
            raise cells.fault(int(np.argmax(unread)), j, problem)
    return numbers


def _read_one_file(
    cells: Cells,
    columns: list[int],
    options: Options,
    marks: str,
    usual: str | None,
    known: Mapping[int, Known],
) -> Numbers:
    readings, with_percent = _read_in_batches(cells, columns, marks)
    censored = {}
    for j, found in readings.items():
        if _has_text(found) and (
            column := find_censored(cells, j, j in known, options.below_limit)
        ):
            censored[j] = column
            readings[j] = read_slowly(column.text, marks)
    readings = {j: found for j, found in readings.items() if _is_numeric(cells, j, found)}
    for j in set(_lists_of_codes(cells, readings)) - set(known):
        del readings[j]
    shares = [cells.names[j] for j in with_percent if j in readings]
    if shares:
        notify(f"Read the percentages in {some(shares)} as fractions.")
    # A column that only one mark can read is evidence of the file's mark.
    evidence = {next(iter(found)) for found in readings.values() if len(found) == 1}
    numbers = {
        j: _settle(cells, j, found, evidence, usual, known.get(j)) for j, found in readings.items()
    }
    for text in options.missing_codes:
        code = parse(text, "," if "," in text else ".")
        for values in numbers.values():
            values[values == code] = np.nan
    censored = {j: column for j, column in censored.items() if j in numbers}
    least = _substitute(cells, numbers, censored, options.below_limit, known)
    return Numbers(numbers, evidence.pop() if len(evidence) == 1 else None, least)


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
        readings.update(zip(batch, read_block(block, marks), strict=True))
        percent = np.strings.endswith(block, "%") | np.strings.endswith(block, "％")
        with_percent += np.compress(percent.any(axis=1), batch).tolist()
    return readings, with_percent


def _has_text(found: Readings) -> bool:
    return bool(np.isinf(next(iter(found.values()))).any())


def _is_numeric(cells: Cells, j: int, found: Readings) -> bool:
    """Say whether a column holds numbers or text, and refuse measurements with some text."""
    if not _has_text(found):
        return True
    values = next(iter(found.values()))
    is_text = np.isinf(values)
    numbers = values[np.isfinite(values)]
    if is_text.sum() <= numbers.size:
        reason = "most of the column is"
    elif _are_measurements(numbers) and _are_stand_ins(cells.columns[j, is_text].tolist()):
        reason = "the column holds measurements"
    else:
        return False
    problem = (
        f"is not a finite number, though {reason}. Mend or empty the cell, give it in the option "
        "missing_codes, or name the column in the option drop or categorical."
    )
    raise cells.fault(int(is_text.argmax()), j, problem)


def _are_measurements(numbers: Floats) -> bool:
    return np.unique(numbers).size >= _FEWEST_MEASURED and bool((numbers % 1).any())


def _are_stand_ins(texts: list[str]) -> bool:
    return len(set(texts)) <= _MOST_STAND_INS and all(map(is_word, set(texts)))


def _lists_of_codes(cells: Cells, readings: dict[int, Readings]) -> list[int]:
    """Return the columns of answers such as "1,2", where other columns use the other mark.

    Taken for decimals, they would turn the others' 1.143 into 1143.
    """
    found = []
    for j, own in readings.items():
        if len(own) > 1 or (list(own) == ["."] and cells.separator_of(j) in (",", None)):
            continue
        other = "." if "," in own else ","
        if _are_pairs(cells.columns[j, :_TRIAL_ROWS].tolist()) and _are_pairs(cells.words(j)):
            rivals = (k for k in readings if other in readings[k])
            if any(holds(cells.columns[k], other) for k in rivals):
                found.append(j)
    return found


def _are_pairs(words: list[str]) -> bool:
    """Say whether cells are whole numbers or rising pairs of them, and not all halves."""
    pairs = [_PAIR.fullmatch(word) for word in set(words) if word and not word.isdigit()]
    if not all(pair and int(pair[1]) < int(pair[2]) for pair in pairs):
        return False
    return not pairs or any(pair and pair[2] not in ("5", "25", "75") for pair in pairs)


def _settle(
    cells: Cells,
    j: int,
    found: Readings,
    evidence: set[str],
    usual: str | None,
    known: Known | None,
) -> Floats:
    """Choose between two readings, as of 1.234, by the rest of the file, or by an earlier one."""
    candidates = list(found.values())
    first = candidates[0]
    last = candidates[-1]
    if first is last or np.array_equal(first, last, equal_nan=True):
        return first
    column = cells.columns[j]
    separator = cells.separator_of(j)
    points_only = not holds(column, ",")
    if points_only and separator is None:
        return found["."]  # a workbook stores numbers, not their spelling
    if len(evidence) == 1:
        return found[next(iter(evidence))]
    plain_csv = points_only and separator == ","
    if known and not plain_csv:
        gaps = [_ranges_away(values, known) for values in candidates]
        if min(gaps) <= 1 and min(gaps) < max(gaps):
            return candidates[int(np.argmin(gaps))]
    if usual and not evidence:
        return found[usual]
    # Thousands would be likely to stand beside some small whole numbers.
    mixed = separator != "," and np.strings.isdigit(column).any()
    if points_only and not evidence and separator != ";" and not mixed:
        return found["."]
    i = int(np.flatnonzero(np.abs(first - last) > 0)[0])
    raise cells.fault(
        i, j, f"could be {first[i]:g} or {last[i]:g}. Set the option decimal to '.' or ','."
    )


def _ranges_away(values: Floats, known: Known) -> float:
    """Return how far the values go beyond the earlier range, in lengths of that range."""
    beyond = np.fmax.reduce(np.fmax(known.lowest - values, values - known.highest), initial=0)
    return float(beyond / (known.highest - known.lowest or 1))


def _substitute(
    cells: Cells,
    numbers: dict[int, Floats],
    censored: dict[int, Censored],
    rule: str | None,
    known: Mapping[int, Known],
) -> dict[int, float]:
    """Put a number in each cell that is below a limit. Return the least measured values."""
    least = {}
    for j, column in censored.items():
        if rule is None:
            raise cells.fault(
                int(column.below.argmax()),
                j,
                f"is below a limit of detection, like {column.below.sum():,} of the column's "
                f"{column.below.size:,} cells. Give --below-limit half, zero or limit (the option "
                "below_limit), to read such a cell as half its limit, as zero or as the limit.",
            )
        measured = np.fmin.reduce(numbers[j][~column.below], initial=np.nan)
        least[j] = known[j].least_measured if j in known else float(measured)
        numbers[j] = column.substitute(numbers[j], rule, least[j])
    if censored:
        count = sum(column.below.sum() for column in censored.values())
        names = some(cells.names[j] for j in censored)
        reading = {"half": "half the limit", "zero": "zero", "limit": "the limit"}[str(rule)]
        notify(f"Read the values below a limit in {names} as {reading}. Such cells: {count:,}.")
    return least
