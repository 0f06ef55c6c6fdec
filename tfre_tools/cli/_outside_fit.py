"""A user's fitted estimator, with the attributes that `tfre fit` reports."""

from typing import Any

import numpy as np
import pandas as pd

from tfre_core._types import Floats
from tfre_tools._comparing.coefficients import linear_form, named_rows


class OutsideFit:
    """``coef_`` and ``intercept_`` are None unless its predictions are linear in the features."""

    def __init__(self, fitted: Any, table: Any) -> None:
        self._fitted = fitted
        self._deviations = table.X.std(ddof=0)
        self.get_params = fitted.get_params
        form = linear_form(fitted, table.X.to_numpy())
        self.intercept_: Any = form[0] if form else None
        self.coef_: Any = form[1] if form else None
        alpha = getattr(fitted, "alpha_", getattr(fitted, "alpha", None))
        self.alpha_ = float(alpha) if isinstance(alpha, int | float) else None

    def predict(self, X: Floats) -> Floats:
        """Return the estimator's own predictions."""
        return np.ravel(self._fitted.predict(named_rows(self._fitted, X)))

    def summary(self) -> pd.DataFrame:
        """Return the effect of one standard deviation of each feature."""
        return (self.coef_ * self._deviations).to_frame("scaled_coef")
