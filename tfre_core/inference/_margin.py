"""From held-out errors to the half-width of a prediction interval."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._types import Floats

_ENDS = (0.02, 0.98)  # quantiles of the predictions, beyond which the line is held level
_LARGEST_ERROR = 0.95  # the quantile at which errors are cut, so that a few cannot tilt the line
_FLOOR = 0.5  # of the mean error, below which the line may not fall
_ROUNDING = 1e-9


class Margin(NamedTuple):
    """A half-width that is a line in the prediction, from ``start`` to ``end``, above a floor."""

    start: float
    end: float
    at_start: float
    at_end: float
    floor: float

    def __call__(self, predicted: Floats) -> Floats:
        line = np.interp(predicted, [self.start, self.end], [self.at_start, self.at_end])
        return np.maximum(line, self.floor)


def calibrate(predicted: Floats, errors: Floats, v: Floats, groups: Any, level: float) -> Margin:
    """Return the margin that holds a new error with the chance ``level``.

    The predictions and their errors are of held-out rows, with the weights v.
    """
    units = _effective_units(v, groups)
    # A new error is as likely to take any place among the old ones, the last included.
    share = level * (units + 1) / units
    if share > 1 + _ROUNDING:
        needed = int(np.ceil(level / (1 - level) - _ROUNDING))
        kind = "rows" if groups is None else "groups"
        count = v.size if groups is None else len(set(groups))
        uneven = "" if np.isclose(units, count) else f", so unequal that they count as {units:.1f}"
        raise ValueError(
            f"Prediction intervals at the level {level:g} need at least {needed:,} held-out "
            f"{kind}, but there are {count:,}{uneven}."
        )
    sizes = np.abs(errors)
    shape = _typical_size(predicted, sizes, v)
    multiple = _quantile(sizes / shape(predicted), share, v)
    return shape._replace(
        at_start=multiple * shape.at_start,
        at_end=multiple * shape.at_end,
        floor=multiple * shape.floor,
    )


def _effective_units(v: Floats, groups: Any) -> float:
    """Return the number of equal rows or groups that would give as precise a mean."""
    totals = v if groups is None else np.bincount(pd.factorize(groups)[0], v)
    return float(totals.sum() ** 2 / (totals @ totals))


def _quantile(values: Floats, share: float, v: Floats) -> float:
    return float(np.quantile(values, share - _ROUNDING, weights=v, method="inverted_cdf"))


def _typical_size(predicted: Floats, sizes: Floats, v: Floats) -> Margin:
    """Fit a line to the errors' sizes by least squares, with the extremes of both pulled in."""
    start = _quantile(predicted, _ENDS[0], v)
    end = _quantile(predicted, _ENDS[1], v)
    sizes = np.minimum(sizes, _quantile(sizes, _LARGEST_ERROR, v))
    mean = float(np.average(sizes, weights=v))
    if start == end or mean == 0:
        return Margin(start, end, 1.0, 1.0, 1.0)
    along = (np.clip(predicted, start, end) - start) / (end - start)
    slope, at_start = np.polyfit(along, sizes / mean, 1, w=np.sqrt(v))
    return Margin(start, end, float(at_start), float(at_start + slope), _FLOOR)
