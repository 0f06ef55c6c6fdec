"""Measurements below a limit of detection, such as <0.4 and n.d."""

import re
from typing import NamedTuple

import numpy as np

from tfre_core._types import Floats, Mask

from ._cells import Cells
from ._spelling import Text, is_number, is_word

# As in <0.4, <0.4 mg/L and ND (<0.4).
_SIGN = re.compile(
    r"(?:n\.?d\.? ?\(?)?(?:<=?|≤|＜|less than) ?(\S*\d)\)?(?:\*| [^\W\d]\S*/\S+)?", re.IGNORECASE
)
_LIMIT = r"(?:[lm]?lo[dqr]|[mil]?[dr]l|pql|n?[nb]g|(?:the )?(?:detection )?limit(?: of detection)?)"
_WORDS = re.compile(
    rf"n[/ ]?d|n ?n|b[dq]l|bl[dq]|blo[dq]|n[dq]r?|no[nt][ -]?detect(?:ed|able)?|undetect(?:ed|able)"
    rf"|(?:< ?|below ){_LIMIT}|below detection|lo[dq]"
)
_SHARES = {"half": 0.5, "zero": 0.0, "limit": 1.0}  # of the limit, which such a cell is read as


class Censored(NamedTuple):
    """A column with each written limit in place of its cell, and the cells below a limit."""

    text: Text
    below: Mask

    def substitute(self, values: Floats, rule: str, least: float) -> Floats:
        """Apply the rule. ``least`` stands for a limit that is not written."""
        limits = np.where(np.isnan(values), least, values)
        if rule == "zero":
            limits = np.zeros_like(values)  # it needs no limit
        return np.where(self.below, _SHARES[rule] * limits, values)


def written_limit(cell: str) -> str | None:
    """Return the limit in a cell, "" if it is below one that is not written, or else None."""
    signed = _SIGN.fullmatch(cell)
    if signed and is_number(signed[1]):
        return signed[1]
    if _WORDS.fullmatch(" ".join(cell.casefold().replace(".", "").split())):
        return ""
    return None


def find_censored(cells: Cells, j: int, known_numeric: bool, rule: str | None) -> Censored | None:
    """Return a column of measurements of which some are below a limit, or None for any other.

    Levels such as "<18", "18-30" and "over 30" are no measurements, and nor is the state ND.
    """
    words = cells.words(j)
    limits = {word: written_limit(word) for word in set(words) - {""}}
    others = [word for word, limit in limits.items() if limit is None]
    if len(others) == len(limits):
        return None
    measured = sum(map(is_number, others))
    is_all_below = rule is not None and not others and all(limits.values())
    if not (known_numeric or is_all_below) and measured <= sum(map(is_word, others)):
        return None
    below = np.array([limits.get(word) is not None for word in words])
    text = [limits[word] if is_below else word for word, is_below in zip(words, below, strict=True)]
    return Censored(np.array(text, cells.columns.dtype), below)
