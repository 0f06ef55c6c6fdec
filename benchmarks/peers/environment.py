"""Outside solvers, each installed in its own environment and run in its own process."""

import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ..timing import Timed

HOME = Path(__file__).parents[2] / "_build" / "peers"
SCRIPTS = Path(__file__).parent / "scripts"
ONE_THREAD = {f"{pool}_NUM_THREADS": "1" for pool in ("OMP", "OPENBLAS", "MKL", "NUMBA")}


class PeerError(Exception):
    """A peer could not be installed or run. The message says what to do."""


@dataclass(frozen=True)
class Peer:
    """A pinned package, and the file in ``scripts`` that calls it."""

    package: str
    script: str
    requires: tuple[str, ...]  # installed first, so that a build from source uses these versions
    needs: str = "access to a Python package index"

    def __str__(self) -> str:
        return self.package.replace("==", " ")

    @property
    def versions(self) -> list[str]:
        """Every pinned package, with its version."""
        return [pin.replace("==", " ") for pin in (self.package, *self.requires)]

    @property
    def _folder(self) -> Path:
        return HOME / self.package.partition("==")[0]

    @property
    def _python(self) -> Path:
        return self._folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

    def install(self) -> "Peer":
        """Make the environment, unless it already holds these versions."""
        stamp = self._folder / "installed.txt"
        wanted = "\n".join([sys.version, *self.requires, self.package])
        if stamp.exists() and stamp.read_text() == wanted:
            return self
        print(f"Installing {self} in {self._folder}", file=sys.stderr)
        failure = f"{self} could not be installed. It needs {self.needs}. Then run this again."
        pip = [self._python, "-m", "pip", "install", "--disable-pip-version-check"]
        call([sys.executable, "-m", "venv", "--clear", self._folder], failure)
        call([*pip, *self.requires], failure)
        call([*pip, "--no-build-isolation", self.package], failure)
        stamp.write_text(wanted)
        return self

    def run(self, **arguments: Any) -> Timed:
        """Pass arrays, numbers and strings to the script. Return its clock and its arrays."""
        with tempfile.TemporaryDirectory() as folder:
            question = Path(folder, "question.npz")
            reply = Path(folder, "reply.npz")
            np.savez(question, **arguments)
            failure = f"{self} failed. To install it afresh, delete {self._folder}."
            call([self._python, "-I", SCRIPTS / self.script, question, reply], failure)
            with np.load(reply) as file:
                answer = dict(file)
        return Timed(float(answer.pop("seconds")), answer)


def call(command: list[Any], failure: str) -> str:
    """Run a command on one thread, and return what it printed."""
    try:
        done = subprocess.run(
            command,
            env=os.environ | ONE_THREAD,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
    except FileNotFoundError as error:
        raise PeerError(f"{error}\n\n{failure}") from None
    if done.returncode:
        raise PeerError("\n".join([*done.stdout.splitlines()[-20:], "", failure]))
    return done.stdout


def sparse_parts(X: Any) -> dict[str, Any]:
    """Return the arrays that stand in for X if it is sparse, and otherwise none."""
    return {"X": X.data, "indices": X.indices, "indptr": X.indptr} if sparse.issparse(X) else {}
