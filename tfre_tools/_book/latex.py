"""LaTeX for a chapter's two kinds of HTML output. `preamble.tex` defines what it uses."""

import textwrap
from typing import Any

from sphinx.util import texescape

from tfre_tools.claims._card import COLOURS

FULL_WIDTH = 98  # characters of a table that fit across the page at the usual size
_UNBROKEN = 22  # rows from which a table may run over pages
_LONGEST = 34  # characters in a table's line, after which an entry wraps
_NARROWEST = 14  # characters that a heading may take, however narrow its column
_PADDING = 2  # characters between two columns
_POINTS = 9  # the usual size of a table's type


def type_size(characters: float) -> str:
    """Return the size of type, in points, at which so many characters fit across the page."""
    return f"{_POINTS * min(1, FULL_WIDTH / characters):.1f}"


def _text(element: Any) -> str:
    return _escape(element.get_text())


def _escape(text: str) -> str:
    return texescape.escape(text, "xelatex")


def card(box: Any) -> str:
    """Return a claim's card."""
    title, says, conclusion, *caveats = box.find_all("p")
    verdict = box.select_one(".claim-verdict strong").get_text().removeprefix("Verdict: ")
    lines = [
        rf"\begin{{claim}}{{{COLOURS[verdict][1:].upper()}}}",
        rf"\textbf{{{_text(title)}}}\par {_text(says)}\par",
    ]
    for row in box.find_all("tr"):
        entries = [_text(entry) for entry in row.find_all(["th", "td"])]
        if row.th:
            command = "claimhead"
        elif len(entries) > 1:
            command = "claimcheck"
        else:
            command = "claimremark"
        lines.append(f"\\{command}" + "".join(f"{{{entry}}}" for entry in entries))
    lines.append(rf"\claimverdict{{{_text(conclusion)}}}")
    lines += [rf"\claimremark{{{_text(caveat)}}}" for caveat in caveats]
    return "\n".join([*lines, r"\end{claim}"])


def table(html: Any) -> str:
    """Return a table, in type small enough for its width."""
    head, *body = [row.find_all(["th", "td"]) for row in html.find_all("tr")]
    sides = ["r" if "right" in entry.get("style", "") else "l" for entry in head]
    columns = []
    width = 0
    for side, *entries in zip(sides, head, *body, strict=True):
        heading, *texts = (entry.get_text() for entry in entries)
        wrapped = [_wrap(text, _LONGEST) for text in texts]
        wrapped_heading = _wrap(heading, max(_NARROWEST, _widest(wrapped)))
        width += _PADDING + _widest([wrapped_heading, *wrapped])
        column = [_stack(wrapped_heading, side, "b")]
        column += [_stack(lines, side, "t") for lines in wrapped]
        columns.append(column)
    first, *rows = (" & ".join(row) for row in zip(*columns, strict=True))
    kind = "results" if len(rows) < _UNBROKEN else "longresults"
    opening = rf"\begin{{{kind}}}{{{type_size(width)}}}{{{''.join(sides)}}}{{{first}}}"
    return "\n".join([opening, *(rf"{row}\\" for row in rows), rf"\end{{{kind}}}"])


def _wrap(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, width, break_long_words=False)


def _widest(entries: list[list[str]]) -> int:
    return max((len(line) for lines in entries for line in lines), default=0)


def _stack(lines: list[str], side: str, align: str) -> str:
    text = r"\\".join(map(_escape, lines))
    box = rf"\begin{{tabular}}[{align}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"
    return box if len(lines) > 1 else f"{{{text}}}"
