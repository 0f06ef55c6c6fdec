"""The page of a sweep: where each verdict turns, and each result against the parameter."""

import base64
import io
import itertools
import textwrap
from collections import defaultdict
from html import escape
from urllib.parse import quote

import numpy as np
from matplotlib.figure import Figure

from tfre_tools import plots
from tfre_tools._book import page
from tfre_tools._book.results import Row
from tfre_tools._support.formatting import JOINT, OWN_METHODS

MARK = '<h2 id="this-sweep">'
_MARKERS = {"met": "o", "not met": "X", "undecided": "s", "": "o"}
_STAGGER = 0.06  # the share of the axis over which lines are set side by side, so that none hides
_LEGEND = (
    "Bars are two standard errors. For a rule, a dot means met, a cross not met, and a "
    "square undecided. Results that never change are only in the CSV file."
)
_OWN_LEGEND = (
    "Lower is better, and bars are two standard errors. All the methods saw the same data sets, "
    "so two of them may differ clearly even where their bars overlap."
)

Curve = dict[str, Row]  # one result, by the parameter's value


def render(
    chapter: str,
    key: str,
    found: dict[str, list[Row]],
    pages: dict[str, str],
    failures: dict[str, str],
    sentences: dict[str, str],
) -> str:
    """Return one file that reads offline. ``found``, ``pages`` and ``failures`` are by value."""
    values = [value for value in found if value not in failures]
    if _as_numbers(values) is not None:
        values.sort(key=float)
    curves: dict[str, Curve] = defaultdict(dict)
    for value in values:
        for row in found[value]:
            curves[row.name][value] = row
    claims = {name: curve for name, curve in curves.items() if _is_verdict(curve)}
    title = f"{chapter}, over {key}"
    parts = [f"<h1>{escape(title)}</h1>"]
    if claims:
        parts += ["<h2>Where the verdicts turn</h2>", _verdicts(key, values, claims)]
    panels = _panels(curves)
    panels.pop(key, None)  # the chapter quotes the parameter itself
    own = [heading for heading in panels if heading.startswith(OWN_METHODS)]
    if own:
        parts += [f"<h2>{OWN_METHODS} beside the book's</h2>", f"<p>{_OWN_LEGEND}</p>"]
    for heading in own:
        figure = _figure(heading, key, values, panels.pop(heading), of_methods=True)
        parts.append(f"<figure>{figure}</figure>")
    parts += ["<h2>The results</h2>", f"<p>{_LEGEND}</p>"]
    for heading, lines in panels.items():
        caption = ""
        if heading in sentences:
            caption = f"<figcaption>The chapter says: {escape(sentences[heading])}</figcaption>"
        parts.append(f"<figure>{_figure(heading, key, values, lines)}{caption}</figure>")
    links = [
        f'<li><a href="{quote(path)}">{escape(key)} = {escape(value)}</a></li>'
        for value, path in pages.items()
    ]
    links += [
        f"<li>{escape(f'{key} = {value} failed: {why}')}</li>" for value, why in failures.items()
    ]
    parts.append(f"{MARK}The runs</h2><ul>{''.join(links)}</ul>")
    return page.document(title, "\n".join(parts))


def _as_numbers(values: list[str]) -> list[float] | None:
    try:
        return [float(value) for value in values]
    except ValueError:
        return None


def _is_verdict(curve: Curve) -> bool:
    return all(row.value is None for row in curve.values())


def _verdicts(key: str, values: list[str], claims: dict[str, Curve]) -> str:
    header = ["Question", *(f"{key} = {value}" for value in values), "It turns between"]
    rows = ["".join(f"<th>{escape(cell)}</th>" for cell in header)]
    for question, curve in claims.items():
        turns = [
            f"{before} and {after}"
            for before, after in itertools.pairwise(curve)
            if curve[before].outcome != curve[after].outcome
        ]
        outcomes = [curve[value].outcome if value in curve else "" for value in values]
        cells = [question, *outcomes, "; ".join(turns) or "It does not turn"]
        rows.append("".join(f"<td>{escape(cell)}</td>" for cell in cells))
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"


def _panels(curves: dict[str, Curve]) -> dict[str, dict[str, Curve]]:
    """Give each quoted number and each rule a panel, with a line for each of a rule's cases."""
    panels: dict[str, dict[str, Curve]] = defaultdict(dict)
    for name, curve in curves.items():
        numbers = {value: row for value, row in curve.items() if isinstance(row.value, float)}
        parts = name.split(JOINT, 2)
        if numbers:
            panels[JOINT.join(parts[:2])]["".join(parts[2:])] = numbers
    for lines in panels.values():
        if len(lines) > 1:
            lines.pop("", None)  # it only repeats the closest case
    return {
        heading: lines for heading, lines in panels.items() if any(map(_varies, lines.values()))
    }


def _varies(curve: Curve) -> bool:
    return len({row.value for row in curve.values()}) > 1


def _figure(
    heading: str, key: str, values: list[str], lines: dict[str, Curve], of_methods: bool = False
) -> str:
    numbers = _as_numbers(values)
    places = dict(zip(values, numbers or range(len(values)), strict=True))
    figure = Figure((6.4, 2.8), dpi=100, layout="constrained")
    ax = figure.subplots()
    step = _STAGGER * np.ptp(list(places.values())) / len(lines)
    for k, (case, curve) in enumerate(lines.items()):
        shift = step * (k - (len(lines) - 1) / 2)
        x = [places[value] + shift for value in curve]
        y = np.array([row.value for row in curve.values()], float)
        bars = [2 * (row.se or 0) for row in curve.values()]
        wanted = plots.style(case)["color"] if of_methods else None
        drawn = ax.errorbar(x, y, bars, label=case, linewidth=1.2, color=wanted)
        colour = drawn.lines[0].get_color()
        for at, height, row in zip(x, y, curve.values(), strict=True):
            ax.plot(at, height, _MARKERS.get(row.outcome, "s"), color=colour, markersize=6)
    ax.set_xticks(list(places.values()), values, parse_math=False)
    ax.set_xlabel(key)
    wrapped = (textwrap.fill(part, 80) for part in heading.split(JOINT))
    figure.suptitle("\n".join(wrapped), fontsize=9, parse_math=False)
    if len(lines) > 1:
        ax.legend(fontsize=7, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png")
    content = base64.b64encode(buffer.getvalue()).decode()
    words = escape(f"{heading}, against {key}")
    return f'<img alt="{words}" src="data:image/png;base64,{content}">'
