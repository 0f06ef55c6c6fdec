"""What tuning needs to know of a method, and what a method returns."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._types import Floats, Ints
from .problem import Problem, Standardised


class Fits(NamedTuple):
    """What a method returns on the engine's scale, one row or entry per α.

    ``gaps`` is what must not exceed ``tol``: the duality gap or, without convexity, the distance
    from a fixed point.
    """

    coefs: Floats
    gaps: Floats
    n_iter: Ints
    intercepts: Floats | None = None

    @classmethod
    def approximate(cls, coefs: Floats, intercepts: Floats | None = None) -> "Fits":
        """Return fits that claim no accuracy, and so have no gap to report."""
        return cls(coefs, np.zeros(len(coefs)), np.zeros(len(coefs), int), intercepts)

    def offsets(self) -> Floats:
        """Return the intercepts, which centring has already settled if there are none."""
        return np.zeros(self.gaps.size) if self.intercepts is None else self.intercepts

    def take(self, rows: Ints | list[int]) -> "Fits":
        """Return some of the fits."""
        return Fits(self.coefs[rows], self.gaps[rows], self.n_iter[rows], self.offsets()[rows])


class Span(NamedTuple):
    """The α at which a model is as good as empty, and the share of it at which a grid ends."""

    top: float
    depth: float


def emptying_level(pull: Floats, w: Floats) -> float:
    """Return the least α at which αwⱼ outweighs the loss's pull on every penalised column."""
    penalised = w > 0
    return float(np.max(pull[penalised] / w[penalised], initial=0.0))


class Method(NamedTuple):
    """All that tuning needs to know of a method.

    ``sketch`` solves along a falling grid well enough for a fold. ``loss`` takes y and rows of
    predictors.
    """

    standardise: Callable[[Problem], Standardised]
    solve: Callable[[Standardised, Floats], Fits]
    sketch: Callable[[Standardised, Floats], Fits]
    span: Callable[[Standardised], Span]
    loss: Callable[[Floats, Floats], Floats]
    degrees_of_freedom: Callable[[Standardised, Floats, Floats], Floats]
    jagged: bool = False  # whether its curve of errors has many small dips
