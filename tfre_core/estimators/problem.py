"""The checked data of one fit, and the same on the scale that the engines work in."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._support.arrays import read_features, read_groups, read_response, read_weights
from .._types import Floats, Ints
from ..solvers.scaling import mean_and_deviation, standardise_columns, weigh_rows
from ..solvers.vectors import root_mean_square


@lru_cache(1)  # on wide data they would take a twentieth of a path's time
def numbered(p: int) -> tuple[str, ...]:
    """Return the names of columns that have none."""
    return tuple(f"x{j}" for j in range(p))


@dataclass(frozen=True, eq=False)
class Problem:
    """Finite features, dense or sparse, a response, and weights above zero with mean one.

    ``table`` is what the user passed as X, for its names. ``kept`` marks this problem's rows in
    it, since those with no weight are gone.
    """

    X: Any
    y: Floats
    weights: Floats
    groups: NDArray[Any] | None
    table: Any
    kept: NDArray[np.bool_]

    @classmethod
    def of(cls, X: Any, y: Floats, weights: Floats, groups: Any, table: Any) -> "Problem":
        """Drop the rows with no weight from checked data."""
        problem = cls(X, y, weights / (weights.sum() / y.size), groups, table, weights > 0)
        if problem.kept.all():
            return problem
        return problem.subset(np.flatnonzero(problem.kept))

    @property
    def names(self) -> list[str]:
        """The table's own column names, or x0, x1, and so on."""
        if hasattr(self.table, "columns"):
            return [str(name) for name in self.table.columns]
        return list(numbered(self.X.shape[1]))

    @cached_property
    def size(self) -> float:
        """The number of equal rows whose mean is as precise as the weighted one: (Σv)²/Σv²."""
        return float(self.y.size**2 / (self.weights @ self.weights))

    def mean(self, values: Floats) -> Floats:
        """Return weighted means over the rows, which lie along the last axis of ``values``."""
        return values @ self.weights / self.y.size

    def subset(self, rows: Ints) -> "Problem":
        """Return the problem on some of its rows."""
        v = self.weights[rows]
        groups = None if self.groups is None else self.groups[rows]
        return Problem(self.X[rows], self.y[rows], v / v.mean(), groups, self.table, self.kept)

    def standardised(self, centre: bool, scale: bool) -> "Standardised":
        """Centre and scale the columns. The response stays as it is."""
        Z, offsets, scales = standardise_columns(self.X, self.weights, centre, scale)
        rest = self.y, self.weights, self.groups, self.table, self.kept
        return Standardised(Z, *rest, raw=self, offsets=offsets, scales=scales)

    def for_least_squares(self, centre: bool, scale: bool) -> "Standardised":
        """Standardise, centre the response too, and absorb the weights: a plain problem is left."""
        data = self.standardised(centre, scale)
        if centre:
            mean, deviation = mean_and_deviation(self.y, self.weights)
            y = self.y - mean if deviation > 0 else np.zeros(self.y.size)
            data = replace(data, y=y, y_offset=mean)
        return data.unweighted()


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

    def unweighted(self) -> "Standardised":
        """Multiply each row by the root of its weight, which keeps every sum of squares."""
        if self.weights.min() == self.weights.max():
            return self
        roots = np.sqrt(self.weights)
        ones = np.ones(self.y.size)
        return replace(self, X=weigh_rows(self.X, roots), y=self.y * roots, weights=ones)

    def fitted(self, coefs: Floats, X: Any) -> Floats:
        """Apply rows of coefficients on this scale to new rows in the user's units."""
        on = np.flatnonzero((coefs != 0).any(axis=0))
        if sparse.issparse(X):
            slopes = coefs[:, on] / self.scales[on]
            return slopes @ X[:, on].T - (slopes @ self.offsets[on])[:, None]
        # Picking columns out copies them, which pays only if most are left behind.
        at = on if 2 * on.size < self.scales.size else slice(None)
        return coefs[:, at] @ ((X[:, at] - self.offsets[at]) / self.scales[at]).T

    def to_user_units(self, coefs: Floats, intercepts: Floats) -> tuple[Floats, Floats]:
        """Convert rows of coefficients, and their intercepts."""
        coefs = coefs / self.scales
        coefs += 0.0  # turns −0 into 0
        return coefs, self.y_offset + intercepts - coefs @ self.offsets


def read_problem(
    X: Any,
    y: Any,
    sample_weight: Any = None,
    groups: Any = None,
    *,
    keep_sparse: bool = True,
    gaps: bool = False,
    read_y: Callable[[Any, Floats], Floats] | None = None,
) -> Problem:
    """Check what a user passes. ``read_y`` takes y and the weights, if y is not any numbers."""
    features = read_features(X, keep_sparse, gaps)
    n = features.shape[0]
    v = read_weights(sample_weight, n)
    labels = read_groups(groups, n)
    response = read_response(y, n) if read_y is None else read_y(y, v)
    return Problem.of(features, response, v, labels, X)
