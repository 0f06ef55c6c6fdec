"""Methods that reach a stationary point of a concave penalty by repeated weighted lassos."""

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np

from .._support import require
from .._types import Floats
from ..estimators.method import Fits, Span
from ..estimators.problem import Standardised
from ..estimators.sized import SizedModel, logarithmic_span
from ..solvers import reweighted


@dataclass(eq=False, repr=False)
class _Reweighted(SizedModel):
    _kind: ClassVar[int]
    _default_a: ClassVar[float]
    _least_a: ClassVar[float] = 0.0  # what a must exceed
    _from_lasso: ClassVar[bool] = True  # otherwise each α starts from the fit at the one before

    _: KW_ONLY
    a: float | None = None
    max_iter: int = 100_000

    def _check_parameters(self) -> None:
        super()._check_parameters()
        if self.a is not None:
            require.number("a", self.a, above=self._least_a)

    def _penalty(self, data: Standardised) -> reweighted.Concave:
        return reweighted.Concave(self._kind, float(self.a or self._default_a))

    def _solve(self, data: Standardised, alphas: Floats) -> Fits:
        starts = None
        start_gaps = np.zeros(alphas.size)
        if self._from_lasso:
            starts, start_gaps, _ = self._lasso(data, alphas)
        found = reweighted.solve_path(
            data.X, data.y, alphas, self._penalty(data), self.tol, self.max_iter, starts
        )
        return Fits(found.coefs, np.maximum(found.gaps, start_gaps), found.n_iter)


class SCAD(_Reweighted):
    """The SCAD penalty, whose slope is α up to |β| = α and falls to zero at aα.

    The fit is the stationary point reached by following the path down from the empty model. The
    other parameters are those of :class:`PostLasso`.

    Parameters
    ----------
    a : float, optional
        Above 2; by default 3.7.
    tol : float
        The largest violation of stationarity, over the norms of y and of the column.
    max_iter : int
        The most reweightings at one α.

    Examples
    --------
    >>> from tfre_core.baselines import SCAD
    >>> from tfre_core.datasets import load_prostate
    >>> SCAD(0.2).fit(*load_prostate()).coef_[:3].round(2)
    array([0.71, 0.09, 0.  ])
    """

    _kind = reweighted.SCAD
    _default_a = 3.7
    _least_a = 2.0
    _from_lasso = False


class MCP(_Reweighted):
    """The minimax concave penalty, whose slope falls from α to zero at |β| = aα.

    As :class:`SCAD`, with ``a`` above 1 and by default 3.
    """

    _kind = reweighted.MCP
    _default_a = 3.0
    _least_a = 1.0
    _from_lasso = False


class LLA(_Reweighted):
    """The local linear approximation: SCAD's slopes as weights, from the lasso at the same α.

    The parameters are those of :class:`SCAD`. The steps go on until they only crawl, and conjugate
    gradients then find their limit. Past 500 columns they run on a working set, and the other
    columns are checked after steps 1, 2, 4, …, 64 and at the limit.
    """

    _kind = reweighted.SCAD
    _default_a = 3.7
    _least_a = 2.0


class CappedL1(_Reweighted):
    """The penalty α min(|β|, aα): each step frees the coefficients above aα.

    As :class:`LLA`, with ``a`` above 0 and by default 3.
    """

    _kind = reweighted.CAPPED
    _default_a = 3.0


class MultiStepAdaptiveLasso(_Reweighted):
    """Lassos with the weights 1/(|β̂ⱼ| + ε) on all the columns, so that one can return.

    As :class:`LLA`, with only the limit checked on all the columns.

    The offset ε is ``a`` times the size of y, with ``a`` by default 0.001. As it
    falls to zero the method becomes :class:`~tfre_core.MSP` with one level throughout.
    """

    _kind = reweighted.LOG
    _default_a = 1e-3

    def _penalty(self, data: Standardised) -> reweighted.Concave:
        return reweighted.Concave(self._kind, super()._penalty(data).a * data.y_scale)

    def _span(self, data: Standardised) -> Span:
        return logarithmic_span(data, super()._span(data), after_lasso=True)
