"""A run's quoted numbers and measurements, as rows of a table."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from nbformat import NotebookNode

from tfre_tools._book import storage
from tfre_tools._support.formatting import JOINT
from tfre_tools._support.saving import csv_text
from tfre_tools.notebook import GLUE_PREFIX

COLUMNS = ("name", "value", "se", "outcome")
_NUMBER = r"[-−]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?"
_MEASURED = re.compile(
    rf"(?P<value>{_NUMBER})(?: ± (?P<se>{_NUMBER})| \((?P<low>{_NUMBER}) to (?P<high>{_NUMBER})\))?"
    r"%?(?: \[.*| in all \d+ cases)?"
)
_QUOTED = re.compile(r"\{glue:text\}`(\w+)`")
_WIDTH = 2 * 1.96  # of a 95% interval, in standard errors


class Row(NamedTuple):
    """A value is a number where it can be, and otherwise the words that the page shows."""

    name: str
    value: float | str | None
    se: float | None = None
    outcome: str = ""


def rows(notebook: NotebookNode) -> list[Row]:
    """Return them in the order of the page. A name that repeats gets a number."""
    seen: Counter[str] = Counter()
    found = []
    for row in _all_rows(notebook):
        seen[row.name] += 1
        repeat = f" ({seen[row.name]})" if seen[row.name] > 1 else ""
        found.append(row._replace(name=row.name + repeat))
    return found


def as_csv(notebook: NotebookNode) -> bytes:
    """Return the content of NAME.results.csv."""
    return csv_text([COLUMNS, *rows(notebook)]).encode(errors="replace")


def sentences(notebook: NotebookNode) -> dict[str, str]:
    """Return the sentence in which each number is first quoted, which says what its name cannot."""
    found: dict[str, str] = {}
    for cell in notebook.cells:
        if cell.cell_type != "markdown":
            continue
        for sentence in re.split(r"(?<=[.?])\**\s+(?=[A-Z(*])|\n\n", cell.source):
            for name in _QUOTED.findall(sentence):
                text = _QUOTED.sub(r"[\1]", sentence)
                plain = re.sub(r"\{[a-z:]+\}| <[\w/.-]+>|[`$*\\]", "", text)
                found.setdefault(name, " ".join(plain.split()))
    return found


def _all_rows(notebook: NotebookNode) -> Iterator[Row]:
    for _, output in storage.outputs(notebook):
        data = output.get("data", {})
        if name := data.get(f"{GLUE_PREFIX}text/x-name"):
            yield _row(name, data[f"{GLUE_PREFIX}text/plain"][1:-1])
    for _, record in storage.verdicts(notebook):
        yield from _of_claim(record)


def _of_claim(record: dict[str, Any]) -> Iterator[Row]:
    yield Row(record["title"], None, outcome=record["verdict"])
    for check in record["checks"]:
        rule = record["title"] + JOINT + check["measure"]
        yield _row(rule, check["measured"], check["outcome"])
        for case in check.get("cases", []):
            yield _row(rule + JOINT + case["case"], case["measured"], case["outcome"])


def _row(name: str, text: str, outcome: str = "") -> Row:
    match = _MEASURED.fullmatch(text)
    if not match:
        return Row(name, text, None, outcome)
    numbers = {
        part: float(found.replace(",", "").replace("−", "-"))
        for part, found in match.groupdict().items()
        if found
    }
    se = numbers.get("se")
    if "low" in numbers:
        se = float(f"{(numbers['high'] - numbers['low']) / _WIDTH:.2g}")
    return Row(name, numbers["value"], se, outcome)
