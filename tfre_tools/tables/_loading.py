"""From a file of any format to its names, and a rectangle of cells below them."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

import numpy as np

from . import _decoding, _header, _lines, _workbooks
from ._cells import Cells, distinct_names
from ._formats import read_typed
from ._frames import cells_of
from ._lines import Line, Lines
from ._options import Options, TableError, folded, notify, tidy
from ._spelling import NUMBER, Text
from ._unpacking import ZIP_SIGNATURE, read_bytes

_CHUNK = 500_000  # cells held as Python strings at once
_TOP_LINES = 100  # read ahead, to find the header among them
_TOP_CELLS = 4 * _CHUNK  # but no more than this, in a very wide file


@contextmanager
def naming_the_file(path: str | PathLike[str]) -> Iterator[Path]:
    """Yield the path, and put it at the head of any error that names no file yet."""
    try:
        yield Path(path).expanduser()
    except TableError as error:
        if str(error).startswith("Cannot "):
            raise
        raise type(error)(f"Cannot read {path}. {error}") from None


def load(
    path: Path,
    expected: Sequence[str],
    options: Options,
    reshape: Callable[[Lines], Lines] = iter,
    numbers_as_names: bool = False,
) -> Cells:
    """Read a file whose header should hold the ``expected`` names, if any are given."""
    content = read_bytes(path)
    typed = read_typed(content, expected, options.sheet, options.encoding)
    if typed is not None:
        return cells_of(typed)
    lines, separator = _read_lines(content, expected, options)
    del content  # it may be large
    names, lines, header_row = _take_names(
        reshape(lines), separator, expected, options, numbers_as_names
    )
    columns, rows = _rectangle(lines, names, even=separator is not None)
    if not rows:
        raise TableError(f"There are no data below the names in row {header_row}.")
    names, columns = distinct_names(names, columns)
    cells = Cells(names, columns, rows, separator)
    if separator is None:
        _refuse_uncalculated(cells, options.drop)
    return cells


def _read_lines(
    content: bytes, expected: Sequence[str], options: Options
) -> tuple[Lines, str | None]:
    """Return the rows of a text file and its separator, or those of a workbook's table and None."""
    if content.startswith(ZIP_SIGNATURE):
        sheets = _workbooks.sheets(content, options.sheet)
        tops = {name: list(itertools.islice(lines, _TOP_LINES)) for name, lines in sheets.items()}
        name = _header.choose_sheet(tops, expected)
        return itertools.chain(tops[name], sheets[name]), None
    text = _decoding.decode(content, options.encoding, expected)
    first_name = expected[0] if expected else ""
    separator = options.separator or _lines.find_separator(text, first_name)
    return _lines.delimited(text, separator), separator


def _refuse_uncalculated(cells: Cells, dropped: Sequence[str]) -> None:
    for j, i in zip(*np.nonzero(cells.columns == _workbooks.UNCALCULATED), strict=True):
        if folded(cells.names[j]) not in map(folded, dropped):
            raise TableError(
                f"{cells.place(i, j)} has a formula with no stored value. Open the workbook in a "
                "spreadsheet program and save it, or name the column in the option drop."
            )


def _take_names(
    lines: Lines,
    separator: str | None,
    expected: Sequence[str],
    options: Options,
    numbers_as_names: bool,
) -> tuple[list[str], Lines, int]:
    """Return the names, the rows below them, and the number of the row that they are in."""
    top = _read_ahead(lines, max(_TOP_LINES, options.header_row or 0))
    if not top:
        raise TableError("It is empty.")
    k = _header.find_header(top, expected, options.header_row, numbers_as_names)
    number, header = top[k]
    names = [tidy(name) for name in header]
    below = top[k + 1 :]
    if separator and _header.lacks_first_name(names, below):
        names.insert(0, "")
    return names, itertools.chain(below, lines), number


def _read_ahead(lines: Lines, count: int) -> list[Line]:
    top = []
    for number, row in lines:
        top.append((number, row))
        if len(top) >= count or len(top) * len(row) > _TOP_CELLS:
            break
    return top


def _rectangle(lines: Lines, names: list[str], even: bool) -> tuple[Text, list[int]]:
    """Return the stripped cells by column. If ``even``, every row must have all its fields."""
    width = len(names)
    up_to_last_name = max((j + 1 for j, name in enumerate(names) if name), default=0)
    blocks: list[Text] = []
    pending: list[list[str]] = []
    numbers: list[int] = []
    for number, row in _without_notes(lines, width):
        too_long = _header.count_filled(row[width:]) > 0
        too_short = even and len(row) < up_to_last_name
        if too_long or too_short:
            raise TableError(
                f"Row {number} has {len(row)} fields, but there are {width} names. Mend that row, "
                "or set the option separator or header_row."
            )
        numbers.append(number)
        _decoding.refuse_many_cells(len(numbers) * width)
        padding = [""] * (width - len(row))
        pending.append(row[:width] + padding)
        if len(pending) * width >= _CHUNK:
            blocks.append(_by_column(pending, width))
            pending = []
    blocks.append(_by_column(pending, width))
    return np.concatenate(blocks, axis=1), numbers


def _by_column(rows: list[list[str]], width: int) -> Text:
    block = np.array(rows, np.dtypes.StringDType()).reshape(-1, width)
    return np.strings.strip(block).T


def _without_notes(lines: Lines, width: int) -> Lines:
    """Leave out comments, and the text below the table."""
    notes: list[Line] = []  # footnotes, unless more data follow
    for number, row in lines:
        only_first_cell = not any(map(str.strip, row[1:]))
        if width > 1 and only_first_cell and not NUMBER.fullmatch(row[0].strip()):
            notes.append((number, row))
            continue
        for note_number, note in notes:
            if not note[0].lstrip().startswith("#"):
                yield note_number, note
        notes.clear()
        yield number, row
    if notes:
        first_number, _ = notes[0]
        notify(f"Left out the text below the table, from row {first_number}.")
