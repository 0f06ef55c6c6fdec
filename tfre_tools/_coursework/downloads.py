"""Read a download from Canvas or Moodle into memory, and say who uploaded each file."""

import io
import os
import re
import stat
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from tfre_tools._coursework import labels
from tfre_tools._coursework.submissions import LARGEST, Cell, parse
from tfre_tools._support.errors import UsageError

# The limits of a download, unpacked, and with any archives inside.
MOST_FILES = 10_000
MOST_BYTES = 1_000_000_000

_LEADS_OUT = re.compile(r"^/|^\w:|(^|/)\.\.(/|$)")
# Bits of a zip member's flags.
_ENCRYPTED = 0x1
_NAME_IS_UTF8 = 0x800
_LITTER = {"__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini"}
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OSError)


class Uploader(NamedTuple):
    """A name, if the download gives one, what tells namesakes apart, and the course system."""

    name: str
    key: str
    system: str = ""


@dataclass(frozen=True)
class Upload:
    """One file. ``number`` is Canvas's for it, which grows with time, or zero."""

    path: str
    name: str
    uploader: Uploader
    number: int
    time: float
    late: bool
    content: bytes

    @cached_property
    def cells(self) -> list[Cell] | None:
        """Its cells, or None if it is not a sound notebook."""
        return parse(self.content)


class _Entry(NamedTuple):
    path: str
    size: int
    time: float
    read: Callable[[], bytes]
    fault: str


def read(download: Path) -> tuple[list[Upload], dict[str, str]]:
    """Return the files of a zip or a folder, and the reasons for those that were passed over."""
    reader = _Reader(download)
    if download.is_dir():
        reader.take(_in_folder(download))
    elif download.is_file():
        reader.allow(0, download.stat().st_size)
        try:
            with zipfile.ZipFile(download) as archive:
                reader.take(_in_archive(archive, ""))
        except _DAMAGED as error:
            raise UsageError(
                f"{download} is neither a folder nor a whole zip file ({error})."
            ) from None
    else:
        raise UsageError(f"there is no file or folder {download}.")
    return reader.uploads, reader.faults


def _in_folder(root: Path) -> Iterator[_Entry]:
    for folder, folders, files in os.walk(root):
        links = [name for name in folders if Path(folder, name).is_symlink()]
        for path in (Path(folder, name) for name in files + links):
            facts = path.lstat()
            fault = "" if stat.S_ISREG(facts.st_mode) else "it is a link, not a file"
            name = path.relative_to(root).as_posix().encode(errors="replace").decode()
            yield _Entry(name, facts.st_size, facts.st_mtime, path.read_bytes, fault)


def _in_archive(archive: zipfile.ZipFile, prefix: str) -> Iterator[_Entry]:
    def content(member: zipfile.ZipInfo) -> bytes:
        with archive.open(member) as stream:
            return stream.read(member.file_size + 1)  # never more than was declared and allowed

    for member in archive.infolist():
        name = member.filename.replace("\\", "/")
        if not member.flag_bits & _NAME_IS_UTF8:  # many programs write UTF-8 without saying so
            with suppress(UnicodeError):
                name = name.encode("cp437").decode()
        fault = _fault(member, name)
        when = time.mktime((*member.date_time, 0, 0, -1))
        yield _Entry(prefix + name, member.file_size, when, partial(content, member), fault)


def _fault(member: zipfile.ZipInfo, name: str) -> str:
    unix_mode = member.external_attr >> 16
    if _LEADS_OUT.search(name):
        return "its path leads out of the archive"
    if stat.S_ISLNK(unix_mode):
        return "it is a link, not a file"
    if member.flag_bits & _ENCRYPTED:
        return "it needs a password"
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return "it is compressed in an unusual way"
    return ""


class _Reader:
    def __init__(self, download: Path) -> None:
        self.download = download
        self.files = 0
        self.size = 0
        self.uploads: list[Upload] = []
        self.faults: dict[str, str] = {}

    def allow(self, files: int, size: int) -> None:
        if files > MOST_FILES:
            most = f"{MOST_FILES:,} files"
        elif size > MOST_BYTES:
            most = f"{MOST_BYTES / 1e9:g} GB"
        else:
            return
        raise UsageError(f"{self.download} holds more than {most}. Collect it in parts.")

    def take(self, found: Iterator[_Entry], nested: bool = False) -> None:
        entries = []
        for entry in found:  # the sizes are added up before anything is unpacked
            self.files += 1
            self.size += entry.size
            self.allow(self.files, self.size)
            entries.append(entry)
        for entry in sorted(entries, key=lambda entry: entry.path):
            try:
                self._take_one(entry, nested)
            except _DAMAGED as error:
                self.faults[entry.path] = f"it cannot be read ({error})"

    def _take_one(self, entry: _Entry, nested: bool) -> None:
        parts = [part for part in entry.path.split("/") if part != "."]
        if entry.fault:
            self.faults[entry.path] = entry.fault
        elif _is_folder_or_litter(parts):
            return
        elif entry.size > LARGEST:
            self.faults[entry.path] = f"it is larger than {LARGEST / 1e6:g} MB"
        elif entry.path.casefold().endswith(".zip") and not nested:
            with zipfile.ZipFile(io.BytesIO(entry.read())) as archive:
                self.take(_in_archive(archive, f"{entry.path}/"), nested=True)
        else:
            self.uploads.append(_upload(entry, parts))


def _is_folder_or_litter(parts: list[str]) -> bool:
    if not parts or not parts[-1]:
        return True
    return any(part.startswith(".") or part in _LITTER for part in parts)


def _upload(entry: _Entry, parts: list[str]) -> Upload:
    *folders, name = parts
    label = labels.read("/".join(parts))
    if label is None:
        uploader = Uploader("", "/".join(folders) or entry.path)
        return Upload(entry.path, name, uploader, 0, entry.time, False, entry.read())
    uploader = Uploader(label.who, label.key, label.system)
    return Upload(
        entry.path, label.name, uploader, label.number, entry.time, label.late, entry.read()
    )
