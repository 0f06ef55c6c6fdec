"""Failures that the command line reports as a message, without a traceback."""

import re


class UsageError(Exception):
    """The user asked for something impossible."""


class BookError(Exception):
    """A chapter did not run, or the site did not render."""


def without_colour(text: str) -> str:
    """Remove the terminal's colour codes from another program's message."""
    return re.sub(r"\x1b\[[0-9;]*m", "", text)
