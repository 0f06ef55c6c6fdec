"""A verdict's card, as text and in HTML."""

from html import escape
from typing import Any

from ._rules import OUTCOMES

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


def remarks(check: Check) -> list[str]:
    """Return the lines that go under a check: where it holds, and its control if it has one."""
    lines = _where(check.get("cases", []))
    if not check.get("decides", True):
        lines.append("A side measurement, which does not count towards the verdict")
    elif "control" in check:
        lines.append(f"Control. {check['control']}")
        if not check["control_holds"]:
            lines[-1] += ". In this run it does not come out the other way"
    return lines


def _where(cases: list[dict[str, str]]) -> list[str]:
    """List the cases of a range by their outcomes, unless they all have the same one."""
    lines = []
    for outcome in OUTCOMES:
        own = [
            f"{case['case']}: {case['measured']}" for case in cases if case["outcome"] == outcome
        ]
        if 0 < len(own) < len(cases):
            lines.append(f"{outcome.capitalize()}. {'; '.join(own)}")
    return lines


def as_text(card: Card, says: str) -> str:
    """Return what a terminal shows, and what nbval compares."""
    colon = "" if card["title"].endswith("?") else ":"
    lines = [f"{card['title']}{colon} {card['verdict']}", f"{card['source']}: {says}"]
    for check in card["checks"]:
        lines.append("  {measure}: {measured} (rule: {rule}; {outcome})".format(**check))
        lines += [f"    {line}" for line in remarks(check)]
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
        f'<p class="claim-title"><strong>{title}</strong></p>',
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
    for line in remarks(check):
        rows += f'<tr class="claim-remark"><td colspan="4" {_LEFT}>{escape(line)}.</td></tr>'
    return f"<tbody>{rows}</tbody>"
