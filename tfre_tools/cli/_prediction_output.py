"""Predictions as a table to read, and as CSV."""

from typing import Any

from tfre_tools._support.saving import csv_text

Result = dict[str, Any]


def printable(name: str) -> str:
    """Spell out any character of a user's name that a terminal would obey."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in name)


def event(result: Result) -> str:
    """Return the words for what a binomial fit gives the probability of."""
    first, second = result["classes"]
    return f"{printable(result['response'])} is {second!r}, and not {first!r}"


def _rows(result: Result) -> list[tuple[Any, ...]]:
    """Return each new row's number, prediction and interval, and whether it is far outside."""
    rows = result["rows"]
    blanks = [None] * len(rows)
    far = set(result["outside"])
    outside = [row in far for row in rows]
    ends = result["low"] or blanks, result["high"] or blanks
    return list(zip(rows, result["predictions"], *ends, outside, strict=True))


def as_csv(result: Result) -> str:
    """Return a line for each row. The identifiers come last, if there are any."""
    lines = [("row", "prediction", "low", "high", "outside"), *_rows(result)]
    if result["ids"] is not None:
        lines = [(*line, name) for line, name in zip(lines, ["id", *result["ids"]], strict=True)]
    return csv_text(lines)


def as_text(result: Result) -> str:
    """Return the table, below a line that says what its numbers are."""
    lines = []
    titles = ["prediction"]
    if result.get("classes"):
        titles = ["probability"]
        lines.append(f"The probability that {event(result)}.")
    if result["low"] is not None:
        titles += ["low", "high"]
        lines.append("Low to high is a 90% prediction interval, for rows like those fitted.")
    names = [""] * (len(result["rows"]) + 1)
    if result["ids"] is not None:
        names = [f"  {printable(name)}" for name in ["id", *result["ids"]]]
    width = max(map(len, names))
    lines.append(f"{'row':>7}{names[0]:{width}}" + "".join(f"  {title:>12}" for title in titles))
    for name, (row, *values, outside) in zip(names[1:], _rows(result), strict=True):
        numbers = "".join(f"  {value:12.6g}" for value in values if value is not None)
        lines.append(f"{row:7}{name:{width}}{numbers}{'  outside' if outside else ''}".rstrip())
    return "\n".join(lines)
