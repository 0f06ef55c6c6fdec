"""The time and the peak memory of a fit, in a process of its own."""

import pickle
import re
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from .timing import timed

STATUS = Path("/proc/self/status")
ONLY_LINUX = "measured on Linux only"


class Cost(NamedTuple):
    seconds: float
    before: float  # the bytes in use before the fit
    peak: float
    gap: float
    size: int


def measure(model: Any, data: tuple[Any, Any], small: tuple[Any, Any], repeats: int = 1) -> Cost:
    """Fit after a warm-up on ``small``. The data come from a file, as simulating raises a peak."""
    model.fit(*small)  # fills numba's cache, so that no measured process compiles
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "data")
        with file.open("wb") as out:
            pickle.dump(data, out, protocol=5)
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            return process.submit(_fit, model, file, small, repeats).result()


def _fit(model: Any, file: Path, small: tuple[Any, Any], repeats: int) -> Cost:
    with threadpool_limits(limits=1), file.open("rb") as stored:
        model.fit(*small)
        X, y = pickle.load(stored)
        before = resident_bytes("VmRSS")
        times = [timed(lambda: model.fit(X, y)).seconds]
        peak = resident_bytes("VmHWM")
        times += [timed(lambda: model.fit(X, y)).seconds for _ in range(repeats - 1)]
    return Cost(min(times), before, peak, model.dual_gap_, int(model.get_support().sum()))


def resident_bytes(field: str) -> float:
    """Read resident memory. getrusage will not do: a child inherits its parent's peak."""
    if not STATUS.exists():
        return np.nan
    found = re.search(rf"{field}:\s*(\d+) kB", STATUS.read_text())
    return 1024 * int(found[1]) if found else np.nan
