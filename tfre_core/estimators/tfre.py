"""The rank lasso with a second stage that removes its bias, from the chapter ``tfre``."""

from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._support import require
from .._types import Floats, Ints
from ..solvers import reweighted
from ..solvers.rank import exact
from ..solvers.rank.outliers import narrowed_residuals, typical_deviation
from ..solvers.rank.permutahedron import Rows, dispersion
from .base import warn_of_end
from .method import Fits
from .path import as_path
from .problem import Standardised
from .rank import RankModel, factors, pivotal_alpha, rank_problem, solve_each
from .rank_lasso import RankLasso
from .tuning import falling

KINDS = {"scad": reweighted.SCAD, "mcp": reweighted.MCP}
DEFAULT_ETAS = np.geomspace(1.5, 0.7, 12)  # in units of λ*
NORMAL_MAD = 0.6745  # the median of |N(0, 1)|
_TIE = 1e-7  # HBICs that differ by less than the solver's error tie
_PERFECT = 1e-7  # the share of the empty model's loss below which all fits are equally good
_LEAST_SCALE = 1e-12  # of the residuals, over the largest coefficient
_TINY = 1e-300  # stands for zero in a divisor or a logarithm


@dataclass(eq=False, repr=False)
class TFRE(RankModel):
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
    hbic : {"package", "paper"}
        The authors' package scores the penalised fit. Their paper scores an unpenalised refit on
        its support, and has no ``const_hbic``. Levels with the same support then tie, and the
        smallest wins, as it shrinks least. Either way, the fit returned is the penalised one.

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

    _: KW_ONLY
    second_stage: str = "scad"
    a: float = 3.7
    eta_list: ArrayLike | None = None
    const_hbic: float = 6
    hbic: str = "package"

    def _check_parameters(self) -> None:
        super()._check_parameters()
        require.choice("second_stage", self.second_stage, (*KINDS, "none"))
        require.number("a", self.a, above=2 if self.second_stage == "scad" else 1)
        require.number("const_hbic", self.const_hbic, above=0)
        require.choice("hbic", self.hbic, ("package", "paper"))
        if self.eta_list is not None:
            require.nonnegative_list("eta_list", self.eta_list)

    def _solve(self, data: Standardised, alphas: Floats) -> Fits:
        """Run both stages from each first-stage level."""
        each = [self._both_stages(data, alpha) for alpha in alphas]
        return Fits(
            np.concatenate([fit.coefs for fit in each]),
            np.concatenate([fit.gaps for fit in each]),
            np.concatenate([fit.n_iter for fit in each]),
            np.concatenate([fit.offsets() for fit in each]),
        )

    def _both_stages(self, data: Standardised, alpha: float) -> Fits:
        """Return the one fit that is chosen, with the largest gap on the way to it."""
        first = solve_each(self, data, [alpha * factors(self, data)])
        if self.second_stage == "none":
            return first
        second = _second_stage(self, data, first.coefs[0])
        gaps = np.maximum(first.gaps, second.fits.gaps.max())
        return second.fits.take([second.best])._replace(gaps=gaps)

    def _fit(self, data: Standardised) -> float:
        first = RankLasso(**{name: getattr(self, name) for name in RankLasso._get_param_names()})
        shortfall = first._fit(data)
        start = first.coef_ * data.scales
        scale, etas, fits, hbic, best = _second_stage(self, data, start)
        if self.second_stage == "none":
            self._store(data, start, float(first.intercept_ + first.coef_ @ data.offsets))
            self.eta_: float | None = None
            self.dual_gap_ = first.dual_gap_
            self.n_iter_ = first.n_iter_
        else:
            self._store(data, fits.coefs[best], fits.offsets()[best])
            self.eta_ = float(etas[best])
            self.dual_gap_ = float(fits.gaps[best])
            self.n_iter_ = int(fits.n_iter[best])
        self.first_stage_ = first
        self.alpha_ = first.alpha_
        self.scale_ = scale
        self.etas_ = etas
        self.hbic_ = hbic
        self.eta_path_ = as_path(data, etas, fits, convex=True)
        self.model_sizes_ = np.count_nonzero(fits.coefs, axis=1)
        # An end of the default grid is meant to make the choice, so it draws no warning.
        if self.eta_list is not None and etas.size > 1:
            warn_of_end(self, self._end_reached(best), "Give eta_list a list that goes further.")
        return float(np.max([shortfall, *fits.gaps]))

    def _end_reached(self, best: int) -> str | None:
        """Name the end of the list of η that made the choice, if one beyond it could be better."""
        if best == self.etas_.size - 1 and self.etas_[-1] > 0:
            return "lowest"
        if best == 0 and self.hbic_[0] < self.hbic_[1] - _TIE and self.coef_.any():
            return "highest"
        return None


class _SecondStage(NamedTuple):
    scale: float
    etas: Floats
    fits: Fits
    hbic: Floats
    best: int


def _second_stage(model: TFRE, data: Standardised, start: Floats) -> _SecondStage:
    """Refit at each η with the slopes at the first stage's coefficients, and choose by HBIC."""
    scale = 1.0
    if model.standardize:
        scale = typical_deviation(data.y - data.X @ start, data.weights) / NORMAL_MAD
    if model.second_stage == "none":
        no_fits = Fits(np.empty((0, start.size)), np.empty(0), np.empty(0, int))
        return _SecondStage(scale, np.empty(0), no_fits, np.empty(0), 0)
    if model.eta_list is None:
        etas = DEFAULT_ETAS * pivotal_alpha(model, data)
    else:
        etas = falling(require.nonnegative_list("eta_list", model.eta_list))
    magnitudes = np.abs(start) / max(scale, _LEAST_SCALE * np.abs(start).max(), _TINY)
    concave = reweighted.Concave(KINDS[model.second_stage], float(model.a))
    w = factors(model, data)
    penalties = (w * reweighted.slopes(concave, eta, magnitudes) for eta in etas)
    fits = solve_each(model, data, penalties)
    sizes = np.count_nonzero(fits.coefs, axis=1)
    if model.hbic == "package":
        hbic, ties = _by_hbic(data, fits.coefs, sizes, model.const_hbic)
        return _SecondStage(scale, etas, fits, hbic, ties[0])
    refits, gaps = _refits(model, data, fits.coefs)
    fits = fits._replace(gaps=np.maximum(fits.gaps, gaps))
    hbic, ties = _by_hbic(data, refits, sizes, const_hbic=1)
    return _SecondStage(scale, etas, fits, hbic, ties[-1])


def _refits(model: TFRE, data: Standardised, coefs: Floats) -> tuple[Floats, Floats]:
    """Return the unpenalised fit on each row's support, and its gap."""
    supports, which = np.unique(coefs != 0, axis=0, return_inverse=True)
    refits = np.zeros(supports.shape)
    gaps = np.zeros(len(supports))
    for k in np.flatnonzero(supports.any(axis=1)):
        on = np.flatnonzero(supports[k])
        problem = rank_problem(model, data)._replace(X=data.X[:, on])
        fit = exact.solve_each(problem, [np.zeros(on.size)], model.tol, model.max_iter)
        refits[k, on] = fit.coefs[0]
        gaps[k] = fit.gaps[0]
    return refits[which.ravel()], gaps[which.ravel()]


def _by_hbic(
    data: Standardised, coefs: Floats, sizes: Ints, const_hbic: float
) -> tuple[Floats, list[int]]:
    """Return the HBIC of each fit, and the positions of the best of those under the cap."""
    n = data.size
    p = data.X.shape[1]
    y, residuals = narrowed_residuals(data.y, coefs @ data.X.T)
    rows = Rows.of(data.weights)
    floor = max(_PERFECT * dispersion(y, rows), _TINY)
    losses = np.maximum([dispersion(e, rows) for e in residuals], floor)
    log_n = np.log(max(n, 3))  # so that its own logarithm is positive
    price = np.log(log_n) * np.log(p) / (n * const_hbic)
    hbic = np.log(losses) + np.log(max(n * (n - 1), 1)) + price * sizes
    cap = n / log_n if p > n / 2 else p
    eligible = np.where(sizes <= max(cap, sizes.min()), hbic, np.inf)
    return hbic, np.flatnonzero(eligible <= eligible.min() + _TIE).tolist()
