"""The rank statistic for one coefficient, and where it crosses a value; see ``inference``."""

from typing import NamedTuple

import numpy as np

from ..._types import Floats
from ..compiled import interpret_as, kernel
from ..vectors import add_multiple, dot
from .permutahedron import Rows, tied_scores

GROWTH = 4.0  # of the distance at which a crossing is sought
SEARCHES = 25
ACCURACY = 1e-6  # of a crossing, in steps
HALVINGS = 200  # enough for any bracket; rounding may keep a far one from closing
TINY = 1e-12  # stands for zero in a divisor


class Curve(NamedTuple):
    """The statistic T(d), which correlates z with the ranks of the residuals e − d·x.

    ``ratio`` is the variance of that correlation, over its variance for independent rows of even
    spread. ``step`` is roughly the standard error of d.
    """

    e: Floats
    x: Floats
    z: Floats
    rows: Rows
    degrees_of_freedom: float
    ratio: float
    step: float


@kernel
def correlation(e: Floats, z: Floats, rows: Rows) -> float:
    """Return the correlation of a centred z with the ranks of e."""
    n = e.size
    u = tied_scores(e, rows)
    squares = dot(u, u, 0, n) * dot(z, z, 0, n)
    if squares == 0:
        return 0.0
    return dot(z, u, 0, n) / np.sqrt(squares)


@interpret_as(correlation)
def _correlation(e: Floats, z: Floats, rows: Rows) -> float:
    ordered = np.sort(e)
    u = ordered.searchsorted(e, "left") + ordered.searchsorted(e, "right") - float(e.size)
    return z.dot(u) / np.sqrt(u.dot(u) * z.dot(z)) if u.any() else 0.0


@kernel
def statistic(curve: Curve, d: float) -> float:
    """Return T(d).

    As in any t statistic, the variance that z explains is taken off, but never a larger share of
    the whole than r².
    """
    e = curve.e.copy()
    add_multiple(e, -d, curve.x, 0, e.size)
    r = correlation(e, curve.z, curve.rows)
    variance = curve.ratio - min(curve.ratio, 1.0) * r * r
    return r * np.sqrt(curve.degrees_of_freedom / max(variance, TINY))


@kernel
def crossing(curve: Curve, value: float, start: float) -> float:
    """Return where the falling curve passes a value, by bisection, or ±∞ if it never does."""
    side = 1.0 if statistic(curve, start) > value else -1.0
    near = start
    far = start + side * GROWTH * curve.step
    searches = 1
    while side * (statistic(curve, far) - value) >= 0:
        if searches == SEARCHES:
            return side * np.inf
        near = far
        far = start + GROWTH * (far - start)
        searches += 1
    for _ in range(HALVINGS):
        if abs(far - near) <= ACCURACY * curve.step:
            break
        middle = (near + far) / 2
        if side * (statistic(curve, middle) - value) < 0:
            far = middle
        else:
            near = middle
    return (near + far) / 2
