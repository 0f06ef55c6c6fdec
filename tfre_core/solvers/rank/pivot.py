"""The tuning-free penalty level, from the permutation distribution of the gradient."""

import numpy as np

from ..._types import Floats
from ..centred import Matrix
from .permutahedron import Rows, scores, tied_scores


def gradient_quantile(
    X: Matrix, v: Floats, w: Floats, level: float, times: int, rng: np.random.Generator
) -> float:
    """Return a quantile of maxⱼ |xⱼᵀu|/wⱼ, where u is the gradient at a random order of the rows.

    Each row keeps its weight v. Columns with wⱼ = 0 are left out. Blocks of permutations keep the
    memory below that of X.
    """
    (n, p), rows, even = X.shape, Rows.of(v), v.min() == v.max()
    inverse, plain = np.divide(1.0, w, out=np.zeros(p), where=w > 0), (w == 1).all()
    block = min(times, max(max(2**15, X.size // 3) // max(n, p), 1), 128)
    shuffled, maxima = np.empty((block, n)), np.empty(times)
    for start in range(0, times, block):
        part = shuffled[: times - start]
        part[:] = scores(n) if even else np.arange(n)
        rng.permuted(part, axis=1, out=part)
        for ranks in () if even else part:
            rows.order[ranks.astype(np.int64)] = np.arange(n)  # spares the sort its work
            ranks[:] = tied_scores(ranks, rows)
        gradients = part @ X
        if not plain:
            gradients *= inverse
        maxima[start : start + block] = np.abs(gradients, out=gradients).max(axis=1)
    return float(np.quantile(maxima, level))
