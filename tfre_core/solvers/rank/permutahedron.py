"""The rank loss by sorting, and the projection onto its dual set.

The loss is Σ_{i≠k} vᵢvₖ|eᵢ − eₖ| / Σ_{i≠k} vᵢvₖ, for weights v with mean one. It is the largest uᵀe
over a polytope, whose corners are the gradients at each order of the rows. With equal weights that
is the permutahedron of the scores 2(2i − n − 1)/(n(n−1)). ``edges`` cuts the sorted rows into the
blocks that the projection pooled.
"""

from typing import NamedTuple

import numpy as np

from ..._types import Floats, Ints
from ..compiled import kernel
from .sorting import sort

CHUNK = 1024  # pooled rows per matrix product, which keeps the scratch space in the cache


class Rows(NamedTuple):
    """The rows by rising value, their weights, and Σ_{i≠k} vᵢvₖ.

    The order is carried from call to call, because it changes little.
    """

    order: Ints
    v: Floats
    pairs: float

    @classmethod
    def of(cls, v: Floats, order: Ints | None = None) -> "Rows":
        """Begin with the given order, or with the rows' own."""
        pairs = 2 * float(v[1:] @ v[:-1].cumsum()) or 1.0
        return cls(np.arange(v.size) if order is None else order, v, pairs)


@kernel
def mean_score(below: float, block: float, n: int, pairs: float) -> float:
    """Return the gradient per unit of weight in a block of rows, given the weight below it."""
    return (2.0 * below + block - n) * (2.0 / pairs)


def scores(n: int) -> Floats:
    """Return the scores of n rows of equal weight, in rising order."""
    return 2.0 * np.arange(1 - n, n, 2) / (n * max(n - 1, 1))


@kernel
def dispersion(e: Floats, rows: Rows) -> float:
    """Return the loss, as a sum with no negative term."""
    order, v, pairs = rows
    keys, below, reach, total = sort(e, order), 0.0, 0.0, 0.0
    for i in range(1, e.size):
        # ``reach`` is the weighted distance from this row to all those below it.
        below += v[order[i - 1]]
        reach += below * (keys[i] - keys[i - 1])
        total += v[order[i]] * reach
    return 2.0 * total / pairs


@kernel
def tied_scores(e: Floats, rows: Rows) -> Floats:
    """Return the score of each value's rank, averaged over ties: a subgradient of the loss."""
    (order, v, pairs), n = rows, e.size
    keys, u, start, below, block = sort(e, order), np.empty(n), 0, 0.0, 0.0
    for stop in range(1, n + 1):
        block += v[order[stop - 1]]
        if stop == n or keys[stop] > keys[start]:
            for i in range(start, stop):
                u[order[i]] = v[order[i]] * mean_score(below, block, n, pairs)
            start, below, block = stop, below + block, 0.0
    return u


@kernel
def project(z: Floats, rows: Rows, u: Floats) -> Ints:
    """Set u to the point of the polytope with the least Σ vᵢ(uᵢ/vᵢ − zᵢ)²; return the edges.

    In that norm the projection keeps the order of z. So u/v is z less the weighted isotonic
    regression of z minus the scores, which is found by pooling adjacent violators.
    """
    (order, v, pairs), n = rows, z.size
    keys, edges, count, below = sort(z, order), np.zeros(n + 1, np.int64), 0, 0.0
    sums, blocks = np.empty(n), np.empty(n)
    for i in range(n):
        block = v[order[i]]
        total, below = block * (keys[i] - mean_score(below, block, n, pairs)), below + block
        while count > 0 and sums[count - 1] * block > total * blocks[count - 1]:
            count -= 1
            total, block = total + sums[count], block + blocks[count]
        sums[count], blocks[count], edges[count + 1] = total, block, i + 1
        count += 1
    below = 0.0
    for b in range(count):
        start, stop, score = edges[b], edges[b + 1], mean_score(below, blocks[b], n, pairs)
        below += blocks[b]
        if stop == start + 1:
            u[order[start]] = blocks[b] * score
            continue
        # Differences within a block are small and exact, however large z is.
        first, mean = keys[start], 0.0
        for i in range(start, stop):
            keys[i] -= first
            mean += v[order[i]] * keys[i]
        shift = score - mean / blocks[b]
        for i in range(start, stop):
            u[order[i]] = v[order[i]] * (keys[i] + shift)
    return edges[: count + 1]


@kernel
def pooled_gram(Xt: Floats, columns: Ints, rows: Rows, edges: Ints) -> Floats:
    """Return XᵀJX for the given columns, where J, the projection's Jacobian, centres each block.

    A block of m rows contributes its m − 1 Helmert contrasts: each row against the mean of those
    before it. They need no second pass for the block's mean, so a block may span chunks.
    """
    (order, v, _), k = rows, columns.size
    pooled, m = order.size - (edges.size - 1), 0
    these, earlier = np.empty(pooled, np.uint64), np.empty(pooled, np.uint64)
    newest, factors = np.empty(pooled), np.empty(pooled)
    for b in range(edges.size - 1):
        before = 0.0
        for i in range(edges[b] + 1, edges[b + 1]):
            these[m], earlier[m], own = order[i], order[i - 1], v[order[i]]
            before += v[order[i - 1]]
            newest[m], factors[m] = v[order[i - 1]] / before, np.sqrt(own * before / (own + before))
            m += 1
    gram, means = np.zeros((k, k)), np.zeros(k)
    for first in range(0, pooled, CHUNK):
        size = min(CHUNK, pooled - first)
        Zt, at, last, share, factor = (
            np.empty((k, size)),
            these[first:],
            earlier[first:],
            newest[first:],
            factors[first:],
        )
        for j in range(k):
            x, mean = Xt[columns[j]], means[j]
            for m in range(size):
                mean = share[m] * x[last[m]] + (1.0 - share[m]) * mean
                Zt[j, m] = factor[m] * (x[at[m]] - mean)
            means[j] = mean
        product = np.dot(Zt, Zt.T)
        for j in range(k):
            for m in range(k):
                gram[j, m] += product[j, m]
    return gram
