"""From delimited text to numbered rows of cells."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterator

from ._options import TableError, folded
from ._spelling import ABSENT, NUMBER

Line = tuple[int, list[str]]  # a row's number in the file, and its cells
Lines = Iterator[Line]

HEADER_LINES = 20  # the names of the columns are looked for this far down
_SEPARATORS = "\t;|, "  # in the order in which they are tried
_TRIAL_LINES = 60  # on which each is tried
_TRIAL_CELLS = 50  # of each such line
_TRIAL_CHARACTERS = 200  # of each such cell
_MOST_LINES_IN_A_CELL = 50
_DECLARED = re.compile(r'"?sep=(.)"?\s*[\r\n]')  # Excel's way to name the separator
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_NUMBERS = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?( +[-+]?[\d.,]+(e[-+]?\d+)?)+", re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+]?\d{1,3}( \d{3})+([.,]\d+)?")


def _split(text: str, separator: str, strict: bool) -> Lines:
    lines = (match[0] for match in _LINE.finditer(text))
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = 1
    first_rows: dict[int, list[str]] = {}  # by width; that of the table's width has its names
    try:
        for row in reader:
            if strict and reader.line_num - start > _MOST_LINES_IN_A_CELL:
                raise csv.Error("a cell runs over many lines")
            if strict and reader.line_num > start:
                _refuse_swallowed_rows(row, start, separator, first_rows)
            first_rows.setdefault(len(row), row)
            if any(map(str.strip, row)):
                yield start, row
            start = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise TableError(
                f"Row {start} cannot be split ({error}). Is a quote unclosed?"
            ) from None


def _refuse_swallowed_rows(
    row: list[str], number: int, separator: str, first_rows: dict[int, list[str]]
) -> None:
    """A quoted cell may have several lines. But if they look like rows, the quote is astray."""
    lines = [line.split(separator) for line in _LINE.findall(separator.join(row))]
    if not any(_are_alike(lines[0], line) for line in lines[1:]):
        return
    j = next(j for j, cell in enumerate(row) if "\n" in cell or "\r" in cell)
    names = first_rows.get(len(lines[0]))
    column = repr(names[j]) if names and j < len(names) else j + 1
    raise TableError(
        f"Row {number}, column {column}: a quotation mark opens here, and would make one cell of "
        f"{len(lines):,} rows. Remove it or, if it means ditto, write the value out."
    )


def _are_alike(first: list[str], second: list[str]) -> bool:
    """Say whether two rows have their numbers in the same places, gaps aside."""
    if len(first) != len(second) or len(first) < 2:
        return False
    kinds = [
        (bool(NUMBER.fullmatch(a.strip())), bool(NUMBER.fullmatch(b.strip())))
        for a, b in zip(first, second, strict=True)
        if a.strip().casefold() not in ABSENT and b.strip().casefold() not in ABSENT
    ]
    agreeing = kinds.count((True, True))
    return agreeing > kinds.count((True, False)) + kinds.count((False, True))


def find_separator(text: str, name: str = "") -> str:
    """Return a separator that splits the rows evenly. A comma may be a decimal, so it is late.

    Cells may hold a second candidate, as the genotype 0|1 does. Then the header decides: it
    should have the expected name in a cell of its own, and as many cells as the rows below.
    """
    if declared := _DECLARED.match(text[:20]):
        return declared[1]
    name = folded(name)
    merits = {}
    for separator in _SEPARATORS:
        lines = itertools.islice(_split(text, separator, strict=False), _TRIAL_LINES)
        rows = [row for _, row in lines]
        named = bool(name) and any(name in map(folded, row) for row in rows[:HEADER_LINES])
        if named and all(len(row) == 1 for row in rows) and name == folded(rows[0][0]):
            return separator  # a single column, whose commas are decimal
        data = rows[len(rows) // 3 :]  # the first third may be titles
        widths = Counter(len(row) for row in data if len(row) > 1)
        if widths.total() <= len(data) / 2:
            continue
        usual_width = widths.most_common(1)[0][0]
        headed = named or len(rows[0]) == usual_width
        clean = sum(map(_holds_several_numbers, data)) <= len(data) / 2
        if named and clean:
            return separator
        merits[separator] = (named, clean, headed)
    return max(merits, key=lambda separator: merits[separator], default=",")


def _holds_several_numbers(row: list[str]) -> bool:
    cells = (cell.strip()[:_TRIAL_CHARACTERS] for cell in row[:_TRIAL_CELLS] if " " in cell)
    return any(_NUMBERS.fullmatch(cell) and not _THOUSANDS.fullmatch(cell) for cell in cells)


def delimited(text: str, separator: str) -> Lines:
    """Yield each row that is not empty, with its line number."""
    return _split(text, separator, strict=True)
