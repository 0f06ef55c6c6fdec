"""`ResistantLasso` beside R's sparse least trimmed squares, on a wide table with wrong rows."""

import numpy as np

from tfre_core import ResistantLasso
from tfre_core.datasets import Design
from tfre_tools.trimmed import has_robusthd, sparse_lts

from . import report
from .peers import r
from .peers.environment import PeerError
from .timing import best_seconds

SIZES = [(100, 25), (100, 1000)]
COEF = [1.5, 0.5, 0, 1, 0, 0, 1.5, 0, 0, 0, 1]
WRONG = 10  # rows


def run() -> str:
    """Time both on the same tables, and count the wrong rows that each leaves out."""
    if not has_robusthd():
        raise PeerError("This needs R and its package robustHD (on conda-forge: r-robusthd).")
    rows = []
    for n, p in SIZES:
        design = Design(n, p, COEF, rho=0.5, correlation="ar1", scale=0.5)
        rng = np.random.default_rng(0)
        sample = design(rng)
        sample.X[:WRONG] = rng.normal(50, 1, (WRONG, p))
        sample.y[:WRONG] += 20
        ours = ResistantLasso().fit(sample.X, sample.y)
        seconds = best_seconds(ResistantLasso().fit, sample.X, sample.y)
        theirs = sparse_lts(sample.X, sample.y)
        times = [report.seconds(seconds), report.multiple(theirs.seconds, seconds)]
        found = [f"{np.sum(f.outliers_ < WRONG)} of {f.outliers_.size}" for f in (ours, theirs)]
        rows.append([f"{n:,} × {p:,}", *times, *found])
    header = ["n × p", "`ResistantLasso()`", "`sparseLTS`", "Wrong, of our rows left out", "Of its"]
    machine = report.machine("numpy", "scipy", "numba")
    return f"{report.table(header, rows)}\n\n{machine}\nPeer: {r.version('robustHD')}."
