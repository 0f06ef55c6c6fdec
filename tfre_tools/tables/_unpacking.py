"""From a file to its bytes, with any compression undone, within the size limit."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any

from tfre_core._support.suggest import some

from ._decoding import refuse_if_large
from ._options import TableError

ZIP_SIGNATURE = b"PK\x03\x04"
_EMPTY_ZIP_SIGNATURE = b"PK\x05\x06"
# R packs its files in any of these three ways.
_COMPRESSIONS: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh\d1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
# What people and their systems put in an archive beside the table.
_NO_TABLE = re.compile(
    r"(.*/)?(__MACOSX/.*|[.~][^/]*|thumbs\.db|(read_?me|licen[cs]e|citation)[^/]*)"
    r"|.*(/|\.(pdf|md|html?|docx?|rtf|png|jpe?g|names))",
    re.IGNORECASE,
)
_PIECE = 2**24  # bytes read at once
_MOST_LAYERS = 4


def read_bytes(path: Path) -> bytes:
    """Return the file's content, unpacked. A workbook is a zip file, and stays one."""
    try:
        refuse_if_large(path.stat().st_size)
        with path.open("rb") as file:
            content = _read_within_limit(file)
    except OSError as error:
        raise TableError(f"{error.strerror}.") from None
    for _ in range(_MOST_LAYERS):
        inner = _unpack(content)
        if inner is None:
            return content
        content = inner
    raise TableError("It is packed several times over. Unpack it first.")


def _read_within_limit(source: Any) -> bytes:
    pieces = []
    size = 0
    while piece := source.read(_PIECE):
        size += len(piece)
        refuse_if_large(size)
        pieces.append(piece)
    return b"".join(pieces)


def _unpack(content: bytes) -> bytes | None:
    """Undo one layer of packing, or return None if there is none."""
    if content.startswith((ZIP_SIGNATURE, _EMPTY_ZIP_SIGNATURE)):
        return _unzip(content)
    for name, (signature, opener) in _COMPRESSIONS.items():
        if re.match(signature, content):
            try:
                return _read_within_limit(opener(io.BytesIO(content)))
            except _DAMAGE as error:
                raise TableError(f"The {name} data are damaged or cut short ({error}).") from None
    return None


def _unzip(content: bytes) -> bytes | None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = archive.namelist()
            if "[Content_Types].xml" in names:
                return None
            if "mimetype" in names:
                raise TableError("It is an OpenDocument file. Save it as xlsx or CSV.")
            member = archive.getinfo(_only_table(names))
            refuse_if_large(member.file_size)
            return _read_within_limit(archive.open(member))
    except _DAMAGE as error:
        raise TableError(
            f"It is not a readable xlsx workbook or zip archive. It may be cut short ({error})."
        ) from None
    except RuntimeError:
        raise TableError(
            "The zip archive is encrypted, or packed in an unusual way. Unpack it first."
        ) from None


def _only_table(names: list[str]) -> str:
    tables = [name for name in names if not _NO_TABLE.fullmatch(name)]
    if not tables:
        raise TableError("The zip archive holds no table.")
    if len(tables) > 1:
        raise TableError(
            f"The zip archive holds several tables: {some(tables)}. Unpack it and name one. "
            "The option join adds another's columns."
        )
    return tables[0]
