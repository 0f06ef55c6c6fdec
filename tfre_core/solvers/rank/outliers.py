"""Pull gross outliers of y in, without changing the solution.

If the rows above some gap in y also have the largest residuals, lowering them all by the same
amount changes the rank loss near the solution by a constant. The loss is convex, so the solution
stays. Narrowing such gaps keeps a response of 1e12 from drowning the rest in rounding, or from
inflating the objective against which the duality gap is measured.
"""

import numpy as np

from ..._types import Floats, Ints
from ..compiled import kernel

WIDEST = 20.0  # the widest gap kept, in typical deviations of y
CLOSED = 0.01  # a narrowed gap is closed once the residuals leave only this share of it
WIDENING = 30  # and is then made this many times as wide
HALF = np.array([0.5 - 1e-12, 0.5 + 1e-12])


def medians(x: Floats, v: Floats) -> Floats:
    """Return the least and the greatest median of x under the weights v."""
    order = x.argsort()
    below = v[order].cumsum()
    return x[order[below.searchsorted(below[-1] * HALF)]]


def typical_deviation(x: Floats, v: Floats) -> float:
    """Return the median distance from the median, among the values that differ from it."""
    distances = np.abs(x - medians(x, v)[0])
    apart = distances > 0
    return float(medians(distances[apart], v[apart])[0]) if apart.any() else 0.0


@kernel
def _first_widths(ordered: Floats) -> tuple[Floats, Floats]:
    """Return the gaps between sorted values, and the same cut to `WIDEST` typical deviations."""
    n = ordered.size
    centre = ordered[(n - 1) // 2]
    low = -1  # the last place below the centre
    high = 0  # and the first above it
    for i in range(n):
        low += ordered[i] < centre
        high += ordered[i] <= centre
    apart = (low + 1) + (n - high)
    # The distances from the centre rise on both sides of it, so a merge finds their median.
    typical = 0.0
    for _ in range((apart + 1) // 2):
        if high == n or (low >= 0 and centre - ordered[low] < ordered[high] - centre):
            typical = centre - ordered[low]
            low -= 1
        else:
            typical = ordered[high] - centre
            high += 1
    gaps = np.empty(n - 1)
    widths = np.empty(n - 1)
    for i in range(n - 1):
        gaps[i] = ordered[i + 1] - ordered[i]
        widths[i] = min(gaps[i], WIDEST * typical)
    return gaps, widths


@kernel
def _lay_out(widths: Floats, order: Ints) -> Floats:
    """Return the values that have this order and these gaps, and zero in the middle."""
    y = np.zeros(order.size)
    middle = widths.size // 2
    for i in range(middle, widths.size):
        y[order[i + 1]] = y[order[i]] + widths[i]
    for i in range(middle, 0, -1):
        y[order[i - 1]] = y[order[i]] - widths[i - 1]
    return y


class Narrowed:
    """A response with its wide gaps narrowed, and its median taken off."""

    def __init__(self, y: Floats) -> None:
        self.order = y.argsort(kind="stable")
        self._gaps, self._widths = _first_widths(y[self.order])

    def values(self) -> Floats:
        """Return the response that the solver should see."""
        return _lay_out(self._widths, self.order)

    def reopen(self, e: Floats) -> bool:
        """Widen each narrowed gap that a fit's residuals have closed; return whether any had."""
        narrowed = self._widths < self._gaps
        if not narrowed.any():
            return False
        e = e[self.order]
        highest_below = np.maximum.accumulate(e)[:-1]
        lowest_above = np.flip(np.minimum.accumulate(np.flip(e)))[1:]
        closed = narrowed & (lowest_above - highest_below < CLOSED * self._widths)
        self._widths[closed] = np.minimum(self._gaps[closed], WIDENING * self._widths[closed])
        return bool(closed.any())


def narrowed_residuals(y: Floats, fitted: Floats) -> tuple[Floats, Floats]:
    """Return y narrowed as far as every row of fitted values allows, and their residuals."""
    response = Narrowed(y)
    narrowed = response.values()
    while any(response.reopen(narrowed - values) for values in fitted):
        narrowed = response.values()
    return narrowed, narrowed - fitted
