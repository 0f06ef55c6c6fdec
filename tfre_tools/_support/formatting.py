"""Numbers as text that is the same on every machine."""

import re

JOINT = " | "  # between the parts of a result's name, such as a claim, its rule and a case
OWN_METHODS = "Your methods"  # begins the name of each result that compares them with the book's

_BEFORE_ERROR = re.compile(r"(?<=\d) (?=±|\(\d)|(?<=±) ")


def fixed(value: float, digits: int) -> str:
    """Return `value` with `digits` decimals, and never as a negative zero.

    >>> fixed(-1e-17, 3), fixed(-0.25, 3)
    ('0.000', '-0.250')
    """
    return f"{float(value):z.{digits}f}"


def unbroken(text: str) -> str:
    """Let no line break between a number and its error, as in 1.2 ± 0.1 or 1.2 (0.1)."""
    return _BEFORE_ERROR.sub("\N{NO-BREAK SPACE}", text)


def check_digits(digits: object) -> None:
    """Refuse anything but a count of decimals."""
    if isinstance(digits, bool) or not isinstance(digits, int) or digits < 0:
        raise ValueError(f"digits must be a whole number, 0 or more; got {digits!r}.")
