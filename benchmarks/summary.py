"""The figures of the manual's speed page, each copied from the full tables in README.md."""

import re
from collections.abc import Callable

from . import page, report

Row = dict[str, str]  # a table's cells, by heading


def rewrite() -> None:
    """Bring the speed page up to date with the full tables."""
    for name, section in SECTIONS.items():
        page.rewrite(name, section(), page.MANUAL)


def _paragraphs(suite: str) -> list[str]:
    return page.read(suite, page.FULL).split("\n\n")


def _table(suite: str, heading: str) -> list[Row]:
    """Return the rows of a suite's first table that has this heading."""
    for paragraph in _paragraphs(suite):
        header, *lines = (line.strip("|").split("|") for line in paragraph.splitlines())
        headings = [cell.strip() for cell in header]
        if heading in headings:
            return [dict(zip(headings, map(str.strip, line), strict=True)) for line in lines[1:]]
    raise LookupError(f"The results of {suite} have no table with the heading {heading!r}.")


def _row(suite: str, heading: str, value: str) -> Row:
    """Return the first row that has this value under the heading."""
    for row in _table(suite, heading):
        if row[heading] == value:
            return row
    raise LookupError(f"The results of {suite} have no row for {value!r}.")


def _seconds(cell: str) -> str:
    """Return the time from a cell that also gives it as a multiple."""
    return re.findall(r"[\d.,]+ s", cell)[0]


def _lasso() -> str:
    times, lead, *rest = _paragraphs("lasso")
    machine = next(paragraph for paragraph in rest if paragraph.startswith("Hardware"))
    return f"{times}\n\n{lead}\n{machine.splitlines()[0]}"


def _rank() -> str:
    header = ["Ours", "Peer", "n × p", "Our time", "Ratio"]
    times = report.table(header, ([row[key] for key in header] for row in _table("rank", "Peer")))
    excesses = ", ".join(row["Objective above by"] for row in _table("rank", "Its λ"))
    return f"{times}\n\nIn its runs, the package's objective ends above the minimum by {excesses}."


def _real_tables() -> str:
    header = ["Table", "Lasso", "`AutoRegressor()`"]
    return report.table(header, ([row[key] for key in header] for row in _table("auto", "Table")))


def _other_tasks() -> str:
    rows = []
    size = "100 × 1,000"
    for method in ("elastic net", "redistribution"):
        time = _row("methods", "A whole tuned fit", method)[f"{size}, 0.5"]
        rows.append([f"The {method}, tuned", size, _seconds(time)])
    for method in ("lasso", "MSP"):
        time = _row("methods", "One path", method)[f"{size}, 0.5"]
        rows.append([f"The {method} path", size, _seconds(time)])
    intervals = _row("intervals", "Size", "100 × 400")
    rows.append(["All the intervals", intervals["Size"], _seconds(intervals["All the intervals"])])
    tall = _row("scaling", "n × p", "100,000 × 200")
    rows.append(["`RankLasso()`", tall["n × p"], tall["Time"]])
    for fit in ("`ShootingLasso()`", "`RankLasso()`"):
        row = _row("sparse", "Fit", fit)
        cost = f"{row['Time']}, in {row['Peak memory']}"
        rows.append([fit, "10,000 × 400,000, sparse", cost])
    wide = _row("resistant", "n × p", size)
    rows.append(["`ResistantLasso()`", size, wide["`ResistantLasso()`"]])
    rows.append(["R's `sparseLTS`, on the same table", size, wide["`sparseLTS`"]])
    first = _row("startup", "The very first process", "`TFRE`")
    compiled = first["With `TFRE_COMPILE=always`"]
    rows.append(["A first `TFRE()`, with the imports", first["Data"], first["By default"]])
    rows.append(["The same, compiled at once", first["Data"], compiled])
    return report.table(["Task", "n × p", "Time"], rows)


SECTIONS: dict[str, Callable[[], str]] = {
    "lasso": _lasso,
    "rank": _rank,
    "real tables": _real_tables,
    "other tasks": _other_tasks,
}
