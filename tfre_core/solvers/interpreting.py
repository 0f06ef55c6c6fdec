"""When to interpret a kernel: on small problems, until that has cost as much as compiling would.

Nobody then waits much more than twice as long as with the better choice, made in hindsight.
"""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

SECONDS = 25.0  # about what it takes to compile an engine
LARGEST = 20_000  # the most entries in an array of a small problem
UNSAVED = 0.2  # seconds that are not worth writing down: it takes longer to load a compiled kernel


def _is_large(value: Any) -> bool:
    if isinstance(value, tuple):
        return any(_is_large(item) for item in value)
    return isinstance(value, np.ndarray) and value.size > LARGEST


def _total(account: Path | None) -> float:
    """Return the seconds that an account lists. One that cannot be read counts as empty."""
    if account is not None:
        with suppress(OSError, ValueError):
            return sum(float(line) for line in account.read_text().split())
    return 0.0


class Allowance:
    """The time that may still be spent interpreting. A file carries it to the next process."""

    def __init__(self) -> None:
        self.ended = os.environ.get("TFRE_COMPILE") == "always"
        self._account: Path | None = None
        self._spent: float | None = None
        self._unsaved = 0.0

    def end(self) -> None:
        """Compile from now on, in this process."""
        self.ended = True

    def covers(self, arguments: tuple[Any, ...], account: Path | None) -> bool:
        """Say whether to interpret a call. After one large problem, none is interpreted."""
        if self._spent is None:
            self._account = account
            self._spent = _total(account)
        if self._spent >= SECONDS or _is_large(arguments):
            self.end()
        return not self.ended

    def spend(self, seconds: float) -> None:
        """Count the time of an interpreted call."""
        self._spent = (self._spent or 0.0) + seconds
        self._unsaved += seconds
        if self._account is not None and (self._unsaved >= UNSAVED or self._spent >= SECONDS):
            # Appending a line is safe while other processes do the same.
            with suppress(OSError), self._account.open("a") as file:
                file.write(f"{self._unsaved:.4f}\n")
            self._unsaved = 0.0


allowance = Allowance()
