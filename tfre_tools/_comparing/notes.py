"""The remarks of a comparison, which programs tell apart by kind and not by wording."""

from typing import Self

REPEATS = "repeats"
FAILURE = "failure"


class Note(str):
    """A finding and any advice as one text, with its ``kind`` and the ``method`` it is about."""

    finding: str
    kind: str
    method: str | None

    # Unpickling passes the text alone, and then restores the attributes.
    def __new__(
        cls, finding: str, kind: str = "", *, advice: str = "", method: str | None = None
    ) -> Self:
        note = super().__new__(cls, f"{finding} {advice}" if advice else finding)
        note.finding = finding
        note.kind = kind
        note.method = method
        return note
