"""A CSV in which single cells can be changed, and every other byte stays as it was."""

import codecs
import re
from pathlib import Path

from tfre_tools._support.errors import UsageError
from tfre_tools._support.saving import csv_text
from tfre_tools.tables import _lines
from tfre_tools.tables._options import tidy

_BYTE_ORDERS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


class Sheet:
    """``raw`` has each row's fields with their quotation marks, and ``ends`` its line break."""

    def __init__(self, path: Path) -> None:
        try:
            content = path.read_bytes()
        except OSError as error:
            raise UsageError(f"cannot read {path}: {error.strerror}.") from None
        self.encoding = _encoding(content)
        text = content.decode(self.encoding, "surrogateescape")
        if "\0" in text or not text.strip():
            raise UsageError(f"{path} is not a CSV file. Export the gradebook as CSV.")
        self.mark = "\ufeff" if text.startswith("\ufeff") else ""
        text = text.removeprefix(self.mark)
        self.separator = _lines.find_separator(text).replace(" ", ",")
        self.raw: list[list[str]] = []
        self.ends: list[str] = []
        self._split(text)

    def _split(self, text: str) -> None:
        between = re.escape(self.separator)
        field = re.compile(rf'((?: *"(?:[^"]|"")*+")?[^{between}\r\n]*)({between}|\r\n|\r|\n|$)')
        row: list[str] = []
        position = 0
        while position < len(text) or row:
            match = field.match(text, position)
            assert match is not None  # an empty field matches anywhere
            row.append(match[1])
            position = match.end()
            if match[2] != self.separator:
                self.raw.append(row)
                self.ends.append(match[2])
                row = []

    @property
    def header(self) -> list[str]:
        """The first row's cells."""
        return [self.cell(0, j) for j in range(len(self.raw[0]))]

    def cell(self, i: int, j: int) -> str:
        """Return a cell as a spreadsheet shows it."""
        field = self.raw[i][j].strip() if j < len(self.raw[i]) else ""
        if field.startswith('"') and field.endswith('"'):
            field = field[1:-1].replace('""', '"')
        return tidy(field)

    def put(self, i: int, j: int, text: str) -> None:
        """Change one cell."""
        row = self.raw[i]
        row += [""] * (j + 1 - len(row))
        field = csv_text([[text]]).rstrip("\n") if text else ""
        if self.separator == "," or not field.startswith('"'):
            row[j] = field
        else:
            row[j] = field if self.separator in text else text

    def add_column(self, heading: str) -> int:
        """Append an empty column, and return its position."""
        j = max(map(len, self.raw))
        for i, row in enumerate(self.raw):
            if any(row):
                self.put(i, j, "" if i else heading)
        return j

    def content(self) -> bytes:
        """Return the whole file."""
        lines = (
            self.separator.join(row) + end for row, end in zip(self.raw, self.ends, strict=True)
        )
        return (self.mark + "".join(lines)).encode(self.encoding, "surrogateescape")


def _encoding(content: bytes) -> str:
    """Any other code page is read as the commonest, which gives back the same bytes."""
    if content[:2] in _BYTE_ORDERS:
        return _BYTE_ORDERS[content[:2]]
    try:
        content.decode()
    except UnicodeError:
        return "cp1252"
    return "utf-8"
