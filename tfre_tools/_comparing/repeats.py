"""Notice rows that are copies or near copies of each other, as replicates are."""

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from tfre_core._types import Floats, Ints

from .notes import REPEATS, Note
from .observations import Observations

_FEWEST = 12  # rows in which twins can be told from chance
_MANY = 0.5  # the share of rows with twins, beyond chance, that is worth a note
_PROBES = 150  # rows, and columns, that are looked at
_LARGEST = 20  # the most rows in one set of replicates
_JUMP = 4.0  # how much further the next row must be than the last of a set


def notice(rows: Observations) -> Note | None:
    """Return a warning if over half of the rows have twins that chance does not explain.

    In a table of a few categories many rows agree by chance. They still do once each column, or
    set of dummies, has been shuffled by itself, so that share is taken off.
    """
    problem = rows.problem
    n = problem.y.size
    if problem.groups is not None or n < _FEWEST or sparse.issparse(problem.X):
        return None
    (X,) = rows.filled()
    rng = np.random.default_rng(0)
    columns = rng.permutation(np.flatnonzero(np.ptp(X, axis=0) > 0))[:_PROBES]
    if not columns.size:
        return None
    probes = np.sort(rng.permutation(n)[:_PROBES])
    Z = X[:, columns] - X[0, columns]
    Z /= np.ptp(Z, axis=0)
    Z /= Z.std(axis=0)
    sources = np.array([name.partition("=")[0] for name in problem.names])[columns]
    shuffled = np.hstack([rng.permutation(Z[:, sources == name]) for name in np.unique(sources)])
    twins = _twins(Z, probes)
    share = np.mean(twins >= 0)
    by_chance = np.mean(_twins(shuffled, probes) >= 0)
    if share - by_chance <= _MANY:
        return None
    labels = np.arange(problem.kept.size)
    if hasattr(problem.table, "columns") and hasattr(problem.table, "index"):
        labels = np.asarray(problem.table.index)
    k = np.argmax(twins >= 0)
    first, second = labels[problem.kept][[probes[k], twins[k]]]
    # Notebooks that readers have kept look for the first words of the finding and of the advice.
    return Note(
        f"Rows repeat: about {share:.0%} have nearly the same features as another, such as rows "
        f"{first} and {second}. If they measure the same subject, the held-out errors are far too "
        "kind.",
        REPEATS,
        advice="Give the column that names the subject as groups (in tfre fit, --groups).",
    )


def _twins(Z: Floats, probes: Ints) -> Ints:
    """Return each probe's nearest row, or −1 if no few rows are much nearer than the rest."""
    distances = cdist(Z[probes], Z)
    distances[np.arange(probes.size), probes] = np.inf
    nearest = np.sort(distances, axis=1)[:, : min(_LARGEST, len(Z) // 4) + 1]
    jumps = (nearest[:, 1:] > _JUMP * nearest[:, :-1]).any(axis=1)
    return np.where(jumps, distances.argmin(axis=1), -1)
