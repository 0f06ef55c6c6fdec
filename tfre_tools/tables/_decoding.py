"""From a file to its text, within the size limit."""

import codecs
import gzip
import re
import zlib
from collections.abc import Sequence
from pathlib import Path

from charset_normalizer import from_bytes

from ._options import TableError, notify

LIMIT = 500_000_000  # bytes after decompression
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What spreadsheets save in, the commonest first.
_CODE_PAGES = [
    "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257",
    "gb18030", "cp932", "cp949", "cp950", "mac_roman", "cp850",
]  # fmt: skip


def refuse_if_large(size: int) -> None:
    """Stop at a size above the limit."""
    if size > LIMIT:
        raise TableError(
            f"It holds more than the limit of {LIMIT / 1e6:g} MB, uncompressed. Use fewer rows or "
            "columns, or load it yourself and pass arrays to the estimators."
        )


def read_bytes(path: Path) -> bytes:
    """Return the file's content, decompressed."""
    try:
        refuse_if_large(path.stat().st_size)
        with path.open("rb") as file:
            source = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            pieces, size = [], 0
            while piece := source.read(2**24):
                refuse_if_large(size := size + len(piece))
                pieces.append(piece)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise TableError(f"The gzip data are damaged or cut short ({error}).") from None
    except OSError as error:
        raise TableError(f"{error.strerror}.") from None
    return b"".join(pieces)


def decode(content: bytes, encoding: str | None, expected: Sequence[str]) -> str:
    """Return the text. The ``expected`` column names help to tell code pages apart."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise TableError("It is an old or encrypted Excel file. Save it as xlsx or CSV.")
    encoding = encoding or _marked(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise TableError(f"The option encoding names no known encoding: {encoding!r}.") from None
    except UnicodeError as error:
        if encoding:
            raise TableError(
                f"It is not valid {encoding} ({error}). Set the option encoding."
            ) from None
        text = "\0" if b"\0" in content else _guess(content, expected)
    if "\0" in text:
        raise TableError("It is not a text table. The formats are CSV, TSV, gzip and xlsx.")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _marked(content: bytes) -> str | None:
    for mark, name in _MARKS.items():
        if content.startswith(mark):
            return name
    # Digits and separators in UTF-16 leave every other byte zero.
    even, odd = content[0:4000:2], content[1:4000:2]
    if 2 * odd.count(0) > len(odd) > 4 * even.count(0):
        return "utf-16-le"
    return "utf-16-be" if 2 * even.count(0) > len(even) > 4 * odd.count(0) else None


def _refuse_damaged_utf8(content: bytes) -> None:
    """Any code page would garble a file that is UTF-8 but for a few bytes."""
    text = content.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) > 4 * broken:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise TableError(
            f"It is mostly UTF-8, but line {line} is not. Mend it, or set the option encoding."
        )


def _guess(content: bytes, expected: Sequence[str]) -> str:
    _refuse_damaged_utf8(content)
    # The detector judges language, so it sees only the cells that are not plain ASCII.
    start = max(re.search(rb"[\x80-\xff]|$", content).start() - 100, 0)  # type: ignore[union-attr]
    cells = re.split(rb'[,;\t\r\n"]', content[start : start + 200_000])
    sample = b" ".join(dict.fromkeys(cell for cell in cells if not cell.isascii()))
    chaos = {
        name: match.chaos
        for match in from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=0.5)
        for name in match.could_be_from_charset
    }
    names = [name.casefold() for name in expected if not name.isascii()][:20]

    def doubt(page: str) -> tuple[int, float]:
        text = sample.decode(page, "replace").casefold()
        # A few words are thin evidence, so a rarer code page must read clearly better.
        return sum(name not in text for name in names), chaos.get(page, 0.5) + 0.3 * (
            page != "cp1252"
        )

    for page in sorted(_CODE_PAGES, key=doubt):
        try:
            text = content.decode(page)
        except UnicodeError:
            continue
        notify(
            f"The file is not UTF-8, and was read as {page}. "
            "If names look wrong, set the option encoding."
        )
        return text
    raise TableError("Its encoding is unknown. Set the option encoding.")
