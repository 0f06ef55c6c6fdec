"""Run a few lines of R on a table of numbers, for the rivals that exist only there."""

import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from tfre_core._types import Floats

_PROGRAM = """
file <- commandArgs(trailingOnly = TRUE)
table <- as.matrix(read.table(file))
y <- table[, 1]
X <- table[, -1, drop = FALSE]
suppressMessages(library({package}))
set.seed(0)
{lines}
writeBin(as.double(reply), file)
"""


@cache
def has_package(package: str) -> bool:
    """Say whether ``Rscript`` is on the path, and can load the package."""
    if shutil.which("Rscript") is None:
        return False
    done = subprocess.run(["Rscript", "-e", f"library({package})"], capture_output=True)
    return done.returncode == 0


def run(package: str, lines: str, X: Floats, y: Floats) -> Floats:
    """Run lines that use ``X`` and ``y``, and return the numbers that they leave in ``reply``."""
    if not has_package(package):
        raise ImportError(
            f"This needs R and its package {package} (conda-forge: r-{package.lower()})."
        )
    program = _PROGRAM.format(package=package, lines=lines)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "table")
        np.savetxt(file, np.column_stack([y, X]))
        done = subprocess.run(["Rscript", "-e", program, file], capture_output=True, text=True)
        if done.returncode:
            raise ValueError(f"{package} failed: {done.stderr.strip()}")
        return np.fromfile(file)
