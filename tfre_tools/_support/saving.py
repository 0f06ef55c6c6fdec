"""Write the user's files whole or not at all, and keep names as text in a spreadsheet."""

import csv
import io
import os
import re
import shutil
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from tfre_core.solvers import interrupts

# In many countries a spreadsheet splits a line at its semicolons, whatever the file meant.
_BEFORE_FORMULA = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@＝＋－＠])')


def write_whole(contents: Mapping[Path, bytes]) -> None:
    """Write every file in full under another name, and only then move them into place.

    A link stays a link. A pipe or a device cannot be replaced, and is written to last.
    """
    streams = [path for path in contents if path.exists() and not (path.is_file() or path.is_dir())]
    _replace({path.resolve(): contents[path] for path in contents if path not in streams})
    for path in streams:
        path.write_bytes(contents[path])


def _replace(contents: Mapping[Path, bytes]) -> None:
    drafts = {path: path.with_name(f".{path.name}.{os.getpid()}") for path in contents}
    try:
        for path, draft in drafts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(contents[path])
            if path.exists():
                shutil.copymode(path, draft)
        with interrupts.deferred():  # Ctrl-C must not leave a new file beside an old one
            for path, draft in drafts.items():
                draft.replace(path)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """Return CSV in which an apostrophe guards any text that a spreadsheet would calculate."""

    def guarded(value: object) -> object:
        return _BEFORE_FORMULA.sub("'", value) if isinstance(value, str) else value

    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(guarded, row) for row in rows)
    return buffer.getvalue()


def csv_bytes(text: str) -> bytes:
    """Encode as UTF-8, with the mark that Excel needs if there is anything but ASCII."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace")
