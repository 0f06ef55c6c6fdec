"""The elastic net, which the chapters on correlated predictors measure themselves against."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from ..estimators.base import Regressor
from ..estimators.least_squares import PenalisedLeastSquares
from ..estimators.problem import Standardised
from ..solvers.coordinate import Penalty


@dataclass(eq=False, repr=False)
class ElasticNet(Regressor, PenalisedLeastSquares):
    """Minimises ‖y − b₀ − Xβ‖²/(2n) + α Σ (r|βⱼ| + (1 − r)βⱼ²/2), as scikit-learn's does.

    The two powers of β tie the fit to the units of y. The parameters and attributes are those of
    :class:`~tfre_core.ShootingLasso`, without ``penalty_factor``, and these.

    Parameters
    ----------
    l1_ratio : float or list of float
        The share r, from 0 (ridge regression) to 1 (the lasso), or a grid to tune over.

    Attributes
    ----------
    l1_ratio_ : float
        The share used.

    Examples
    --------
    >>> from tfre_core.baselines import ElasticNet
    >>> from tfre_core.datasets import load_prostate
    >>> ElasticNet(0.3).fit(*load_prostate()).summary().query("selected").index.tolist()
    ['lcavol', 'lweight', 'lbph', 'svi', 'pgg45']
    """

    _shape = ("l1_ratio", {"at_least": 0, "at_most": 1})

    _: KW_ONLY
    l1_ratio: float | Sequence[float] = 0.5
    positive: bool = False

    def _penalty(self, data: Standardised) -> Penalty:
        share = np.full(data.X.shape[1], np.asarray(self.l1_ratio, float).item())
        return Penalty(share, (1 - share) / 2, 2.0, bool(self.positive))
