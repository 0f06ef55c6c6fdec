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
from ..vectors import add_multiple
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
    keys = sort(e, order)
    below = 0.0  # the weight of the rows below this one
    reach = 0.0  # and their weighted distance from it
    total = 0.0
    for i in range(1, e.size):
        below += v[order[i - 1]]
        reach += below * (keys[i] - keys[i - 1])
        total += v[order[i]] * reach
    return 2.0 * total / pairs


@kernel
def tied_scores(e: Floats, rows: Rows) -> Floats:
    """Return the score of each value's rank, averaged over ties: a subgradient of the loss."""
    order, v, pairs = rows
    n = e.size
    keys = sort(e, order)
    u = np.empty(n)
    start = 0
    below = 0.0
    block = 0.0
    for stop in range(1, n + 1):
        block += v[order[stop - 1]]
        if stop == n or keys[stop] > keys[start]:
            for i in range(start, stop):
                u[order[i]] = v[order[i]] * mean_score(below, block, n, pairs)
            start = stop
            below += block
            block = 0.0
    return u


@kernel
def _pool(keys: Floats, rows: Rows) -> tuple[Ints, Floats]:
    """Pool adjacent violators in the sorted keys less their scores; return edges and weights."""
    order, v, pairs = rows
    n = keys.size
    edges = np.zeros(n + 1, np.int64)
    sums = np.empty(n)
    weights = np.empty(n)
    count = 0
    below = 0.0
    for i in range(n):
        weight = v[order[i]]
        total = weight * (keys[i] - mean_score(below, weight, n, pairs))
        below += weight
        while count > 0 and sums[count - 1] * weight > total * weights[count - 1]:
            count -= 1
            total += sums[count]
            weight += weights[count]
        sums[count] = total
        weights[count] = weight
        count += 1
        edges[count] = i + 1
    return edges[: count + 1], weights


@kernel
def project(z: Floats, rows: Rows, u: Floats) -> Ints:
    """Set u to the point of the polytope with the least Σ vᵢ(uᵢ/vᵢ − zᵢ)²; return the edges.

    In that norm the projection keeps the order of z. So u/v is z less the weighted isotonic
    regression of z minus the scores, which is found by pooling adjacent violators.
    """
    order, v, pairs = rows
    keys = sort(z, order)
    edges, weights = _pool(keys, rows)
    below = 0.0
    for b in range(edges.size - 1):
        start = edges[b]
        stop = edges[b + 1]
        score = mean_score(below, weights[b], z.size, pairs)
        below += weights[b]
        if stop == start + 1:
            u[order[start]] = weights[b] * score
            continue
        # Differences within a block are small and exact, however large z is.
        first = keys[start]
        total = 0.0
        for i in range(start, stop):
            keys[i] -= first
            total += v[order[i]] * keys[i]
        shift = score - total / weights[b]
        for i in range(start, stop):
            u[order[i]] = v[order[i]] * (keys[i] + shift)
    return edges


@kernel
def pooled_gram(Xt: Floats, columns: Ints, rows: Rows, edges: Ints) -> Floats:
    """Return XᵀJX for the given columns, where J, the projection's Jacobian, centres each block.

    A block of m rows contributes its m − 1 Helmert contrasts: each row against the mean of those
    before it. They need no second pass for the block's mean, so a block may span chunks.
    """
    order, v, _ = rows
    contrasts = order.size - (edges.size - 1)
    own = np.empty(contrasts, np.uint64)  # each contrast's row
    last = np.empty(contrasts, np.uint64)  # the row before it
    share = np.empty(contrasts)  # which has this share in the mean
    scale = np.empty(contrasts)
    m = 0
    for b in range(edges.size - 1):
        before = 0.0
        for i in range(edges[b] + 1, edges[b + 1]):
            own[m] = order[i]
            last[m] = order[i - 1]
            before += v[order[i - 1]]
            share[m] = v[order[i - 1]] / before
            scale[m] = np.sqrt(v[order[i]] * before / (v[order[i]] + before))
            m += 1

    k = columns.size
    gram = np.zeros((k, k))
    means = np.zeros(k)
    for first in range(0, contrasts, CHUNK):
        size = min(CHUNK, contrasts - first)
        Zt = np.empty((k, size))
        for j in range(k):
            x = Xt[columns[j]]
            mean = means[j]
            for i in range(size):
                at = np.uint64(first + i)
                mean = share[at] * x[last[at]] + (1.0 - share[at]) * mean
                Zt[j, i] = scale[at] * (x[own[at]] - mean)
            means[j] = mean
        product = np.dot(Zt, Zt.T)
        for j in range(k):
            add_multiple(gram[j], 1.0, product[j], 0, k)
    return gram
