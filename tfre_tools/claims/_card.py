"""A verdict's card, as text and in HTML."""

from html import escape
from typing import Any

# Plain values, which a notebook can store: a verdict's, and those of each of its rules.
Card = dict[str, Any]
Check = dict[str, Any]

# Each verdict has a sign as well as a colour, so that colour is never the only cue.
MARKS = {"reproduced": "✓", "partly reproduced": "◐", "not reproduced": "✗", "undecided": "?"}
COLOURS = {
    "reproduced": "#009e73",
    "partly reproduced": "#e69f00",
    "not reproduced": "#d55e00",
    "undecided": "#888888",
}

# The few inline styles are for plain Jupyter, which does not load the book's CSS.
_LEFT = 'style="text-align: left"'


def remark(check: Check) -> str | None:
    """Return the line that goes under a check: its control, or why it has none."""
    if not check.get("decides", True):
        return "A side measurement, which does not count towards the verdict"
    if "control" not in check:
        return None
    failure = "" if check["control_holds"] else ". In this run it does not come out the other way"
    return f"Control. {check['control']}{failure}"


def as_text(card: Card, says: str) -> str:
    """Return what a terminal shows, and what nbval compares."""
    lines = [f"{card['title']}: {card['verdict']}", f"{card['source']}: {says}"]
    for check in card["checks"]:
        lines.append("  {measure}: {measured} (rule: {rule}; {outcome})".format(**check))
        if line := remark(check):
            lines.append(f"    {line}")
    if "caveat" in card:
        lines.append(f"Caveat: {card['caveat']}")
    return "\n".join(lines)


def as_html(card: Card, says: str) -> str:
    """Return the card."""
    title = escape(card["title"])
    verdict = card["verdict"]
    head = "".join(
        f'<th scope="col" {_LEFT}>{label}</th>'
        for label in ("What is measured", "Rule", "Measured", "Outcome")
    )
    lines = [
        f'<div id="{card["anchor"]}" class="claim-card tex2jax_ignore mathjax_ignore"'
        f' role="group" aria-label="Claim: {title}"'
        f' style="border-left: 6px solid {COLOURS[verdict]}; padding: 0.6em 1em">',
        f'<p class="claim-title"><strong>Claim: {title}</strong></p>',
        f"<p><em>{escape(card['source'])}:</em> {escape(says)}</p>",
        '<div style="overflow-x: auto"><table>',
        f"<thead><tr>{head}</tr></thead>",
        *map(_rows, card["checks"]),
        "</table></div>",
        f'<p class="claim-verdict"><span aria-hidden="true">{MARKS[verdict]}</span>'
        f" <strong>Verdict: {verdict}</strong></p>",
    ]
    if "caveat" in card:
        lines.append(f'<p class="claim-remark">Caveat: {escape(card["caveat"])}</p>')
    lines.append("</div>")
    return "\n".join(lines)


def _rows(check: Check) -> str:
    keys = ("measure", "rule", "measured", "outcome")
    cells = "".join(f"<td {_LEFT}>{escape(check[key])}</td>" for key in keys)
    rows = f"<tr>{cells}</tr>"
    if line := remark(check):
        rows += f'<tr class="claim-remark"><td colspan="4" {_LEFT}>{escape(line)}.</td></tr>'
    return f"<tbody>{rows}</tbody>"
