"""The checked data of one fit, and the same on the scale that the engines work in."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..solvers.compiled import Floats, Ints, root_mean_square
from ..solvers.scaling import mean_and_deviation, standardise_columns


@dataclass(frozen=True, eq=False)
class Problem:
    """Finite features and a response. ``table`` is what the user passed as X, for its names."""

    X: Floats
    y: Floats
    table: Any = None

    @property
    def names(self) -> list[str]:
        """The table's own column names, or x0, x1, and so on."""
        if hasattr(self.table, "columns"):
            return [str(name) for name in self.table.columns]
        return [f"x{j}" for j in range(self.X.shape[1])]

    def subset(self, rows: Ints) -> "Problem":
        """Return the problem on some of its rows."""
        return Problem(self.X[rows], self.y[rows], self.table)

    def standardised(self, centre: bool, scale: bool) -> "Standardised":
        """Centre and scale the columns. The response stays as it is."""
        Z, offsets, scales = standardise_columns(self.X, centre, scale)
        return Standardised(Z, self.y, self.table, raw=self, offsets=offsets, scales=scales)

    def for_least_squares(self, centre: bool, scale: bool) -> "Standardised":
        """Standardise, and centre the response too, which leaves no intercept to fit."""
        data = self.standardised(centre, scale)
        if not centre:
            return data
        mean, deviation = mean_and_deviation(self.y)
        y = self.y - mean if deviation > 0 else np.zeros(self.y.size)
        return replace(data, y=y, y_offset=mean)


@dataclass(frozen=True, eq=False, kw_only=True)
class Standardised(Problem):
    """A problem as an engine sees it, with the way back to the ``raw`` one in the user's units."""

    raw: Problem
    offsets: Floats
    scales: Floats
    y_offset: float = 0.0
    memo: dict[str, Any] = field(default_factory=dict)  # what a method has worked out from it

    @cached_property
    def y_scale(self) -> float:
        """The root mean square of y, or one if that is zero."""
        return root_mean_square(self.y)

    def fitted(self, coefs: Floats, X: Floats) -> Floats:
        """Apply rows of coefficients on this scale to new rows in the user's units."""
        return coefs @ ((X - self.offsets) / self.scales).T

    def to_user_units(self, coefs: Floats, intercepts: Floats) -> tuple[Floats, Floats]:
        """Convert rows of coefficients, and their intercepts."""
        coefs = coefs / self.scales
        coefs += 0.0  # turns −0 into 0
        return coefs, self.y_offset + intercepts - coefs @ self.offsets
