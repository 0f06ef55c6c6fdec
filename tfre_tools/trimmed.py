"""Sparse least trimmed squares from R's package robustHD, the rival of the chapter ``leverage``."""

import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tfre_core._support.arrays import read_features, read_response
from tfre_core._types import Floats, Ints

__all__ = ["TrimmedFit", "has_robusthd", "sparse_lts"]

_PROGRAM = """
file <- commandArgs(trailingOnly = TRUE)
table <- as.matrix(read.table(file))
suppressMessages(library(robustHD))
set.seed(0)
levels <- c(0.2, 0.15, 0.1, 0.05)
clock <- system.time(fit <- sparseLTS(table[, -1, drop = FALSE], table[, 1], levels, "fraction"))
writeBin(c(clock[["elapsed"]], as.vector(coef(fit)), weights(fit)), file)
"""


class TrimmedFit(NamedTuple):
    """A fit, the positions of the rows that it left out, and the time that R spent on it."""

    coef_: Floats
    intercept_: float
    outliers_: Ints
    seconds: float


def has_robusthd() -> bool:
    """Say whether ``Rscript`` is on the path, and can load robustHD."""
    if shutil.which("Rscript") is None:
        return False
    done = subprocess.run(["Rscript", "-e", "library(robustHD)"], capture_output=True)
    return done.returncode == 0


def sparse_lts(X: ArrayLike, y: ArrayLike) -> TrimmedFit:
    """Return the reweighted fit of ``sparseLTS``, at the best of four levels by BIC.

    The levels are 0.2, 0.15, 0.1 and 0.05 times the one that empties the model. All else is at the
    package's defaults: it keeps three quarters of the rows, and tries 500 random starts.

    Parameters
    ----------
    X : array-like of shape (n, p)
    y : array-like of shape (n,)
    """
    features = read_features(X)
    n, p = features.shape
    table = np.column_stack([read_response(y, n), features])
    if not has_robusthd():
        raise ImportError("sparse_lts needs R and its package robustHD (conda-forge: r-robusthd).")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "table")
        np.savetxt(file, table)
        done = subprocess.run(["Rscript", "-e", _PROGRAM, file], capture_output=True, text=True)
        if done.returncode:
            raise ValueError(f"sparseLTS failed: {done.stderr.strip()}")
        reply = np.fromfile(file)
    seconds, intercept = reply[:2]
    weights = reply[2 + p :]
    return TrimmedFit(reply[2 : 2 + p], intercept, np.flatnonzero(weights == 0), seconds)
