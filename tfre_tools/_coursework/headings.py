"""What the columns of a gradebook from Canvas or Moodle are."""

import re

from tfre_core._support.suggest import nearest, some
from tfre_tools._coursework import roster
from tfre_tools._coursework.sheet import Sheet
from tfre_tools._support.errors import UsageError

# Both systems add columns that are calculated, or that hold comments.
_DERIVED = re.compile(
    r"(current|final) (score|points|grade)|total|summe|gesamt"
    r"|\((feedback|percentage|letter|prozent|p[eo]u?rcent)",
    re.IGNORECASE,
)
_BRACKETS = re.compile(r"\([^()]*\)\s*$")  # Canvas's number, or Moodle's "(Real)"
_PARTICIPANT = re.compile(r"\D+\d+")
_GRADE = {
    "grade", "bewertung", "note", "nota", "calificacion", "valutazione", "cijfer", "beoordeling",
    "avaliacao", "ocena", "betyg", "karakter", "arvosana", "znamka",
}  # fmt: skip
_ROWS_OF_SETTINGS = 3  # that Canvas may put below its header


def is_worksheet(sheet: Sheet) -> bool:
    """Moodle's offline worksheet begins each row with "Participant 501", in any language."""
    firsts = [sheet.cell(i, 0) for i in range(1, len(sheet.raw)) if any(sheet.raw[i])]
    words = {re.sub(r"\d", "", first) for first in firsts}
    is_numbered = len(words) == 1 and all(map(_PARTICIPANT.fullmatch, firsts))
    # It ends with the times of the last changes, as in "Last modified (grade)".
    return is_numbered and any(_dates_a_grade(sheet, heading) for heading in sheet.header)


def _dates_a_grade(sheet: Sheet, heading: str) -> bool:
    inside = re.search(r"\((.+)\)$", heading)
    return bool(inside) and any(
        inside and inside[1].casefold() == h.casefold() for h in sheet.header
    )


def _named(sheet: Sheet, heading: str) -> int:
    for spell in (str, str.casefold, _without_brackets):
        found = [j for j, own in enumerate(sheet.header) if spell(own) == spell(heading)]
        if len(found) == 1:
            return found[0]
    raise UsageError(
        f"the gradebook has no one column {heading!r}. {nearest(heading, sheet.header)}"
    )


def _without_brackets(heading: str) -> str:
    return _BRACKETS.sub("", heading).strip().casefold()


def grade_column(sheet: Sheet, chosen: str | None) -> int:
    """Return the column of a worksheet's marks."""
    if chosen:
        return _named(sheet, chosen)
    for j, heading in enumerate(sheet.header):
        is_dated = any(
            other.casefold().endswith(f"({heading.casefold()})") for other in sheet.header
        )
        if is_dated or "".join(roster.words(heading)) in _GRADE:
            return j
    raise UsageError("cannot tell which column is the grade. Give --column ASSIGNMENT HEADING.")


def find(sheet: Sheet, name: str, opening: str, chosen: dict[str, str]) -> int | None:
    """Return an assignment's column, by its name or else by the "Assignment 2" of its title."""
    if name in chosen:
        return _named(sheet, chosen[name])
    taken = {_named(sheet, heading) for heading in chosen.values()}
    free = {
        j: roster.words(_BRACKETS.sub("", heading))
        for j, heading in enumerate(sheet.header)
        if j not in taken and not _DERIVED.search(heading)
    }
    title = roster.words(opening.partition("\n")[0].partition(":")[0])
    for words in (roster.words(name), title):
        found = [j for j, heading in free.items() if _contains(heading, words)]
        if len(found) > 1:
            columns = some(sheet.header[j] for j in found)
            raise UsageError(
                f"the marks of {name} could go into any of {columns}. Choose with --column {name} "
                "HEADING."
            )
        if found:
            return found[0]
    return None


def is_called(heading: str, name: str) -> bool:
    """Say whether a heading is an assignment's name alone, but for what the system adds."""
    return roster.words(_BRACKETS.sub("", heading).rpartition(":")[2]) == roster.words(name)


def _contains(heading: list[str], words: list[str]) -> bool:
    return bool(words) and f" {' '.join(words)} " in f" {' '.join(heading)} "


def holds_marks(sheet: Sheet, j: int) -> bool:
    """Say whether a column is an assignment's, so that a mark in it is no student's id."""
    return bool(_BRACKETS.search(sheet.header[j]) or _DERIVED.search(sheet.header[j]))


def row_of_points(sheet: Sheet) -> int | None:
    """Return Canvas's row of the most marks possible."""
    rows = range(1, min(len(sheet.raw), _ROWS_OF_SETTINGS + 1))
    return next((i for i in rows if sheet.cell(i, 0) == "Points Possible"), None)


def most_possible(sheet: Sheet, j: int) -> float | None:
    """Return what a column is marked out of, if the gradebook says."""
    i = row_of_points(sheet)
    if i is not None:
        cell = sheet.cell(i, j)
    elif is_worksheet(sheet):
        cell = sheet.cell(1, j + 1)  # "Maximum Grade" follows "Grade"
    else:
        return None
    return float(cell.replace(",", ".")) if re.fullmatch(r"\d+([.,]\d+)?", cell) else None
