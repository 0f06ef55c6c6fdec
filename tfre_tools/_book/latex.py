"""LaTeX for a chapter's two kinds of HTML output. `preamble.tex` defines what it uses."""

import textwrap
from typing import Any

from sphinx.util import texescape

from tfre_tools.claims._card import _COLOURS

FULL_WIDTH = 98  # characters of a table that fit across the page at the usual size
_UNBROKEN = 22  # rows from which a table may run over pages
_LONGEST = 34  # characters in a table's line, after which an entry wraps


def type_size(characters: float) -> str:
    """Return the size of type, in points, at which so many characters fit across the page."""
    return f"{9 * min(1, FULL_WIDTH / characters):.1f}"


def _text(element: Any) -> str:
    return _escape(element.get_text())


def _escape(text: str) -> str:
    return texescape.escape(text, "xelatex")


def card(box: Any) -> str:
    """Return a claim's card."""
    title, says, *rest = box.find_all("p")
    verdict = box.select_one(".claim-verdict strong").get_text().removeprefix("Verdict: ")
    lines = [
        rf"\begin{{claim}}{{{_COLOURS[verdict][1:].upper()}}}",
        rf"\textbf{{{_text(title)}}}\par {_text(says)}\par",
    ]
    for row in box.find_all("tr"):
        entries = [_text(entry) for entry in row.find_all(["th", "td"])]
        command = "claimhead" if row.th else "claimcheck" if len(entries) > 1 else "claimremark"
        lines.append(f"\\{command}" + "".join(f"{{{entry}}}" for entry in entries))
    lines.append(rf"\claimverdict{{{_text(rest[0])}}}")
    lines += [rf"\claimremark{{{_text(caveat)}}}" for caveat in rest[1:]]
    return "\n".join([*lines, r"\end{claim}"])


def table(html: Any) -> str:
    """Return a table, in type small enough for its width."""
    head, *body = [row.find_all(["th", "td"]) for row in html.find_all("tr")]
    sides = ["r" if "right" in entry.get("style", "") else "l" for entry in head]
    columns, width = [], 0
    for side, *entries in zip(sides, head, *body, strict=True):
        heading, *texts = (entry.get_text() for entry in entries)
        lines = [textwrap.wrap(text, _LONGEST, break_long_words=False) for text in texts]
        room = max([14, *(len(line) for entry in lines for line in entry)])
        lines.insert(0, textwrap.wrap(heading, room, break_long_words=False))
        width += 2 + max((len(line) for entry in lines for line in entry), default=0)
        columns.append([_stack(entry, side, "t" if k else "b") for k, entry in enumerate(lines)])
    first, *rows = (" & ".join(row) for row in zip(*columns, strict=True))
    kind = "results" if len(rows) < _UNBROKEN else "longresults"
    opening = rf"\begin{{{kind}}}{{{type_size(width)}}}{{{''.join(sides)}}}{{{first}}}"
    return "\n".join([opening, *(rf"{row}\\" for row in rows), rf"\end{{{kind}}}"])


def _stack(lines: list[str], side: str, align: str) -> str:
    text = r"\\".join(map(_escape, lines))
    box = rf"\begin{{tabular}}[{align}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"
    return box if len(lines) > 1 else f"{{{text}}}"
