"""Read a class list, and recognise its names as Canvas and Moodle write them."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from tfre_tools._support.errors import UsageError
from tfre_tools.tables import _decoding as decoding
from tfre_tools.tables import _lines
from tfre_tools.tables._options import TableError, tidy
from tfre_tools.tables._unpacking import read_bytes

_IDS = ("id", "student", "student_id", "student id", "username", "name")
# Moodle's, any of which may be blank.
_OTHER_IDS = ("anmeldename", "id number", "id-nummer", "matrikelnummer")
_NAMES = ("full name", "student name", "vollständiger name", "name", "student")
_FIRST = ("first name", "given name", "vorname", "prénom", "nombre", "nome", "voornaam")
_LAST = (
    "last name", "surname", "family name", "nachname", "nom", "nom de famille", "apellido(s)",
    "cognome", "sobrenome", "achternaam",
)  # fmt: skip
_GROUPS = ("group", "groups", "group name", "team", "gruppe", "gruppen", "groupe", "groupes")
_EMAIL = re.compile(r"[^@\s]+@[^@\s]+")
_TEST_STUDENT = {"Student, Test", "Test Student"}  # whom Canvas adds for the teacher's preview
_LONGEST_ID = 80
_PLAIN = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "'": "", "’": ""})


class Entry(NamedTuple):
    """A student's name, or "", and her groups, or None if the roster has no such column."""

    name: str
    groups: list[str] | None


Roster = dict[str, Entry]


def read(path: Path) -> dict[str, str]:
    """Return each student's name by id."""
    return {student: entry.name for student, entry in read_entries(path).items()}


def read_entries(path: Path) -> Roster:
    """Return the students by id. The file has one on each line, or is a table."""
    rows = _rows(path)
    header = rows[0] if rows else []
    ids = _id_column(header, rows)
    names = name_columns(header, ids)
    groups = _column(header, _GROUPS)
    is_canvas = header[:2] == ["Student", "ID"]
    if ids is not None:
        rows = rows[1:]
    elif any(len(row) > 1 for row in rows):
        raise UsageError(f"the roster {path} has several columns. Call the students' one `id`.")
    else:
        ids = 0
    students: Roster = {}
    for row in rows:
        student = _entry(row, ids)
        # Canvas has rows of settings below its header, such as "Points Possible".
        is_setting = not student and (
            is_canvas or "Points Possible" in row or "Posting" in str(row)
        )
        if is_setting or _TEST_STUDENT & {*row, ", ".join(row[:2])}:
            continue
        if not _can_name_a_folder(student):
            raise UsageError(f"the roster's {student!r} cannot be the name of a folder.")
        if student.casefold() in map(str.casefold, students):
            raise UsageError(f"the roster lists {student!r} twice.")
        name = " ".join(_entry(row, k) for k in names).strip()
        if not name and " " in student:
            name = student
        listed = None if groups is None else re.findall(r"[^,\s][^,]*", _entry(row, groups))
        students[student] = Entry(name, listed)
    if not students:
        raise UsageError(f"the roster {path} lists nobody.")
    return students


def _rows(path: Path) -> list[list[str]]:
    try:
        text = decoding.decode(read_bytes(path), None, [])
        separator = _lines.find_separator(text)
        if separator == " ":  # it parts a first name from a surname, and not two columns
            separator = ","
        return [[tidy(cell) for cell in row] for _, row in _lines.delimited(text, separator)]
    except TableError as error:
        raise UsageError(f"cannot read the roster {path}. {error}") from None


def _entry(row: list[str], k: int) -> str:
    return row[k] if k < len(row) else ""


def _column(header: list[str], headings: tuple[str, ...], but: int | None = None) -> int | None:
    """Return the position of the first of these headings that the header has."""
    present = [_run_together(cell) for cell in header]
    for heading in map(_run_together, headings):
        if heading in present and present.index(heading) != but:
            return present.index(heading)
    return None


def _run_together(heading: str) -> str:
    return re.sub("[ _]", "", heading.casefold())


def _id_column(header: list[str], rows: list[list[str]]) -> int | None:
    k = _column(header, _IDS)
    if k is not None:
        return k
    for heading in _OTHER_IDS:
        k = _column(header, (heading,))
        if k is not None and all(_entry(row, k) for row in rows):
            return k
    # In any language, the column of email addresses is known by its cells.
    for k, heading in enumerate(header):
        are_addresses = all(_EMAIL.fullmatch(_entry(row, k)) for row in rows[1:])
        if rows[1:] and are_addresses and not _EMAIL.fullmatch(heading):
            return k
    return None


def name_columns(header: list[str], ids: int | None) -> list[int]:
    """Return the columns that make up a student's name."""
    first = _column(header, _FIRST)
    last = _column(header, _LAST)
    if first is not None and last is not None:
        return [first, last]
    whole = _column(header, _NAMES, but=ids)
    return [] if whole is None else [whole]


def _can_name_a_folder(student: str) -> bool:
    if not student or student.startswith(".") or len(student) > _LONGEST_ID:
        return False
    return "/" not in student and "\\" not in student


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
