"""A verdict's record as text, and as a card in HTML."""

from html import escape
from typing import Any

Record = dict[str, Any]

# Each verdict has a sign as well as a colour, so that colour is never the only cue.
MARKS = {"reproduced": "✓", "partly reproduced": "◐", "not reproduced": "✗", "undecided": "?"}
_COLOURS = dict(zip(MARKS, ("#009e73", "#e69f00", "#d55e00", "#888888"), strict=True))

# The few inline styles are for plain Jupyter, which does not load the book's CSS.
_LEFT = 'style="text-align: left"'


def remark(check: Record) -> str | None:
    """Return the line that goes under a check: its control, or why it has none."""
    if not check.get("decides", True):
        return "A side measurement, which does not count towards the verdict"
    if "control" not in check:
        return None
    failure = "" if check["control_holds"] else ". In this run it does not come out the other way"
    return f"Control. {check['control']}{failure}"


def as_text(record: Record, says: str) -> str:
    """Return what a terminal shows, and what nbval compares."""
    lines = [f"{record['title']}: {record['verdict']}", f"{record['source']}: {says}"]
    for check in record["checks"]:
        lines.append("  {measure}: {measured} (rule: {rule}; {outcome})".format(**check))
        if line := remark(check):
            lines.append(f"    {line}")
    if "caveat" in record:
        lines.append(f"Caveat: {record['caveat']}")
    return "\n".join(lines)


def as_html(record: Record, says: str) -> str:
    """Return the card."""
    title, verdict = escape(record["title"]), record["verdict"]
    head = "".join(
        f'<th scope="col" {_LEFT}>{label}</th>'
        for label in ("What is measured", "Rule", "Measured", "Outcome")
    )
    caveats = [record["caveat"]] if "caveat" in record else []
    return "\n".join(
        [
            f'<div id="{record["anchor"]}" class="claim-card tex2jax_ignore mathjax_ignore"'
            f' role="group" aria-label="Claim: {title}"'
            f' style="border-left: 6px solid {_COLOURS[verdict]}; padding: 0.6em 1em">',
            f'<p class="claim-title"><strong>Claim: {title}</strong></p>',
            f"<p><em>{escape(record['source'])}:</em> {escape(says)}</p>",
            '<div style="overflow-x: auto"><table>',
            f"<thead><tr>{head}</tr></thead>",
            *map(_rows, record["checks"]),
            "</table></div>",
            f'<p class="claim-verdict"><span aria-hidden="true">{MARKS[verdict]}</span>'
            f" <strong>Verdict: {verdict}</strong></p>",
            *(f'<p class="claim-remark">Caveat: {escape(text)}</p>' for text in caveats),
            "</div>",
        ]
    )


def _rows(check: Record) -> str:
    keys = ("measure", "rule", "measured", "outcome")
    cells = "".join(f"<td {_LEFT}>{escape(check[key])}</td>" for key in keys)
    rows = f"<tr>{cells}</tr>"
    if line := remark(check):
        rows += f'<tr class="claim-remark"><td colspan="4" {_LEFT}>{escape(line)}.</td></tr>'
    return f"<tbody>{rows}</tbody>"
