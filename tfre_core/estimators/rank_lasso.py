"""The rank lasso, from the chapter ``tfre``."""

import numpy as np

from .._types import Floats
from ..solvers.rank import approximate
from .method import Fits
from .problem import Standardised
from .rank import RankModel, factors, pivotal_alpha, rank_problem, solve_each
from .tuning import Choice


class RankLasso(RankModel):
    """The rank lasso: minimises Σ_{i≠k}|eᵢ − eₖ|/(n(n−1)) + α Σ wⱼ|βⱼ|, where e = y − Xβ.

    With weights v on the rows, the loss is Σ_{i≠k} vᵢvₖ|eᵢ − eₖ| / Σ_{i≠k} vᵢvₖ. A weight of 2 is
    not quite a repeated row, for two reasons. A row and its copy would be one more pair, which
    adds nothing to the sum but counts in the divisor. And λ* would give the copy an error of its
    own, where a weighted row has just one.

    The intercept is the weighted median residual. A fit warns if ties in y may have left it empty,
    or if it has no intercept and needs one. The parameters and attributes are those of
    :class:`ShootingLasso`, and these.

    Parameters
    ----------
    alpha : float or {"auto", "cv", "cv_1se"}
        "auto" is the tuning-free level λ*, which depends on X and the weights alone.
        Cross-validation scores the absolute error of approximate fits to the folds, on which
        ``tol`` and ``max_iter`` have no bearing. The fit that is returned is exact. The curve is
        jagged, so the default grid also grows when the least error is in its last tenth.
    alpha0, const_lambda, times : float, float, int
        λ* is ``const_lambda`` times the 1 − ``alpha0`` quantile of the largest gradient at the
        truth, simulated from ``times`` permutations.
    solver : {"exact", "qicd"}
        "qicd" is the source's coordinate descent by weighted medians. It is slow, can stall short
        of the minimum and then warns; it is here to be studied.
    incomplete, const_incomplete : bool, float
        Whether the loss is the mean over only ``const_incomplete`` × n random pairs. The gap then
        refers to that loss. This too is for study: the complete loss is quicker to minimise.
    max_iter : int
        The most batches of steps of the exact solver, the first of which are approximate, or the
        most sweeps of QICD.
    random_state : int, Generator or None
        Seeds the permutations, the pairs and the folds.

    Attributes
    ----------
    dual_gap_ : float
        The duality gap over the empty model's loss. Both are taken after gaps in y that exceed
        20 median deviations are narrowed, wherever that leaves the solution as it is.

    Examples
    --------
    >>> from tfre_core import RankLasso
    >>> from tfre_core.datasets import load_prostate
    >>> X, y = load_prostate()
    >>> model = RankLasso().fit(X, y.where(y.index != 96, 1e9))
    >>> model.summary().query("selected").index.tolist()
    ['lcavol', 'lweight', 'svi']
    """

    def _choose(self, data: Standardised) -> Choice:
        if self.alpha == "auto":
            return Choice(np.array([pivotal_alpha(self, data)]))
        return super()._choose(data)

    def _solve(self, data: Standardised, alphas: Floats) -> Fits:
        w = factors(self, data)
        if alphas.size == 1:
            return solve_each(self, data, [alphas[0] * w])
        order = np.argsort(-alphas)
        fits = solve_each(self, data, (alpha * w for alpha in alphas[order]))
        return fits.take(np.argsort(order))

    def _sketch(self, data: Standardised, alphas: Floats) -> Fits:
        if self.solver != "exact" or self.incomplete:
            return self._solve(data, alphas)
        w = factors(self, data)
        coefs, intercepts, settled = approximate.solve_path(rank_problem(self, data), w, alphas)
        # A rare column's coefficient may still have a long way to go. A fit that nearly
        # interpolates is slow to settle too, but it is close by then, and dear to solve exactly.
        stalled = ~settled & (np.count_nonzero(coefs, axis=1) < data.y.size / 2)
        if stalled.any():
            exact = self._solve(data, alphas[stalled])
            coefs[stalled] = exact.coefs
            intercepts[stalled] = exact.offsets()
        return Fits.approximate(coefs, intercepts if self.fit_intercept else None)
