"""What a user can tell the reader, and how it answers."""

import sys
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from tfre_core._support.suggest import nearest

FEWEST_ROWS = 3  # that a regression needs

_LISTS = {"drop", "keep", "categorical", "missing_codes", "join"}
_TEXTS = {"encoding", "separator", "sheet", "weights", "groups", "time", "on"}
_CHOICES = {
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy"),
    "missing": ("drop", "median"),
    "below_limit": ("half", "zero", "limit"),
}


class TableError(ValueError):
    """A data file cannot be read as it is. The message names the place and the remedy."""


@dataclass(frozen=True)
class Options:
    """The settings that :func:`read_table` describes."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    header_row: int | None = None
    date_order: str | None = None
    missing: str = "drop"
    drop: Sequence[str] = ()
    keep: Sequence[str] = ()
    categorical: Sequence[str] = ()
    missing_codes: Sequence[str] = ()
    weights: str | None = None
    groups: str | None = None
    time: str | None = None
    join: Sequence[str] = ()
    on: str | None = None
    below_limit: str | None = None

    @classmethod
    def of(cls, given: dict[str, object]) -> "Options":
        """Check the names and values of the options."""
        values: dict[str, object] = {}
        for name, value in given.items():
            if name not in cls.__annotations__:
                advice = nearest(name, cls.__annotations__)
                raise TableError(f"There is no option {name!r}. {advice}")
            if value is None:
                continue
            if name in _LISTS:
                items = value if isinstance(value, list | tuple) else [value]
                values[name] = tuple(map(str, items))
            elif name in _TEXTS:
                values[name] = str(value)
            else:
                values[name] = value
        if values.get("separator") in ("tab", "\\t"):
            values["separator"] = "\t"
        return cls(**values)  # type: ignore[arg-type]

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise TableError(f"The option {name} must be {' or '.join(map(repr, choices))}.")
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise TableError("The option separator must be one character, or 'tab'.")
        if self.on and not self.join:
            raise TableError("The option on names the column to join by. Set the option join too.")
        row = self.header_row
        if row is not None and not (isinstance(row, int) and row >= 1):
            raise TableError("The option header_row must be a row number, counting from 1.")


def tidy(text: str) -> str:
    """Remove the differences that the eye cannot see."""
    visible = text.replace("\ufeff", "").replace("\u200b", "")
    return " ".join(unicodedata.normalize("NFC", visible).split())


def folded(text: str) -> str:
    """Remove those differences, and that of letter case."""
    return tidy(text).casefold()


def notify(message: str) -> None:
    """Tell the user of something that the reader decided."""
    print(f"Note: {message}", file=sys.stderr)
