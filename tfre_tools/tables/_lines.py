"""From a file's content to numbered rows of text, for delimited files and for workbooks."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from typing import Any

from tfre_core._support.suggest import nearest

from ._decoding import refuse_if_large
from ._options import TableError, folded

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
    try:
        for row in reader:
            if strict and reader.line_num - start > _MOST_LINES_IN_A_CELL:
                raise csv.Error("a cell runs over many lines")
            if any(map(str.strip, row)):
                yield start, row
            start = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise TableError(
                f"Row {start} cannot be split ({error}). Is a quote unclosed?"
            ) from None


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


def sheets(content: bytes, wanted: str | None) -> dict[str, Lines]:
    """Return the rows of each visible sheet of a workbook, or of the wanted one."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            refuse_if_large(sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except TableError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise TableError(f"It is not a readable xlsx workbook ({error}).") from None

    names = [sheet.title for sheet in book.worksheets]
    if wanted is None:
        visible = [name for name in names if book[name].sheet_state == "visible"]
        return {name: _sheet_lines(book[name]) for name in visible}
    for name in names:
        if name.casefold() == wanted.casefold():
            return {name: _sheet_lines(book[name])}
    raise TableError(f"There is no sheet {wanted!r}. {nearest(wanted, names)}")


def _sheet_lines(sheet: Any) -> Lines:
    sheet.reset_dimensions()  # a declared size may be wrong, or huge
    try:
        for number, row in enumerate(sheet.iter_rows(values_only=True), start=1):
            cells = ["" if value is None else str(value) for value in row]
            while cells and not cells[-1].strip():
                cells.pop()
            if cells:
                yield number, cells
    except Exception as error:
        raise TableError(f"Sheet {sheet.title!r} is damaged ({error}).") from None
