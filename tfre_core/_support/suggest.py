"""Names in error messages."""

import difflib
from collections.abc import Iterable

_LONGEST = 60  # characters of a name that are shown


def some(names: Iterable[object], limit: int = 8) -> str:
    """List the first few names."""
    items = list(names)
    more = f" and {len(items) - limit:,} more" if len(items) > limit else ""
    return ", ".join(repr(str(name)[:_LONGEST]) for name in items[:limit]) + more


def nearest(name: str, names: Iterable[str]) -> str:
    """Return a sentence that suggests the closest name, or else lists some."""
    by_key = {known.casefold(): known for known in names}
    close = difflib.get_close_matches(name.casefold(), by_key, n=1)
    if close:
        return f"Did you mean {by_key[close[0]]!r}?"
    return f"There are {some(by_key.values(), limit=16)}."
