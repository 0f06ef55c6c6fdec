"""From a file's content to numbered rows of text, for delimited files and for workbooks."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator

from tfre_core._support.suggest import nearest

from ._decoding import refuse_if_large
from ._options import TableError, tidy

Records = Iterator[tuple[int, list[str]]]
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_NUMBERS = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?( +[-+]?[\d.,]+(e[-+]?\d+)?)+", re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+]?\d{1,3}( \d{3})+([.,]\d+)?")


def _split(text: str, separator: str, strict: bool) -> Records:
    lines = (match[0] for match in _LINE.finditer(text))
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            if strict and reader.line_num - start > 50:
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
    if declared := re.match(r'"?sep=(.)"?\s*[\r\n]', text[:20]):
        return declared[1]
    name, merits = tidy(name).casefold(), {}
    for separator in "\t;|, ":
        rows = [row for _, row in itertools.islice(_split(text, separator, False), 60)]
        named = bool(name) and any(name == tidy(c).casefold() for row in rows[:20] for c in row)
        if named and all(len(row) == 1 for row in rows) and name == tidy(rows[0][0]).casefold():
            return separator  # a single column, whose commas are decimal
        data = rows[len(rows) // 3 :]
        widths = Counter(len(row) for row in data if len(row) > 1)
        if 2 * widths.total() > len(data):
            headed = len(rows[0]) == widths.most_common(1)[0][0]
            clean = 2 * sum(map(_holds_several_numbers, data)) <= len(data)
            merits[separator] = (named, clean, named or headed)
            if all(merits[separator]):
                break
    return max(merits, key=merits.__getitem__, default=",")


def _holds_several_numbers(row: list[str]) -> bool:
    cells = (cell.strip()[:200] for cell in row[:50] if " " in cell)
    return any(_NUMBERS.fullmatch(cell) and not _THOUSANDS.fullmatch(cell) for cell in cells)


def delimited(text: str, separator: str) -> Records:
    """Yield each row that is not empty, with its line number."""
    return _split(text, separator, True)


def sheets(content: bytes, wanted: str | None) -> dict[str, Records]:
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

    def rows(name: str) -> Records:
        book[name].reset_dimensions()  # a declared size may be wrong, or huge
        try:
            for number, row in enumerate(book[name].iter_rows(values_only=True), start=1):
                cells = ["" if value is None else str(value) for value in row]
                while cells and not cells[-1].strip():
                    cells.pop()
                if cells:
                    yield number, cells
        except Exception as error:
            raise TableError(f"Sheet {name!r} is damaged ({error}).") from None

    names = [sheet.title for sheet in book.worksheets]
    if wanted is None:
        return {name: rows(name) for name in names if book[name].sheet_state == "visible"}
    for name in names:
        if name.casefold() == wanted.casefold():
            return {name: rows(name)}
    raise TableError(f"There is no sheet {wanted!r}. {nearest(wanted, names)}")
