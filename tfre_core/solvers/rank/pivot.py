"""The tuning-free penalty level, from the permutation distribution of the gradient."""

import numpy as np

from ..._types import Floats
from ..centred import Matrix
from .permutahedron import Rows, scores, tied_scores

LONGEST_BLOCK = 128  # permutations for each product with X
SMALL_MEMORY = 2**15  # a block may always hold this many numbers, or else a third as many as X


def gradient_quantile(
    X: Matrix, v: Floats, w: Floats, level: float, times: int, rng: np.random.Generator
) -> float:
    """Return a quantile of maxⱼ |xⱼᵀu|/wⱼ, where u is the gradient at a random order of the rows.

    Each row keeps its weight v. Columns with wⱼ = 0 are left out. Blocks of permutations keep the
    memory below that of X.
    """
    n, p = X.shape
    rows = Rows.of(v)
    even = v.min() == v.max()
    inverse = np.divide(1.0, w, out=np.zeros(p), where=w > 0)
    plain = (w == 1).all()
    affordable = max(SMALL_MEMORY, X.size // 3) // max(n, p)
    block = min(times, max(affordable, 1), LONGEST_BLOCK)
    buffer = np.empty((block, n))
    maxima = np.empty(times)
    for start in range(0, times, block):
        u = buffer[: times - start]
        # With even weights the scores themselves can be shuffled. Otherwise the ranks must be.
        u[:] = scores(n) if even else np.arange(n)
        rng.permuted(u, axis=1, out=u)
        if not even:
            for ranks in u:
                rows.order[ranks.astype(np.int64)] = np.arange(n)  # spares the sort its work
                ranks[:] = tied_scores(ranks, rows)
        gradients = u @ X
        if not plain:
            gradients *= inverse
        maxima[start : start + block] = np.abs(gradients, out=gradients).max(axis=1)
    return float(np.quantile(maxima, level))
