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
    return f"<details><summary>Settings and accuracy</summary>\n\n{text}\n\n</details>"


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
    return [factor(median(values)), f"{figures(min(values))}–{figures(max(values))}"]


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
    if math.isnan(result.error):
        return f"unfinished after {seconds(result.seconds)}"
    if not result.accurate:
        return f"misses the accuracy ({seconds(result.seconds)})"
    if not ours.accurate:
        return seconds(result.seconds)
    return multiple(result.seconds, ours.seconds)


def multiple(time: float, yardstick: float) -> str:
    """Write a time as a multiple of another, and in seconds."""
    return f"{factor(time / yardstick)} ({seconds(time)})"


def factor(value: float) -> str:
    return f"**{figures(value)}×**"


def seconds(time: float) -> str:
    return f"{figures(time)} s"


def figures(value: float) -> str:
    """Write two significant figures, with no exponent."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,g}"


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    rule = ["---"] * len(header)
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])
