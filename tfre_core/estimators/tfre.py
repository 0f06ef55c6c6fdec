"""The rank lasso with a second stage that removes its bias, from the chapter ``tfre``."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from .._support import require
from .._support.arrays import column_names
from ..solvers import reweighted
from ..solvers.compiled import Floats
from ..solvers.rank.outliers import narrowed_residuals, typical_deviation
from ..solvers.rank.permutahedron import dispersion
from .base import Data, Regressor, warn_of_end, warn_of_shortfall
from .path import Path
from .rank_lasso import RankLasso

KINDS = {"scad": reweighted.SCAD, "mcp": reweighted.MCP}
DEFAULT_ETAS = np.geomspace(1.5, 0.7, 12)  # in units of λ*
NORMAL_MAD = 0.6745  # the median of |N(0, 1)|
_TIE = 1e-7  # HBICs that differ by less than the solver's error tie, and the largest η wins


class TFRE(Regressor):
    """Tuning-free robust and efficient regression: the rank lasso, then a reweighted refit.

    The second stage minimises the rank loss plus Σ wⱼ p′(|β̂ⱼ|/s)|βⱼ|, where β̂ is the first stage
    and p′ is the slope of SCAD or MCP at level η. HBIC chooses η. With ``standardize=True``, s is
    a robust scale of the first stage's residuals, which frees the fit of y's units; otherwise it
    is 1, as in the source. The parameters are those of :class:`RankLasso`, and these.

    Parameters
    ----------
    second_stage : {"scad", "mcp", "none"}
    a : float
        Coefficients beyond aη are not penalised. Above 2 for SCAD, and above 1 for MCP.
    eta_list : list of float, optional
        The candidates for η. By default, twelve from 1.5 λ* down to 0.7 λ*. Where p > n/2, a
        candidate that keeps more than n/log n features is chosen only if all do. A choice at
        an end of your own list draws a warning. The default's floor is a guard against HBIC's
        taste for large models, and often makes the choice: compare ``eta_`` with ``etas_``.
    const_hbic : float
        Divides HBIC's price for a feature, log log n · log p / n.

    Attributes
    ----------
    coef_, intercept_, dual_gap_, n_iter_
        Those of the chosen second-stage fit.
    first_stage_ : RankLasso
    alpha_ : float
        The first stage's level.
    eta_ : float or None
        The chosen level. With no second stage it is None, and the arrays below are empty.
    etas_, hbic_, model_sizes_ : ndarray of shape (m,)
        The candidates from the largest down, with the HBIC and the number of features of each.
        HBIC sees y with its gross outliers pulled in, as ``dual_gap_`` does.
    eta_path_ : Path
        The second-stage fits, with η in ``alphas``.
    scale_ : float
        The scale s.

    Examples
    --------
    >>> import numpy as np
    >>> from tfre_core import TFRE
    >>> from tfre_core.datasets import Design
    >>> sample = Design(200, 500, [3, -3], noise="cauchy")(np.random.default_rng(0))
    >>> model = TFRE().fit(sample.X, sample.y)
    >>> np.flatnonzero(model.coef_), model.coef_[:2].round()
    (array([0, 1]), array([ 3., -3.]))
    """

    def __init__(
        self,
        alpha: float | str = "auto",
        *,
        second_stage: str = "scad",
        a: float = 3.7,
        eta_list: ArrayLike | None = None,
        const_hbic: float = 6,
        penalty_factor: ArrayLike | None = None,
        alpha0: float = 0.1,
        const_lambda: float = 1.01,
        times: int = 500,
        solver: str = "exact",
        incomplete: bool = False,
        const_incomplete: float = 10,
        alphas: int | ArrayLike = 100,
        cv: Any = 5,
        fit_intercept: bool = True,
        standardize: bool = True,
        tol: float = 1e-8,
        max_iter: int = 1000,
        random_state: Any = 0,
    ) -> None:
        self.alpha, self.second_stage, self.a = alpha, second_stage, a
        self.eta_list, self.const_hbic, self.penalty_factor = eta_list, const_hbic, penalty_factor
        self.alpha0, self.const_lambda, self.times = alpha0, const_lambda, times
        self.solver, self.incomplete, self.const_incomplete = solver, incomplete, const_incomplete
        self.alphas, self.cv, self.random_state = alphas, cv, random_state
        self.fit_intercept, self.standardize = fit_intercept, standardize
        self.tol, self.max_iter = tol, max_iter

    def _first_stage(self) -> RankLasso:
        return RankLasso(**{name: getattr(self, name) for name in RankLasso._get_param_names()})

    def _check_parameters(self) -> None:
        self._first_stage()._check_parameters()
        require.choice("second_stage", self.second_stage, (*KINDS, "none"))
        require.number("a", self.a, above=2 if self.second_stage == "scad" else 1)
        require.number("const_hbic", self.const_hbic, above=0)
        if self.eta_list is not None:
            require.nonnegative_list("eta_list", self.eta_list)

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit both stages.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n, p)
        y : array-like of shape (n,)

        Returns
        -------
        self
        """
        warn_of_shortfall(self, self._fit(X, y), self._first_stage()._advice())
        self._check_ends()
        return self

    def _check_ends(self) -> None:
        """Warn if an end of the user's grid chose η. Those of the default grid are meant to."""
        if self.eta_list is None or self.etas_.size < 2:
            return
        falls = self.eta_ == self.etas_[-1] > 0
        rises = self.eta_ == self.etas_[0] and self.hbic_[0] < self.hbic_[1] - _TIE
        end = "lowest" if falls else "highest" if rises and self.coef_.any() else None
        warn_of_end(self, end, "eta_list")

    def _fit(self, X: ArrayLike, y: ArrayLike) -> float:
        first = self._first_stage()
        features, response = self._read(X, y)
        data = first._standardise(features, response)
        shortfall = first._fit_prepared(X, features, response, data)
        start = first.coef_ * data.x_scales
        residuals = data.y - data.X @ start
        scale = typical_deviation(residuals) / NORMAL_MAD if self.standardize else 1.0
        etas = self._etas(first, data)
        if etas.size:
            sizes = np.abs(start) / max(scale, 1e-12 * np.abs(start).max(), 1e-300)
            kind, w = KINDS[self.second_stage], first._factors(data)
            slopes = (reweighted.slopes(kind, sizes, eta, float(self.a)) for eta in etas)
            fits = first._solve_each(data, (w * slope for slope in slopes))
            coefs, offsets, gaps = fits.coefs, fits.offsets(), fits.gaps
            hbic, best = self._choose(data, coefs)
            self._store(X, data, coefs[best], offsets[best])
            self.eta_: float | None = float(etas[best])
            self.dual_gap_, self.n_iter_ = float(gaps[best]), int(fits.n_iter[best])
        else:
            coefs, offsets, gaps, hbic = np.empty((0, start.size)), etas, etas, etas
            self._store(X, data, start, float(first.intercept_ + first.coef_ @ data.x_offsets))
            self.eta_, self.dual_gap_, self.n_iter_ = None, first.dual_gap_, first.n_iter_
        self.first_stage_, self.alpha_, self.scale_ = first, first.alpha_, scale
        self.etas_, self.hbic_, self.model_sizes_ = etas, hbic, np.count_nonzero(coefs, axis=1)
        names = column_names(X, start.size)
        self.eta_path_ = Path(etas, *data.to_user_units(coefs, offsets), gaps, names, data.x_scales)
        return float(np.max([shortfall, *gaps]))

    def _etas(self, first: RankLasso, data: Data) -> Floats:
        if self.second_stage == "none":
            return np.empty(0)
        if self.eta_list is not None:
            return np.unique(require.nonnegative_list("eta_list", self.eta_list))[::-1].copy()
        known = self.alpha == "auto" and hasattr(first, "alpha_")
        return DEFAULT_ETAS * (first.alpha_ if known else first._pivotal_alpha(data))

    def _choose(self, data: Data, coefs: Floats) -> tuple[Floats, int]:
        """Return the HBIC of each fit, and the position of the chosen one."""
        n, p = data.X.shape
        y, residuals = narrowed_residuals(data.y, coefs @ data.X.T)
        order, sizes = np.arange(n), np.count_nonzero(coefs, axis=1)
        # Below the solver's accuracy, all perfect fits are equally good.
        floor = max(1e-7 * dispersion(y, order), 1e-300)
        losses = np.maximum([dispersion(e, order) for e in residuals], floor)
        price = np.log(np.log(max(n, 3))) * np.log(p) / (n * self.const_hbic)
        hbic = np.log(losses) + np.log(max(n * (n - 1), 1)) + price * sizes
        cap = max(n / np.log(max(n, 3)) if p > n / 2 else p, sizes.min())
        excess = np.where(sizes <= cap, hbic, np.inf)
        return hbic, int(np.argmax(excess <= excess.min() + _TIE))

    def path(self, X: ArrayLike, y: ArrayLike, alphas: int | ArrayLike | None = None) -> Path:
        """Run both stages from each of many first-stage levels; see :meth:`RankLasso.path`."""
        first = self._first_stage()
        data = first._standardise(*self._read(X, y))
        grid = first._grid(data, self.alphas if alphas is None else alphas)
        common = {"eta_list": self._etas(first, data)} if self.second_stage != "none" else {}
        fits = [clone(self).set_params(alpha=alpha, **common) for alpha in grid]
        warn_of_shortfall(self, max(fit._fit(X, y) for fit in fits), first._advice())
        coefs, intercepts, gaps = (
            np.array([getattr(fit, name) for fit in fits])
            for name in ("coef_", "intercept_", "dual_gap_")
        )
        return Path(grid, coefs, intercepts, gaps, column_names(X, coefs.shape[1]), data.x_scales)
