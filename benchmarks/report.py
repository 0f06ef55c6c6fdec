"""Results as Markdown, with the hardware and versions that produced them."""

import math
import os
import platform
import re
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path
from statistics import median

from threadpoolctl import threadpool_info

from .timing import Result

OURS = "tfre_core"

Results = Mapping[str, Mapping[str, Result]]  # by problem, then by solver


def ratios(heading: str, results: Results) -> str:
    """Tabulate each solver's time as a multiple of ours."""
    rows = [
        [solver, *(ratio(row[solver], row[OURS]) for row in results.values())]
        for solver in next(iter(results.values()))
    ]
    return table([heading, *results], rows)


def margin(row: Mapping[str, Result]) -> float:
    """Return the fastest accurate peer's time over ours, or NaN if ours is not accurate."""
    peers = [result.seconds for name, result in row.items() if name != OURS and result.accurate]
    return min(peers) / row[OURS].seconds if row[OURS].accurate else math.nan


def folded(text: str) -> str:
    """Put details under a fold."""
    return f":::{{admonition}} Settings and accuracy\n:class: dropdown\n\n{text}\n:::"


def details(heading: str, error_name: str, results: Results) -> str:
    """Tabulate the setting and the error behind each time."""
    rows = [
        [problem, solver, result.setting, f"{result.error:.1e}"]
        for problem, row in results.items()
        for solver, result in row.items()
    ]
    return table([heading, "Solver", "Best setting", error_name], rows)


def spread(values: list[float]) -> list[str]:
    """Return two cells: the median of some ratios, and their range."""
    return [f"**{figures(median(values))}×**", f"{figures(min(values))}–{figures(max(values))}"]


def machine(*packages: str) -> str:
    """Describe the hardware, and the versions of the given packages."""
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    blas = {pool["internal_api"] for pool in threadpool_info() if pool["user_api"] == "blas"}
    return (
        f"Hardware: {model[1] if model else platform.processor()}, {os.cpu_count()} cores, "
        f"{platform.system()} {platform.machine()}. BLAS: {', '.join(sorted(blas)) or 'unknown'}.\n"
        f"Software: Python {platform.python_version()}, "
        f"{', '.join(f'{name} {version(name)}' for name in packages)}."
    )


def ratio(result: Result, ours: Result) -> str:
    """Write a time as a multiple of ours, if both answers are accurate."""
    seconds = f"{figures(result.seconds)} s"
    if math.isnan(result.error):
        return f"unfinished after {seconds}"
    if not result.accurate:
        return f"misses the accuracy ({seconds})"
    if not ours.accurate:
        return seconds
    return multiple(result.seconds, ours.seconds)


def multiple(seconds: float, yardstick: float) -> str:
    """Write a time as a multiple of another, and in seconds."""
    return f"**{figures(seconds / yardstick)}×** ({figures(seconds)} s)"


def figures(value: float) -> str:
    return f"{float(f'{value:.2g}'):,g}"


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])
