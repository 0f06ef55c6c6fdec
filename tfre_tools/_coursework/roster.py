"""Read a class list, and recognise its names as Canvas and Moodle write them."""

import re
import unicodedata
from pathlib import Path

from tfre_tools._support.errors import UsageError
from tfre_tools.tables import _decoding as decoding
from tfre_tools.tables import _lines
from tfre_tools.tables._options import TableError, tidy

_IDS = ("id", "student", "student_id", "student id", "username", "name")
_OTHER_IDS = ("id number", "email address", "email")  # Moodle's, any of which may be blank
_NAMES = ("full name", "student name", "name", "student")
_FIRST, _LAST = ("first name", "given name"), ("last name", "surname", "family name")
_PLAIN = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "'": "", "’": ""})


def read(path: Path) -> dict[str, str]:
    """Return each student's name, or "", by id. The file has one on each line, or is a table."""
    try:
        text = decoding.decode(decoding.read_bytes(path), None, [])
        table = _lines.delimited(text, _lines.find_separator(text).replace(" ", ","))
        rows = [[tidy(cell) for cell in row] for _, row in table]
    except TableError as error:
        raise UsageError(f"cannot read the roster {path}. {error}") from None
    top = [cell.casefold() for cell in rows[0]] if rows else []

    def column(headings: tuple[str, ...], but: int | None = None) -> int | None:
        plain = [re.sub("[ _]", "", cell) for cell in top]
        found = (plain.index(h) for name in headings if (h := re.sub("[ _]", "", name)) in plain)
        return next((index for index in found if index != but), None)

    others = (column((heading,)) for heading in _OTHER_IDS)
    filled = (k for k in others if k is not None and all(any(row[k : k + 1]) for row in rows))
    ids = next(filled, None) if column(_IDS) is None else column(_IDS)
    if ids is None and any(len(row) > 1 for row in rows):
        raise UsageError(f"the roster {path} has several columns. Call the students' one `id`.")
    split = [column(_FIRST), column(_LAST)]
    parts = [k for k in ([column(_NAMES, ids)] if None in split else split) if k is not None]
    students: dict[str, str] = {}
    for row in rows[ids is not None :]:
        row = row + [""] * len(top)
        student, name = row[ids or 0], " ".join(row[k] for k in parts).strip()
        if not student and {"Points Possible", "Manual Posting"} & set(row):
            continue  # Canvas's export has these rows under its header
        if not student or student[0] == "." or set(student) & set("/\\") or len(student) > 80:
            raise UsageError(f"the roster's {student!r} cannot be the name of a folder.")
        if student.casefold() in map(str.casefold, students):
            raise UsageError(f"the roster lists {student!r} twice.")
        students[student] = name or (student if " " in student else "")
    if not students:
        raise UsageError(f"the roster {path} lists nobody.")
    return students


def words(name: str) -> list[str]:
    """Split a name, without its case, accents or punctuation."""
    letters = unicodedata.normalize("NFKD", name.casefold()).translate(_PLAIN)
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def spellings(name: str) -> set[str]:
    """Return a name run together, from any word on, with or without its middle names."""
    name = unicodedata.normalize("NFC", " ".join(reversed(name.split(","))))
    # An accented letter may have lost its accent, or been dropped whole.
    forms = [words(name), words(name.encode("ascii", "ignore").decode())]
    forms += [[form[0], form[-1]] for form in forms if len(form) > 2]
    return {"".join(form[k:] + form[:k]) for form in forms for k in range(len(form))}
