"""From an xlsx workbook to numbered rows of text, as a spreadsheet shows them."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from typing import Any

from tfre_core._support.suggest import nearest

from ._decoding import refuse_if_large
from ._lines import Lines
from ._options import TableError

UNCALCULATED = "#UNCALCULATED"  # stands in a cell that has a formula and no stored value
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
# A formula whose result is empty text has the type "str", and is an ordinary gap.
_BARE_FORMULA = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_STRICT = b"http://purl.oclc.org/ooxml/"
_USUAL_NAMESPACES = {
    _STRICT + b"spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    _STRICT + b"officeDocument/": b"http://schemas.openxmlformats.org/officeDocument/2006/",
}


def sheets(content: bytes, wanted: str | None) -> dict[str, Lines]:
    """Return the rows of each visible sheet of a workbook, or of the wanted one."""
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        refuse_if_large(sum(member.file_size for member in archive.infolist()))
        if "_rels/.rels" in archive.namelist() and _STRICT in archive.read("_rels/.rels"):
            content = _from_strict(archive)
            archive = zipfile.ZipFile(io.BytesIO(content))
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except TableError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise TableError(f"It is not a readable xlsx workbook ({error}).") from None

    names = [sheet.title for sheet in book.worksheets]
    if wanted is None:
        visible = [name for name in names if book[name].sheet_state == "visible"]
        return {name: _sheet_lines(book[name], archive) for name in visible}
    for name in names:
        if name.casefold() == wanted.casefold():
            return {name: _sheet_lines(book[name], archive)}
    raise TableError(f"There is no sheet {wanted!r}. {nearest(wanted, names)}")


def _from_strict(archive: zipfile.ZipFile) -> bytes:
    """Strict Open XML differs in its namespaces, under which openpyxl finds no sheet."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as copy:
        for name in archive.namelist():
            part = archive.read(name)
            for strict, usual in _USUAL_NAMESPACES.items():
                part = part.replace(strict, usual)
            copy.writestr(name, part)
    return buffer.getvalue()


def _sheet_lines(sheet: Any, archive: zipfile.ZipFile) -> Lines:
    sheet.reset_dimensions()  # a declared size may be wrong, or huge
    try:
        merged, bare = _hidden_from_openpyxl(archive.read(sheet._worksheet_path))
        carried: dict[int, tuple[str, int]] = {}  # by column, a merged value and its last row
        for number, row in enumerate(sheet.iter_rows(values_only=True), start=1):
            cells = ["" if value is None else str(value) for value in row]
            for j in bare.get(number, []):
                _put(cells, j, UNCALCULATED)
            if not any(map(str.strip, cells)):
                continue
            for j, last_row in merged.get(number, []):
                carried[j] = cells[j] if j < len(cells) else "", last_row
            for j, (value, last_row) in carried.items():
                if number <= last_row:
                    _put(cells, j, value)
            while cells and not cells[-1].strip():
                cells.pop()
            yield number, cells
    except Exception as error:
        raise TableError(f"Sheet {sheet.title!r} is damaged ({error}).") from None


def _hidden_from_openpyxl(
    xml: bytes,
) -> tuple[dict[int, list[tuple[int, int]]], dict[int, list[int]]]:
    """Return what its quick mode does not tell, by row.

    That is the column and last row of each merged cell that starts there, and the columns of the
    formulas that were never calculated.
    """
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    merged = defaultdict(list)
    for reference in _MERGED.findall(xml):
        column, first_row, _, last_row = range_boundaries(reference.decode())
        merged[first_row].append((column - 1, last_row))
    bare = defaultdict(list)
    for reference in _BARE_FORMULA.findall(xml):
        row, column = coordinate_to_tuple(reference.decode())
        bare[row].append(column - 1)
    return merged, bare


def _put(cells: list[str], j: int, value: str) -> None:
    cells += [""] * (j + 1 - len(cells))
    cells[j] = value
