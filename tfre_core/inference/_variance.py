"""How much uneven spread, and dependence within groups, change the variance of a rank score."""

import numpy as np
from scipy import sparse

from .._types import Floats, Ints

_PRIOR_ROWS = 2  # imaginary rows of even spread, which steady the estimate for a rare level
_RANK_NOISE = 0.4  # a squared rank's variance over that of a squared normal, at equal means
_FEWEST_GROUPS = 3  # that must bear on a feature
_MOST_LEVERAGE = 0.99
_LEAST_RATIO = 0.05


class Sandwich:
    """Estimates the design effect: the variance of zᵀu over that for even, independent noise.

    The residuals have been fitted along the constant and the orthonormal columns of ``basis``.
    Groups are numbered from zero. ``noisiness`` is the reciprocal of the estimate's degrees of
    freedom.
    """

    def __init__(self, z: Floats, basis: Floats, groups: Ints | None) -> None:
        n = z.size
        self.z = z
        self.labels = np.arange(n) if groups is None else groups
        masses = np.bincount(self.labels, z**2)
        effective = masses.sum() ** 2 / (masses @ masses)  # as many, sharing z evenly, would do
        self.too_few_groups = groups is not None and effective < _FEWEST_GROUPS

        # A fit pulls the residuals towards zero where its leverage is high, which is undone.
        self.row_inflation = _inflation(1 / n + np.einsum("ij,ij->i", basis, basis))
        if groups is None:
            self.inflation = self.row_inflation
            self.trust = effective / (effective + _PRIOR_ROWS)
            self.noisiness = _RANK_NOISE * self.trust**2 * max(1 / effective - 1 / n, 0)
        else:
            # Rows that err together are pulled further. The square is the jackknife's allowance.
            self.row_inflation **= 2
            self.inflation = _inflation(_group_leverage(z, basis, groups)) ** 2
            self.trust = 1.0
            self.noisiness = 1 / max(effective - 1, 1)
            if basis.shape[1] < masses.size:  # the fit leaves the groups some freedom of their own
                self.noisiness = max(_RANK_NOISE * self.noisiness, 1 / (masses.size - 1))

    def ratio(self, e: Floats, tolerance: float) -> float:
        """Return the estimate from the residuals e, of which those within the tolerance tie."""
        z = self.z
        ranks = _signed_sums(e, np.ones(z.size), tolerance)
        if not ranks.any():  # the fit is perfect
            return 1.0
        # The score is a sum over pairs, and a row's part in it is Σₖ (zᵢ − zₖ) sign(eᵢ − eₖ).
        parts = np.bincount(self.labels, z * ranks - _signed_sums(e, z, tolerance))
        even = (z @ z) * np.mean(ranks**2 * self.row_inflation)
        measured = max(parts**2 @ self.inflation / even, _LEAST_RATIO)
        return float(self.trust * measured + (1 - self.trust))


def _inflation(leverage: Floats) -> Floats:
    return 1 / (1 - np.minimum(leverage, _MOST_LEVERAGE))


def _group_leverage(z: Floats, basis: Floats, groups: Ints) -> Floats:
    """Return, for each group, the share of z on its rows that the fitted columns reproduce."""
    n = z.size
    by_group = sparse.csr_array((z, (groups, np.arange(n))))
    fitted = np.column_stack([np.full(n, n**-0.5), basis])
    explained = np.sum((by_group @ fitted) ** 2, axis=1)
    masses = np.bincount(groups, z**2)
    return np.divide(explained, masses, out=np.zeros(masses.size), where=masses > 0)


def _signed_sums(e: Floats, z: Floats, tolerance: float) -> Floats:
    """Return Σₖ zₖ sign(eᵢ − eₖ) for each i, where a difference within the tolerance is zero."""
    order = np.argsort(e)
    running = np.concatenate([[0.0], np.cumsum(z[order])])
    below = running[np.searchsorted(e[order], e - tolerance, side="left")]
    above = running[-1] - running[np.searchsorted(e[order], e + tolerance, side="right")]
    return below - above
