"""Packages of the system's R, each run by the script of its name."""

import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from ..timing import Timed
from .environment import SCRIPTS, PeerError, call, sparse_parts

_ADVICE = "It needs R and {0} (on Debian: apt install r-cran-{0})."


def version(package: str) -> str:
    """Return the installed version, or say what to install."""
    advice = _ADVICE.format(package)
    if shutil.which("Rscript") is None:
        raise PeerError(f"Rscript is not on the path. {advice}")
    return call(["Rscript", "-e", f'cat("{package}", format(packageVersion("{package}")))'], advice)


def run(package: str, X: Any, arrays: dict[str, Any], *options: Any) -> Timed:
    """Return R's own clock, and the numbers that the script answers."""
    with tempfile.TemporaryDirectory() as folder:
        for name, array in ({"X": X.T, "shape": X.shape} | arrays | sparse_parts(X)).items():
            np.ascontiguousarray(array, float).tofile(Path(folder, name))
        command = ["Rscript", SCRIPTS / "run.R", SCRIPTS / f"{package}.R", folder]
        call([*command, *map(str, options)], f"{package} failed. {_ADVICE.format(package)}")
        reply = np.fromfile(Path(folder, "reply"))
    return Timed(float(reply[0]), reply[1:])
