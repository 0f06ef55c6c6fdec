"""What a new process waits for: the import and first fit, with and without compiled kernels."""

import os
import subprocess
import sys
import tempfile
import time

from . import report
from .peers.environment import ONE_THREAD

TURNS = 12
ESTIMATORS = ["ShootingLasso", "AORegressor", "TFRE", "MSP"]
ALWAYS = {"TFRE_COMPILE": "always"}

# Programs that make the data. The library interprets a first fit only if the problem is small.
SIMULATED = """
import numpy as np
X = np.random.default_rng(0).normal(size=(100, 400))
y = X[:, 0]
"""
PROSTATE = """
from tfre_core.datasets import load_prostate
X, y = load_prostate()
"""
DATA = {"prostate, 97 × 8": PROSTATE, "100 × 400": SIMULATED}


def run() -> str:
    """Time whole processes, and return the tables."""
    sections = [_later_process(), _first_process(), report.machine("numba", "scikit-learn")]
    return "\n\n".join(sections)


def _later_process() -> str:
    """Time our lasso and scikit-learn's turn and turn about, once the kernels are cached."""
    our_program = _program(SIMULATED, "tfre_core", "ShootingLasso", "0.1")
    their_program = _program(SIMULATED, "sklearn.linear_model", "Lasso", "0.1")
    _seconds(our_program, ALWAYS)  # fills the cache
    our_times = []
    their_times = []
    for _ in range(TURNS):
        our_times.append(_seconds(our_program, ALWAYS))
        their_times.append(_seconds(their_program, ALWAYS))
    ours = min(our_times)
    theirs = min(their_times)
    header = ["A later process", "`ShootingLasso`", "scikit-learn's `Lasso`", "Ours over theirs"]
    times = [report.seconds(ours), report.seconds(theirs)]
    return report.table(header, [["Import and first fit", *times, f"**{ours / theirs:.2f}×**"]])


def _first_process() -> str:
    """Time each estimator from an empty cache: as a user meets it, and compiled at once."""
    rows = []
    for label, data in DATA.items():
        for name in ESTIMATORS:
            print(f"{label}: {name}", file=sys.stderr)
            program = _program(data, "tfre_core", name)
            times = [_from_empty_cache(program, variables) for variables in ({}, ALWAYS)]
            rows.append([f"`{name}`", label, *map(report.seconds, times)])
    header = ["The very first process", "Data", "By default", "With `TFRE_COMPILE=always`"]
    return report.table(header, rows)


def _program(data: str, module: str, estimator: str, arguments: str = "") -> str:
    return f"from {module} import {estimator}{data}{estimator}({arguments}).fit(X, y)"


def _from_empty_cache(program: str, variables: dict[str, str]) -> float:
    with tempfile.TemporaryDirectory() as empty:
        return _seconds(program, variables | {"NUMBA_CACHE_DIR": empty})


def _seconds(program: str, variables: dict[str, str]) -> float:
    """Time a process that has ``TFRE_COMPILE`` only if the variables do."""
    environment = dict(os.environ)
    environment.pop("TFRE_COMPILE", None)
    environment |= ONE_THREAD | variables
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-c", program], env=environment, check=True, capture_output=True
    )
    return time.perf_counter() - start
