"""A stable sort that starts from the last order, since residuals change little between steps."""

import numpy as np

from ..._types import Floats, Ints
from ..compiled import kernel

RUN = 32  # rows that are sorted by insertion
MANY = 256  # rows from which a pass into buckets pays


@kernel
def _deal(values: Floats, order: Ints) -> None:
    """Put the rows nearly in order, by dealing them into as many buckets as there are rows."""
    n, centre = order.size, values[order[order.size // 2]]
    width = abs(values[order[3 * n // 4]] - values[order[n // 4]]) + 1e-300
    buckets, rows, starts = np.empty(n, np.int64), np.empty(n, np.int64), np.zeros(n + 2, np.int64)
    for i in range(n):
        x = values[order[i]] - centre
        share = x / (width + abs(x))  # between −1 and 1, however long the tails
        rows[i], buckets[i] = order[i], int(n / 2 * (1.0 + share)) if abs(share) <= 1.0 else n
        starts[buckets[i] + 1] += 1
    for b in range(n):
        starts[b + 1] += starts[b]
    for i in range(n):
        order[starts[buckets[i]]] = rows[i]
        starts[buckets[i]] += 1


@kernel
def _merge(keys: Floats, order: Ints, start: int, middle: int, stop: int, spare: Floats) -> None:
    """Merge two neighbouring sorted runs, moving only the parts that overlap."""
    while keys[start] <= keys[middle]:
        start += 1
    size = middle - start
    for i in range(size):
        spare[2 * i], spare[2 * i + 1] = keys[start + i], order[start + i]
    i, j = 0, middle
    for k in range(start, stop):
        if j < stop and keys[j] < spare[2 * i]:
            keys[k], order[k] = keys[j], order[j]
            j += 1
        else:
            keys[k], order[k] = spare[2 * i], int(spare[2 * i + 1])
            i += 1
            if i == size:
                break


@kernel
def sort(values: Floats, order: Ints) -> Floats:
    """Update ``order`` and return values[order]. A nearly right order takes linear time."""
    n, run, keys = values.size, RUN, np.empty(values.size)
    if n >= MANY:
        _deal(values, order)
    for i in range(n):
        row, k, first = order[i], i, i - i % run
        while k > first and keys[k - 1] > values[row]:
            keys[k], order[k] = keys[k - 1], order[k - 1]
            k -= 1
        keys[k], order[k] = values[row], row
    spare = np.empty(2 * n)
    while run < n:
        for middle in range(run, n, 2 * run):
            if keys[middle - 1] > keys[middle]:
                _merge(keys, order, middle - run, middle, min(middle + run, n), spare)
        run *= 2
    return keys
