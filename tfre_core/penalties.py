"""The approximated octagon (AO) penalty, from the chapter ``ao``."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ._support import require
from ._support.arrays import read_features
from ._types import Floats
from .solvers.centred import dense
from .solvers.scaling import standardise_columns

__all__ = ["AOPenalty"]

_BLOCK = 2**21  # correlations held at once
_ROUNDING = 1e-13  # of one correlation


def _pair_weights(X: Floats, v: Floats) -> tuple[Floats, Floats]:
    """Return Σ(1 − |ρⱼₖ|) and Σ|ρⱼₖ| over k ≠ j, with weights v on the rows.

    A constant column is in no pair.
    """
    Z = dense(standardise_columns(X, v, centre=True, scale=True)[0])
    Z *= np.sqrt(v)[:, None]
    n, p = Z.shape
    b = np.zeros(p)
    width = max(_BLOCK // p, 1)
    for start in range(0, p, width):
        stop = min(start + width, p)
        block = Z[:, start:stop].T @ Z[:, start:]
        np.abs(block, out=block)
        np.fill_diagonal(block, 0.0)
        b[start:stop] += block.sum(axis=1) / n
        b[stop:] += block[:, stop - start :].sum(axis=0) / n
    varies = Z.any(axis=0)
    a = np.where(varies, varies.sum() - 1 - b, 0.0)
    # Rounding must not give orthogonal columns a curvature, or identical ones a corner.
    return np.where(a > _ROUNDING * p, a, 0.0), np.where(b > _ROUNDING * p, b, 0.0)


def _require_a_pair(X: Floats) -> None:
    varying = np.count_nonzero((X[0] != X).any(axis=0))
    if varying < 2:
        raise ValueError(
            f"The AO penalty is a sum over pairs, and needs two columns that vary. X has {varying} "
            f"(n_samples={len(X)}, n_features={X.shape[1]}). Use ShootingLasso or Bridge."
        )


@dataclass(frozen=True)
class AOPenalty:
    """The penalty α Σ (aⱼ|βⱼ| + bⱼ|βⱼ|^γ), whose weights come from the columns' correlations.

    Parameters
    ----------
    alpha : float
        The level, at least 0. It is the source's λ.
    gamma : float
        The power, above 1.

    Examples
    --------
    >>> from tfre_core.penalties import AOPenalty
    >>> X = [[1, 1], [2, 3], [3, 2]]  # two columns with correlation 0.5
    >>> penalty = AOPenalty(alpha=1, gamma=2)
    >>> penalty.weights(X)
    (array([0.5, 0.5]), array([0.5, 0.5]))
    >>> round(penalty.value([2, 0], X), 6)
    3.0
    """

    name: ClassVar[str] = "ao"
    alpha: float = 1.0
    gamma: float = 2.0

    def __post_init__(self) -> None:
        require.number("alpha", self.alpha, at_least=0)
        require.number("gamma", self.gamma, above=1)

    @property
    def parameters(self) -> dict[str, float]:
        """The level and the power, by name."""
        return {"alpha": self.alpha, "gamma": self.gamma}

    def weights(self, X: ArrayLike) -> tuple[Floats, Floats]:
        """Return aⱼ = Σ(1 − |ρⱼₖ|) and bⱼ = Σ|ρⱼₖ|, summed over the other columns that vary."""
        features = read_features(X)
        _require_a_pair(features)
        return _pair_weights(features, np.ones(len(features)))

    def value(self, beta: ArrayLike, X: ArrayLike) -> float:
        """Return the penalty of the coefficients β."""
        size, a, b = self._terms(beta, X)
        return float(self.alpha * (a @ size + b @ size**self.gamma))

    def matrix(self, beta: ArrayLike, X: ArrayLike, c1: float = 1e-8) -> sparse.dia_array:
        """Return the sparse diagonal matrix of the local quadratic approximation at β.

        Entry j is the penalty's slope at |βⱼ| over √(βⱼ² + c1), and zero where βⱼ is zero.
        """
        require.number("c1", c1, at_least=0)
        size, a, b = self._terms(beta, X)
        slope = self.alpha * (a + self.gamma * b * size ** (self.gamma - 1))
        root = np.hypot(size, np.sqrt(c1))
        return sparse.diags_array(np.divide(slope, root, out=np.zeros(size.size), where=size > 0))

    def _terms(self, beta: ArrayLike, X: ArrayLike) -> tuple[Floats, Floats, Floats]:
        size = np.abs(np.asarray(beta, float))
        a, b = self.weights(X)
        if size.shape != a.shape or not np.isfinite(size).all():
            raise ValueError(f"beta must be {a.size} finite numbers, one for each column of X.")
        return size, a, b
