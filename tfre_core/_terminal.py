"""Where progress is shown."""

import sys
from typing import TextIO


def terminal() -> TextIO | None:
    """Return the stderr of the process itself, of which a notebook stores nothing."""
    # A Jupyter kernel redirects its own stderr into the cell, and keeps a copy of the original.
    copy = getattr(sys.stderr, "_original_stdstream_copy", None)
    return sys.__stderr__ if copy is None else open(copy, "w", closefd=False)
