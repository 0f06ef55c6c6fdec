"""Methods that refit once on the lasso's support."""

import numpy as np

from .._types import Floats
from ..estimators.method import Fits
from ..estimators.msp import Screened
from ..estimators.problem import Standardised
from ..estimators.sized import SizedModel, refit


class AdaptiveLasso(Screened):
    """A lasso, and one more with the weights 1/|β̂ⱼ|: the first step of :class:`~tfre_core.MSP`.

    The parameters are those of :class:`~tfre_core.MSP`, without the rule "auto" for ``alpha``.

    Examples
    --------
    >>> from tfre_core.baselines import AdaptiveLasso
    >>> from tfre_core.datasets import load_prostate
    >>> model = AdaptiveLasso(n_features=3).fit(*load_prostate())
    >>> model.summary().query("selected").index.tolist()
    ['lcavol', 'lweight', 'svi']
    """

    def _solve(self, data: Standardised, alphas: Floats) -> Fits:
        return self._screen(data, self._first_levels(data, alphas), alphas, steps=1)


class PostLasso(SizedModel):
    """Least squares on the columns that the lasso selects.

    The parameters are those of :class:`~tfre_core.ShootingLasso` without ``penalty_factor`` and
    ``positive``, and ``n_features`` as in :class:`~tfre_core.MSP`.

    Examples
    --------
    >>> from tfre_core.baselines import PostLasso
    >>> from tfre_core.datasets import load_prostate
    >>> PostLasso(0.2).fit(*load_prostate()).coef_[:3].round(2)
    array([0.55, 0.51, 0.  ])
    """

    def _solve(self, data: Standardised, alphas: Floats) -> Fits:
        coefs, gaps, rounds = self._lasso(data, alphas)
        for k in range(alphas.size):
            support = coefs[k] != 0
            if k > 0 and np.array_equal(support, coefs[k - 1] != 0):
                coefs[k] = coefs[k - 1]
            else:
                coefs[k] = refit(data, support)
        return Fits(coefs, gaps, rounds)
