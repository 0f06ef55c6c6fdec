"""A stable sort that starts from the last order, since residuals change little between steps."""

import numpy as np

from ..._types import Floats, Ints
from ..compiled import kernel

RUN = 32  # rows that are sorted by insertion
MANY = 256  # rows from which a pass into buckets pays


@kernel
def _deal(values: Floats, order: Ints) -> None:
    """Put the rows nearly in order, by dealing them into as many buckets as there are rows."""
    n = order.size
    centre = values[order[n // 2]]
    width = abs(values[order[3 * n // 4]] - values[order[n // 4]]) + 1e-300
    rows = order.copy()
    buckets = np.empty(n, np.int64)
    starts = np.zeros(n + 2, np.int64)
    for i in range(n):
        x = values[order[i]] - centre
        share = x / (width + abs(x))  # between −1 and 1, however long the tails
        buckets[i] = int(n / 2 * (1.0 + share)) if abs(share) <= 1.0 else n
        starts[buckets[i] + 1] += 1
    for b in range(n):
        starts[b + 1] += starts[b]
    for i in range(n):
        order[starts[buckets[i]]] = rows[i]
        starts[buckets[i]] += 1


@kernel
def _merge(keys: Floats, order: Ints, start: int, middle: int, stop: int, spare: Floats) -> None:
    """Merge two neighbouring sorted runs, moving only the parts that overlap.

    The first run is set aside in ``spare``, each key beside its row.
    """
    while keys[start] <= keys[middle]:
        start += 1
    size = middle - start
    for i in range(size):
        spare[2 * i] = keys[start + i]
        spare[2 * i + 1] = order[start + i]
    i = 0
    j = middle
    for k in range(start, stop):
        if j < stop and keys[j] < spare[2 * i]:
            keys[k] = keys[j]
            order[k] = order[j]
            j += 1
        else:
            keys[k] = spare[2 * i]
            order[k] = int(spare[2 * i + 1])
            i += 1
            if i == size:
                break


@kernel
def sort(values: Floats, order: Ints) -> Floats:
    """Update ``order`` and return values[order]. A nearly right order takes linear time."""
    n = values.size
    if n >= MANY:
        _deal(values, order)
    keys = np.empty(n)
    for i in range(n):  # insertion sort, within each run
        row = order[i]
        key = values[row]
        first = i - i % RUN
        k = i
        while k > first and keys[k - 1] > key:
            keys[k] = keys[k - 1]
            order[k] = order[k - 1]
            k -= 1
        keys[k] = key
        order[k] = row
    spare = np.empty(2 * n)
    run = RUN
    while run < n:
        for middle in range(run, n, 2 * run):
            if keys[middle - 1] > keys[middle]:
                _merge(keys, order, middle - run, middle, min(middle + run, n), spare)
        run *= 2
    return keys
