"""The square-root lasso."""

from dataclasses import KW_ONLY, dataclass

from numpy.typing import ArrayLike

from .._support import require
from .._types import Floats
from ..estimators.base import Regressor
from ..estimators.least_squares import span
from ..estimators.method import Fits, Span
from ..estimators.path import PathModel
from ..estimators.problem import Standardised
from ..estimators.sized import refit
from ..solvers import square_root
from ..solvers.coordinate import Penalty
from ..solvers.vectors import root_mean_square

_TALL_DEPTH = 1e-3  # the share of its top at which a grid ends, if n > p
_WIDE_DEPTH = 0.05  # and otherwise


@dataclass(eq=False, repr=False)
class SqrtLasso(Regressor, PathModel):
    """The square-root lasso: minimises ‖y − b₀ − Xβ‖/√n + α Σ wⱼ|βⱼ|.

    Its path is the lasso's under other labels, and its α is free of the units of y. With more
    columns than rows, every α below some level gives the same fit, which interpolates.

    The parameters and attributes are those of :class:`~tfre_core.ShootingLasso`, without
    ``positive`` and with "cv" and "cv_1se" as the only rules. The folds are scored on fits
    interpolated along a lasso path. The fit that is returned is certified.

    Examples
    --------
    >>> from tfre_core.baselines import SqrtLasso
    >>> from tfre_core.datasets import load_prostate
    >>> model = SqrtLasso(0.25).fit(*load_prostate())
    >>> model.summary().query("selected").index.tolist(), model.dual_gap_ < 1e-8
    (['lcavol', 'lweight', 'svi'], True)
    """

    _sparse = False

    _: KW_ONLY
    penalty_factor: ArrayLike | None = None

    def _factors(self, data: Standardised) -> Floats:
        return require.penalty_factor(self.penalty_factor, data.X.shape[1])

    def _span(self, data: Standardised) -> Span:
        n, p = data.X.shape
        w = self._factors(data)
        e = data.y - data.X @ refit(data, w == 0)
        top = span(data.X, data.y, Penalty.lasso(w)).top / root_mean_square(e)
        return Span(top, _TALL_DEPTH if n > p else _WIDE_DEPTH)

    def _solve(self, data: Standardised, alphas: Floats) -> Fits:
        w = self._factors(data)
        return Fits(*square_root.solve_path(data.X, data.y, alphas, w, self.tol, self.max_iter))

    def _sketch(self, data: Standardised, alphas: Floats) -> Fits:
        coefs = square_root.sketch_path(data.X, data.y, alphas, self._factors(data), self.max_iter)
        return Fits.approximate(coefs)
