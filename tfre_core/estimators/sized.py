"""Non-convex methods, whose α may also be chosen to give a model of a stated size."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import NDArray

from .._support import require
from .._types import Floats
from ..solvers.coordinate import Penalty
from ..solvers.least_squares import solve_path, unpenalised
from ..solvers.results import Solutions
from .base import Regressor, warn
from .least_squares import span
from .method import Span
from .path import PathModel
from .problem import Standardised
from .tuning import Choice, by_size

_LOG_DEPTH = 3e-3  # the grid of a logarithmic penalty falls at least to this share of its top


@dataclass(eq=False, repr=False)
class SizedModel(Regressor, PathModel):
    """A method built from lassos, with the parameter ``n_features``."""

    _convex = False
    positive = False  # a parameter only of the methods that can keep to it

    _: KW_ONLY
    n_features: int | None = None

    def _check_parameters(self) -> None:
        super()._check_parameters()
        if self.n_features is not None:
            require.integer("n_features", self.n_features, 1)
            if not isinstance(self.alpha, str):
                raise ValueError("n_features chooses the level, so alpha cannot be a number too.")

    def _lasso(self, data: Standardised, alphas: Floats) -> Solutions:
        penalty = Penalty.lasso(np.ones(data.X.shape[1]), self.positive)
        return solve_path(data.X, data.y, alphas, penalty, self.tol, self.max_iter)

    def _span(self, data: Standardised) -> Span:
        return span(data.X, data.y, Penalty.lasso(np.ones(data.X.shape[1]), self.positive))

    def _choose(self, data: Standardised) -> Choice:
        if self.n_features is None:
            return super()._choose(data)
        choice, size = by_size(self._method(), data, self.alphas, self.n_features)
        if size != self.n_features:
            warn(
                f"No level was found at which {type(self).__name__} keeps {self.n_features} "
                f"features. This is the nearest model, with {size}."
            )
        return choice


def logarithmic_span(data: Standardised, lasso: Span, after_lasso: bool) -> Span:
    """Return the span of α Σ log|βⱼ|, which may start from a lasso at the same α."""
    # A fixed point has α|A| = (Xβ)ᵀe/n, which is at most a quarter of ‖y‖²/n.
    top = data.y_scale**2 / 4
    if after_lasso:
        top = min(top, lasso.top)
    return Span(top, min(lasso.depth, _LOG_DEPTH))


def refit(data: Standardised, support: NDArray[np.bool_]) -> Floats:
    """Return the least-squares estimate on the marked columns, and zeros for the rest."""
    coef = np.zeros(support.size)
    coef[support] = unpenalised(data.X[:, support], data.y)
    return coef
