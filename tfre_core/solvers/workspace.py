"""A least-squares problem with its working set: which columns press to enter, and how hard."""

from typing import NamedTuple

import numpy as np

from .._types import Floats
from .centred import Matrix
from .columns import products
from .coordinate import ROUNDING, Penalty, pulls
from .working_set import WorkingSet, largest

# The working set at most doubles at once, but this many columns may always enter together.
NEWCOMERS = 50
TALL_NEWCOMERS = 16  # on tall data each one costs a product with all of X
SPARE_NEWCOMERS = 10  # with half as many again as are wanted, they allow for a poor forecast


class Layout(NamedTuple):
    """How a working set is kept."""

    tall: bool  # it keeps its Gram rows against all the columns
    whole: bool  # it holds every column from the start
    gram_limit: int  # past this many columns it gives up its Gram matrix
    gram_checks: bool  # solutions are checked from those Gram rows, with no pass over X


class Workspace:
    """X, y and the penalty, with z = Xᵀy/n, the root mean squares, and the working set."""

    def __init__(self, X: Matrix, y: Floats, penalty: Penalty, layout: Layout) -> None:
        self.X = X
        self.y = y
        self.penalty = penalty
        self.layout = layout
        self.z, self.norms = products(X, y)
        self.y_norm = float(np.sqrt(y @ y / y.size))
        self.noise = (0.5 * ROUNDING * self.y_norm) * self.norms + 1e-200
        self.working = WorkingSet(X, layout.gram_limit, crossed=layout.tall)
        if layout.whole:
            self.working.add_all()

    def pressure(self, c: Floats, alpha: Floats | float) -> Floats:
        """Return cⱼ's pull over its bound for the columns outside: above one, they must come in."""
        bound = alpha * self.penalty.a + self.noise
        return pulls(c, self.penalty.positive) / bound * self.working.outside

    def admit(self, pressure: Floats) -> None:
        """Add the columns under most pressure to the working set."""
        wanted = np.count_nonzero(pressure > 1)
        if wanted == 0:
            return
        least = TALL_NEWCOMERS if self.layout.tall else NEWCOMERS
        free = np.count_nonzero(pressure[self.penalty.a == 0])
        limit = max(self.working.index.size, least) + free
        count = min(wanted + wanted // 2 + SPARE_NEWCOMERS, limit)
        self.working.add(largest(pressure, int(count)))

    def correlations_and_losses(self, alphas: Floats, coefs: Floats) -> tuple[Floats, Floats]:
        """Return c = Xᵀr/n for all the columns, and ‖r‖²/(2n), for the solution at each α."""
        n = self.y.size
        working = self.working
        if alphas[0] == 0 and not (self.penalty.positive or working.whole):
            residuals = self.y - coefs @ self.X.T  # plain least squares ignores the working set
        elif self.layout.gram_checks:
            c = self.z - coefs.take(working.index, axis=1) @ working.cross
            return c, (self.y_norm**2 - np.einsum("kj,kj->k", coefs, self.z + c)) / 2
        else:
            residuals = self.y - coefs.take(working.index, axis=1) @ working.rows
        return (residuals / n) @ self.X, np.einsum("ki,ki->k", residuals, residuals) / (2 * n)
