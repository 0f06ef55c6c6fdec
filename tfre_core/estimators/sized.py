"""Non-convex methods, whose α may also be chosen to give a model of a stated size."""

import warnings

import numpy as np

from .._support import require
from ..solvers.compiled import Floats
from ..solvers.least_squares import Solutions, Weights, solve_path
from .base import Data, Regressor
from .least_squares import largest_alpha
from .path import Choice, PathModel
from .rules import Folds


class SizedModel(Regressor, PathModel):
    """A method built from lassos, with the parameter ``n_features``."""

    _convex = False
    n_features: int | None

    def _check_parameters(self) -> None:
        super()._check_parameters()
        if self.n_features is not None:
            require.integer("n_features", self.n_features, 1)
            if not isinstance(self.alpha, str):
                raise ValueError("n_features chooses the level, so alpha cannot be a number too.")

    def _advice(self) -> str:
        return f"Raise max_iter (now {self.max_iter}) or tol."

    def _lasso(self, data: Data, alphas: Floats) -> Solutions:
        weights = Weights.lasso(np.ones(data.X.shape[1]))
        return solve_path(data.X, data.y, alphas, weights, self.tol, self.max_iter)

    def _largest_alpha(self, data: Data) -> float:
        return largest_alpha(data.X, data.y, Weights.lasso(np.ones(data.X.shape[1])))

    def _rule(self) -> str | None:
        return super()._rule() if self.n_features is None else "size"

    def _choose(self, rule: str | None, X: Floats, y: Floats, data: Data, folds: Folds) -> Choice:
        if self.n_features is None:
            return super()._choose(rule, X, y, data, folds)
        grid, sizes, losses = self._search(data, self.n_features)
        best = np.lexsort((losses, np.abs(sizes - self.n_features)))[0]
        if sizes[best] != self.n_features:
            warnings.warn(
                f"No level was found at which {type(self).__name__} keeps {self.n_features} "
                f"features. This is the nearest model, with {sizes[best]}.",
                stacklevel=5,
            )
        return Choice(self, grid[: best + 1])

    def _search(self, data: Data, wanted: int) -> tuple[Floats, Floats, Floats]:
        """Refine the grid wherever the size passes the wanted one; return sizes and losses."""
        grid = np.unique(self._grid(data, self.alphas))[::-1]
        for attempt in range(6):
            coefs = self._solve(data, grid).coefs
            sizes = np.count_nonzero(coefs, axis=1)
            passes = np.diff(sizes > wanted)
            if attempt == 0 and passes.any():  # the size is not monotone, so look nearby too
                passes |= np.abs(sizes[1:] - wanted) <= 2
            if wanted in sizes or attempt == 5:
                break
            finer = [
                grid[k] + (grid[k + 1] - grid[k]) * np.arange(1, 8) / 8
                for k in np.flatnonzero(passes)
            ]
            if not finer and attempt < 4:
                finer = [grid[-1] * np.geomspace(0.9, 0.01, 30)]
            if not finer:
                break
            grid = np.unique(np.concatenate([grid, *finer]))[::-1]
        return grid, sizes, np.mean(((data.y - coefs @ data.X.T) / data.y_scale) ** 2, axis=1)


def refit(data: Data, coef: Floats) -> Floats:
    """Return the least-squares estimate on the support of ``coef``."""
    on, refitted = coef != 0, np.zeros(coef.size)
    refitted[on] = np.linalg.lstsq(data.X[:, on], data.y)[0]
    return refitted
