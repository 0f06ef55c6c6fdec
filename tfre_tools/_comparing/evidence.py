"""Mean losses with their standard errors, and the test of whether the features help."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from tfre_core._types import Floats, Ints

from .observations import Observations

LEVEL = 0.05  # the chance of finding signal in noise, at most
# The folds share rows, which can double a statistic's variance. Sharing the level among this many
# tests at least puts the bar at √2 times that of one method's two.
FEWEST_TESTS = 20
_ROUNDING = 1e-9  # a gain below this share of the loss is none


@dataclass(frozen=True, eq=False)
class Evidence:
    """The held-out predictions' weights, and the independent unit that each belongs to.

    A unit is a row with all its repeats, a group, or a stretch of time.
    """

    weights: Floats
    units: Ints

    @classmethod
    def of(cls, rows: Observations, tested: Ints) -> "Evidence":
        """Describe the predictions of these rows. Of T times, about √T neighbours form a unit."""
        v = rows.problem.weights[tested]
        labels = tested
        if rows.time is not None:
            order = np.unique(rows.time[tested], return_inverse=True)[1]
            labels = order // int(np.sqrt(order.max() + 1))
        elif rows.problem.groups is not None:
            labels = rows.problem.groups[tested]
        return cls(v / v.sum(), pd.factorize(labels)[0])

    def mean(self, values: Floats) -> tuple[float, float]:
        """Return the weighted mean, and its standard error."""
        mean = float(self.weights @ values)
        count = self.units.max() + 1
        if count == 1:
            return mean, np.inf
        sums = np.bincount(self.units, self.weights * (values - mean))
        return mean, np.sqrt(sums @ sums * count / (count - 1))

    def clearly_less(self, losses: Floats, others: Floats, tests: int) -> bool:
        """Say whether the losses are less than the others, as one of so many one-sided tests."""
        shares = np.bincount(self.units, self.weights)
        freedom = 1 / (shares @ shares) - 1
        gain, error = self.mean(others - losses)
        bar = stdtrit(freedom, 1 - LEVEL / max(tests, FEWEST_TESTS))
        return bool(gain > bar * error + _ROUNDING * (self.weights @ others))
