"""From bytes to text, and the size limit."""

import codecs
import re
from collections.abc import Sequence

from charset_normalizer import from_bytes

from ._options import TableError, notify

LIMIT = 500_000_000  # bytes after decompression
_BYTES_PER_CELL = 2  # the least that a file spends on one: a character and a separator
_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"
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
_UTF16_SAMPLE = 4000  # bytes
_CODE_PAGE_SAMPLE = 200_000  # bytes
_SAMPLE_LEAD = 100  # of them before the first that is not ASCII, so that its word is whole
_MOST_NAMES = 20  # expected names that are looked for in the sample
_MOST_CHAOS = 0.5  # the detector's score for a text that it rejects
# A few words are thin evidence, so a code page must read this much better than the commonest.
_HANDICAP = 0.3
_NOT_TEXT = (
    "It is not a text table. The formats are CSV, TSV, xlsx, Parquet, SPSS, Stata, RData and RDS."
)


def refuse_if_large(size: int) -> None:
    """Stop at a size above the limit."""
    if size > LIMIT:
        raise TableError(
            f"It holds more than the limit of {LIMIT / 1e6:g} MB, uncompressed. Use fewer rows or "
            "columns, or load it yourself and pass arrays to the estimators."
        )


def too_many_cells(count: int) -> bool:
    """Say whether a table could not be saved within the limit."""
    return _BYTES_PER_CELL * count > LIMIT


def refuse_many_cells(count: int) -> None:
    """Stop at such a table."""
    refuse_if_large(_BYTES_PER_CELL * count)


def decode(content: bytes, encoding: str | None, expected: Sequence[str]) -> str:
    """Return the text. The ``expected`` column names help to tell code pages apart."""
    if content.startswith(_OLD_EXCEL_SIGNATURE):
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
        if b"\0" in content:
            raise TableError(_NOT_TEXT) from None
        text = _guess(content, expected)
    if "\0" in text:
        raise TableError(_NOT_TEXT)
    return text.lstrip("\ufeff").rstrip("\x1a")


def _marked(content: bytes) -> str | None:
    for mark, name in _MARKS.items():
        if content.startswith(mark):
            return name
    # Digits and separators in UTF-16 leave every other byte zero.
    even = content[0:_UTF16_SAMPLE:2]
    odd = content[1:_UTF16_SAMPLE:2]
    if _are_high_bytes(odd, even):
        return "utf-16-le"
    if _are_high_bytes(even, odd):
        return "utf-16-be"
    return None


def _are_high_bytes(high: bytes, low: bytes) -> bool:
    """Say whether most of the first are zero, and few of the second."""
    return high.count(0) > len(high) / 2 and low.count(0) < len(high) / 4


def _refuse_damaged_utf8(content: bytes) -> None:
    """Any code page would garble a file that is UTF-8 but for a few bytes."""
    text = content.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    not_ascii = len(text) - len(text.encode("ascii", "ignore"))
    if broken < not_ascii / 4:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise TableError(
            f"It is mostly UTF-8, but line {line} is not. Mend it, or set the option encoding."
        )


def _guess(content: bytes, expected: Sequence[str]) -> str:
    _refuse_damaged_utf8(content)
    for page in _likeliest_pages(_sample(content), expected):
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


def _sample(content: bytes) -> bytes:
    """The detector judges language, so it sees only the cells that are not plain ASCII."""
    first = re.search(rb"[\x80-\xff]", content)
    assert first is not None  # ASCII would have been read as UTF-8
    start = max(first.start() - _SAMPLE_LEAD, 0)
    cells = re.split(rb'[,;\t\r\n"]', content[start : start + _CODE_PAGE_SAMPLE])
    distinct = dict.fromkeys(cell for cell in cells if not cell.isascii())
    return b" ".join(distinct)


def _likeliest_pages(sample: bytes, expected: Sequence[str]) -> list[str]:
    """Sort the code pages by the expected names that they miss, and then by how they read."""
    chaos = {
        page: match.chaos
        for match in from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=_MOST_CHAOS)
        for page in match.could_be_from_charset
    }
    names = [name.casefold() for name in expected if not name.isascii()][:_MOST_NAMES]

    def doubt(page: str) -> tuple[int, float]:
        text = sample.decode(page, "replace").casefold()
        missed = sum(name not in text for name in names)
        score = chaos.get(page, _MOST_CHAOS)
        if page != _CODE_PAGES[0]:
            score += _HANDICAP
        return missed, score

    return sorted(_CODE_PAGES, key=doubt)
