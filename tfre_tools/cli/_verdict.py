"""The one yardstick by which `tfre fit` says that a fit helps, whatever its method."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tfre_core._types import Floats, Ints, Mask
from tfre_core.solvers.rank.outliers import medians
from tfre_tools._comparing.evidence import LEVEL, Evidence
from tfre_tools._comparing.observations import Observations

POWERS = {"squared": 2, "absolute": 1}
_MATERIAL = 0.2  # the excess over a rival's error below which a gap is not worth a notice
# Noise gives a likelihood ratio above 1/a with a chance of about a, at most. The losses share it.
_LOG_BAR = np.log(len(POWERS) / LEVEL)


@dataclass(frozen=True, eq=False)
class Yardstick:
    """The held-out rows that count, on which every method is measured.

    Residuals are given as a column of ``Comparison.residuals``, on the folds that made it.
    """

    counted: Mask  # among the held-out rows
    y: Floats
    evidence: Evidence
    unit: float  # in extreme units, the squares of squared errors would overflow

    @classmethod
    def of(cls, rows: Observations, tested: Ints, ignored: Mask) -> "Yardstick":
        """``tested`` and ``ignored`` refer to all the table's rows, even those with no weight."""
        counted = ~ignored[tested]
        if not counted.any():
            counted = ~counted
        places = (rows.problem.kept.cumsum() - 1)[tested[counted]]
        y = rows.problem.y[places]
        return cls(counted, y, Evidence.of(rows, places), float(np.ptp(y)) or 1.0)

    def errors(self, residuals: pd.Series) -> dict[str, float]:
        """Return the mean squared and the mean absolute error."""
        e = residuals.to_numpy()[self.counted]
        return {loss: self._error(e, power) for loss, power in POWERS.items()}

    def baseline(self) -> dict[str, float]:
        """Return the least errors of any constant, so that a good intercept is no signal."""
        v = self.evidence.weights
        return {
            "squared": self._error(self.y - v @ self.y, 2),
            "absolute": self._error(self.y - medians(self.y, v).mean(), 1),
        }

    def helps(self, residuals: pd.Series) -> bool:
        """Say whether the errors are clearly below the constant's.

        On n independent rows, (n/2) log of the ratio of squared errors is the logarithm of a
        likelihood ratio under normal noise, and n log of the ratio of absolute errors is one under
        Laplace noise. Both depend on the fit only through its error, so a better fit never gets a
        worse verdict. A group, or a stretch of time, counts as one row.
        """
        shares = np.bincount(self.evidence.units, self.evidence.weights)
        n = 1 / (shares @ shares)
        own = self.errors(residuals)
        constant = self.baseline()
        return any(
            own[loss] < constant[loss] * np.exp(-power * _LOG_BAR / n)
            for loss, power in POWERS.items()
        )

    def clearly_better(self, rival: pd.Series, own: pd.Series) -> bool:
        """Say whether a rival has the smaller product of errors, and is far ahead in one."""
        sizes = np.abs([rival.to_numpy(), own.to_numpy()])[:, self.counted] / self.unit
        v = self.evidence.weights
        products = (sizes @ v) * (sizes**2 @ v)
        if products[0] >= products[1]:
            return False
        for power in POWERS.values():
            rival_losses, own_losses = sizes**power
            gap, error = self.evidence.mean(own_losses - rival_losses)
            if gap > max(2 * error, _MATERIAL * (v @ rival_losses)):
                return True
        return False

    def _error(self, residuals: Floats, power: int) -> float:
        return float(self.evidence.weights @ np.abs(residuals) ** power)
