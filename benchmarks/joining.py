"""The time and memory that it takes to join traits to a transposed file of markers."""

import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from tfre_tools.tables import read_table

from . import memory, report

LINES = 500
MARKERS = [5_000, 50_000]


def run() -> str:
    """Read each size in a process of its own."""
    rows = []
    for count in MARKERS:
        print(count, file=sys.stderr)
        with tempfile.TemporaryDirectory() as folder:
            traits, markers = _write(Path(folder), count)
            megabytes = markers.stat().st_size / 1e6
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                seconds, added = process.submit(_read, traits, markers).result()
        rows.append(
            [
                f"{count:,}",
                f"{megabytes:.0f} MB",
                report.seconds(seconds),
                report.seconds(seconds / megabytes),
                f"{added / 1e6:,.0f} MB",
                f"{added / 1e6 / megabytes:.0f}×",
            ]
        )
    header = ["Markers", "File", "Time", "For each MB", "Added memory", "Over the file"]
    return f"{report.table(header, rows)}\n\n{report.machine('numpy', 'pandas')}"


def _write(folder: Path, count: int) -> tuple[Path, Path]:
    rng = np.random.default_rng(0)
    lines = [f"L{i}" for i in range(LINES)]
    traits = folder / "traits.csv"
    heights = [f"{line},{rng.normal():.3f}\n" for line in rng.permutation(lines)]
    traits.write_text("".join(["line,height\n", *heights]))
    markers = folder / "markers.csv"
    with markers.open("w") as file:
        print("marker", *lines, sep=",", file=file)
        for j in range(count):
            print(",".join([f"m{j}", *rng.choice(["0", "1", "2"], LINES).tolist()]), file=file)
    return traits, markers


def _read(traits: Path, markers: Path) -> tuple[float, float]:
    before = memory.resident_bytes("VmRSS")
    start = time.process_time()
    read_table(traits, "height", join=markers)
    return time.process_time() - start, memory.resident_bytes("VmHWM") - before
