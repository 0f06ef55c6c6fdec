"""The names that Canvas and Moodle give to the files of a download."""

import re
from typing import NamedTuple

_CANVAS_ANONYMOUS = re.compile(
    r"(?P<late>(?i:late)_)?anon_(?P<key>[A-Za-z\d]+)_(?P<number>\d{1,20})_(?P<name>.+)"
)
# A student may end a file's name with a date, as in ao_2026_03_01.ipynb.
_DATE = r"(?:20\d\d_[01]?\d_[0-3]?\d|[0-3]?\d_[0-3]?\d_(?:20)?\d\d)(?!\d)"
_CANVAS = re.compile(
    rf"(?P<who>(?:(?!_{_DATE}).)+?)(?!_{_DATE})_(?P<late>(?i:late)_)?(?P<key>[1-9]\d{{0,19}})"
    r"_(?P<number>[1-9]\d{0,19})_(?P<name>.+)"
)
_MOODLE = re.compile(
    r"(?P<who>.+?)_(?P<key>\d+)_assignsubmission_(?:file|onlinetext)_?(?P<name>.*)"
)


class Label(NamedTuple):
    """What a path says of its uploader. ``who`` is empty in Canvas's anonymous downloads."""

    system: str
    who: str
    key: str  # the student's number or the group's, or an anonymous one
    name: str  # of the file, as it was uploaded
    prefix: str  # what the system put before that
    number: int = 0  # Canvas's for the file, which grows with time
    late: bool = False


def read(path: str) -> Label | None:
    """Read the first part of a path that Moodle, or else Canvas, has named after the uploader."""
    parts = path.split("/")
    for part in parts:
        if match := _MOODLE.fullmatch(part):
            name, prefix = _split(match, parts[-1])
            return Label("Moodle", match["who"], match["key"], name, prefix)
    for part in parts:
        match = _CANVAS_ANONYMOUS.fullmatch(part) or _CANVAS.fullmatch(part)
        if match and "." in match["name"]:
            name, prefix = _split(match, parts[-1])
            who = match.groupdict().get("who", "")
            number = int(match["number"])
            return Label("Canvas", who, match["key"], name, prefix, number, bool(match["late"]))
    return None


def _split(match: re.Match[str], file: str) -> tuple[str, str]:
    """Return the file's own name, and the label before it, which may be a folder's name."""
    if not match["name"]:
        return file, f"{match.string}/"
    prefix = match.string[: match.start("name")]
    return (match["name"] if match.string == file else file), prefix
