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

from tfre_tools._coursework.submissions import LARGEST, Cell, parse
from tfre_tools._support.errors import UsageError

MOST_FILES, MOST_BYTES = 10_000, 1_000_000_000  # unpacked, and with any archives inside
_CANVAS = re.compile(r"(.+?)_((?i:late)_)?(\d{1,20})_(\d{1,20})_(.+)")
_MOODLE = re.compile(r"(.+?)_(\d+)_assignsubmission_(?:file|onlinetext)_?(.*)")
_LITTER = {"__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini"}
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OSError)


class Uploader(NamedTuple):
    """A name, empty if the download gives none, and what tells namesakes apart."""

    name: str
    key: str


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
    if download.is_dir():
        return _Reader(download).take(_in_folder(download))
    if not download.is_file():
        raise UsageError(f"there is no file or folder {download}.")
    reader = _Reader(download)
    reader.allow(0, download.stat().st_size)
    try:
        with zipfile.ZipFile(download) as archive:
            return reader.take(_in_archive(archive, ""))
    except _DAMAGED as error:
        raise UsageError(
            f"{download} is neither a folder nor a whole zip file ({error})."
        ) from None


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
        if not member.flag_bits & 0x800:  # many programs write UTF-8 without saying so
            with suppress(UnicodeError):
                name = name.encode("cp437").decode()
        faults = {
            "its path leads out of the archive": re.search(r"^/|^\w:|(^|/)\.\.(/|$)", name),
            "it is a link, not a file": stat.S_ISLNK(member.external_attr >> 16),
            "it needs a password": member.flag_bits & 1,
            "it is compressed in an unusual way": member.compress_type not in (0, 8),
        }
        fault = next((text for text, found in faults.items() if found), "")
        when = time.mktime((*member.date_time, 0, 0, -1))
        yield _Entry(prefix + name, member.file_size, when, partial(content, member), fault)


class _Reader:
    def __init__(self, download: Path) -> None:
        self.download, self.files, self.size = download, 0, 0
        self.uploads: list[Upload] = []
        self.faults: dict[str, str] = {}

    def allow(self, files: int, size: int) -> None:
        if files > MOST_FILES or size > MOST_BYTES:
            most = f"{MOST_FILES:,} files" if files > MOST_FILES else f"{MOST_BYTES / 1e9:g} GB"
            raise UsageError(f"{self.download} holds more than {most}. Collect it in parts.")

    def take(
        self, found: Iterator[_Entry], nested: bool = False
    ) -> tuple[list[Upload], dict[str, str]]:
        entries = []
        for entry in found:  # the sizes are added up before anything is unpacked
            self.files, self.size = self.files + 1, self.size + entry.size
            self.allow(self.files, self.size)
            entries.append(entry)
        for entry in sorted(entries, key=lambda entry: entry.path):
            parts = [part for part in entry.path.split("/") if part != "."]
            if entry.fault:
                self.faults[entry.path] = entry.fault
            elif not parts or not parts[-1] or any(p[:1] == "." or p in _LITTER for p in parts):
                continue
            elif entry.size > LARGEST:
                self.faults[entry.path] = f"it is larger than {LARGEST / 1e6:g} MB"
            else:
                try:
                    if entry.path.casefold().endswith(".zip") and not nested:
                        with zipfile.ZipFile(io.BytesIO(entry.read())) as archive:
                            self.take(_in_archive(archive, f"{entry.path}/"), nested=True)
                    else:
                        self.uploads.append(_upload(entry, parts))
                except _DAMAGED as error:
                    self.faults[entry.path] = f"it cannot be read ({error})"
        return self.uploads, self.faults


def _upload(entry: _Entry, parts: list[str]) -> Upload:
    uploader, number, late, name = Uploader("", "/".join(parts[:-1]) or entry.path), 0, False, ""
    moodle = [match for match in map(_MOODLE.fullmatch, parts) if match]
    canvas = [match for match in map(_CANVAS.fullmatch, parts) if match and "." in match[5]]
    if moodle:
        uploader, name = Uploader(moodle[0][1], moodle[0][2]), moodle[0][3]
    elif canvas:
        who, mark, key, digits, name = canvas[0].groups()
        uploader, number, late = Uploader(who, key), int(digits), bool(mark)
    if not name or (moodle or canvas)[0].string != parts[-1]:
        name = parts[-1]
    return Upload(entry.path, name, uploader, number, entry.time, late, entry.read())
