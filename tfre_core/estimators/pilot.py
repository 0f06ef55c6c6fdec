"""A rank lasso on the trusted rows, and how badly it misses each row."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats, Mask
from ..solvers.rank.outliers import medians, typical_deviation
from .distances import HUGE, NORMAL, Distances, stand_apart
from .folds import Folds
from .problem import Problem
from .rank_lasso import RankLasso
from .shooting import ShootingLasso
from .validated import Validated, can_spare, cross_validate

LEVELS = 25  # in the rank lasso's grid

# The next four are in robust standard deviations of the residuals.
_DOUBTFUL = 2.5  # the least residual of a row that a second look does without
_MISSED = 3.0  # the least residual by which a far row contradicts the pilot
_APART = 6.0  # the least by which any other row does, if it lies beyond a gap
_ALWAYS_APART = 20.0  # and with no gap

_MANY = 0.05  # the share of such rows that calls for one
_TAIL = 0.98  # under heavy tails, a far row must also be missed by more than this share of the rest
_SLACK = 0.6  # the share of the way from the median of y by which a far row may be missed
_FURTHEST = 50.0  # the distance in X beyond which the pilot's own uncertainty excuses no more
_LEAST_SCALE = 1e-4  # over the spread of y; the folds' fits are no more accurate than that
_GROSS = 5.0  # standard deviations of the other responses, beyond which a residual is gross
_CORE = 0.75  # the share of the rows, those with the least residuals, that is never gross


class Pilot(NamedTuple):
    """The pilot's verdicts. It predicts each row without having seen it, where the folds allow."""

    fit: Validated
    used: Mask  # the rows of that fit
    fitted: Floats
    residuals: Floats  # in robust standard deviations
    missed: Mask  # by more than the noise and the slack
    refuted: Mask  # even allowing for the pilot's uncertainty so far out
    apart: Mask  # trusted rows whose residuals stand apart from the others'
    gross: Mask  # rows whose residuals are large beside the spread of y itself


def run_pilot(
    problem: Problem, folds: Folds, distances: Distances, trusted: Mask, scaling: dict[str, Any]
) -> Pilot:
    """Tune and fit the rank lasso on the trusted rows, and judge all the rows by it.

    Many errors in y pull even that fit far enough to hide among the other rows. So if many rows fit
    badly, a lasso on the rest takes a second look, which counts if it shows them to stand apart.
    """
    cleaned = _without_stray_cells(problem, distances, trusted)
    rank = cross_validate(RankLasso(alphas=LEVELS, **scaling), cleaned, folds, trusted)
    first = _judge(rank, problem, distances, trusted, trusted)
    doubtful = trusted & (np.abs(first.residuals) > _DOUBTFUL)
    core = trusted & ~doubtful
    if (doubtful & ~first.apart).mean() < _MANY or not can_spare(folds, ~core):
        return first
    lasso = cross_validate(ShootingLasso(alphas=LEVELS, **scaling), cleaned, folds, core)
    second = _judge(lasso, problem, distances, trusted, core)
    beyond_gap = stand_apart(np.abs(second.residuals)[trusted, None], _APART)[:, 0]
    # Rows that share one response, as at a floor of zero, show a limit of the model and no error.
    found = np.unique(problem.y[trusted][beyond_gap]).size
    return second if found > max(doubtful.sum() / 2, first.apart.sum()) else first


def _judge(
    fit: Validated, problem: Problem, distances: Distances, trusted: Mask, used: Mask
) -> Pilot:
    """Judge every row by a fit to the ``used`` ones."""
    fitted = fit.predict(problem.X)
    y = problem.y
    centre = medians(y[used], problem.weights[used])[0]
    scale = _noise_scale(problem, fitted, used & (y != centre))
    residuals = _in_units(y - fitted, scale)
    sizes = np.abs(residuals)

    apart = trusted & (sizes > _ALWAYS_APART)
    apart[trusted] |= stand_apart(sizes[trusted, None], _APART)[:, 0]

    observed = _in_units(y - centre, scale)
    predicted = _in_units(fitted - centre, scale)
    slack = _SLACK * _way_out(observed, predicted)
    noise = max(_MISSED, np.quantile(sizes[trusted & ~apart], _TAIL))
    leverage = np.minimum(distances.of_rows, _FURTHEST) ** 2 / used.sum()
    missed = sizes > np.hypot(noise, slack)
    refuted = sizes > np.hypot(noise * np.sqrt(1 + leverage), slack)
    apart &= missed | ~distances.far
    # The pilot may make no use of an absurd cell's column. Only an extreme response excuses it.
    usual = np.abs(observed).max(where=used & ~distances.absurd, initial=0)
    refuted |= distances.absurd & (np.abs(observed) <= usual)

    # In a far row, a large residual may be the pilot's fault. It is not if y alone is far out.
    y_alone = np.abs(predicted) < (1 - _SLACK) * np.abs(observed)
    gross = _gross(problem, y - fitted) & (y_alone | ~distances.far & trusted)
    return Pilot(fit, used, fitted, residuals, missed, refuted, apart, gross)


def _without_stray_cells(problem: Problem, distances: Distances, trusted: Mask) -> Problem:
    """Put the column's median in place of each stray cell that a trusted row still has."""
    rows, places = np.nonzero(distances.stray_cells & trusted[:, None])
    if not rows.size:
        return problem
    X = problem.X.copy()
    X[rows, distances.columns[places]] = distances.medians[places]
    return replace(problem, X=X)


def _in_units(values: Floats, unit: float) -> Floats:
    with np.errstate(over="ignore"):
        return np.clip(values / unit, -HUGE, HUGE)


def _noise_scale(problem: Problem, fitted: Floats, counted: Mask) -> float:
    """Return a robust standard deviation of the residuals, which ties in y cannot make vanish."""
    y = problem.y
    if not counted.any():
        return typical_deviation(y, problem.weights) or 1.0
    typical = medians(np.abs(y - fitted)[counted], problem.weights[counted]).mean()
    step = np.diff(np.unique(y)).min()  # of a response that is counted or rounded
    least = _LEAST_SCALE * typical_deviation(y, problem.weights)
    return float(max(NORMAL * typical, step / 2, least))


def _way_out(observed: Floats, predicted: Floats) -> Floats:
    """Return how far the prediction is from the median of y, or the response if further that way.

    A row may then fall short of the prediction, or overshoot it, by the same factor. Real relations
    bend that much far from the bulk, and the penalty makes every prediction fall short.
    """
    same_way = np.sign(observed) == np.sign(predicted)
    return np.maximum(np.abs(predicted), np.where(same_way, np.abs(observed), 0.0))


def _gross(problem: Problem, residuals: Floats) -> Mask:
    """Admit the rows by rising residual, until the next is far out for the y of those so far.

    The yardstick is the spread of y, and not that of the residuals, so that a skewed response
    keeps most of its tail.
    """
    y = problem.y
    unit = typical_deviation(y, problem.weights)
    if not unit:
        return np.zeros(y.size, bool)
    sizes = np.abs(residuals - medians(residuals, problem.weights).mean()) / unit
    order = sizes.argsort(kind="stable")
    z = _in_units(y[order] - medians(y, problem.weights).mean(), unit)
    v = problem.weights[order]
    # Entry k of each of these describes the rows up to the kth.
    totals = v.cumsum()
    means = (v * z).cumsum() / totals
    variances = (v * z**2).cumsum() / totals - means**2
    limits = _GROSS * np.sqrt(np.maximum(variances, 1))
    next_is_gross = sizes[order][1:] > limits[:-1]
    stops = next_is_gross & (totals[:-1] >= _CORE * totals[-1])
    if not stops.any():
        return np.zeros(y.size, bool)
    return sizes > limits[stops.argmax()]
