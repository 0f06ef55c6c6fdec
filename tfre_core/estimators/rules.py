"""Rules that choose a penalty level: cross-validation and information criteria."""

from dataclasses import dataclass

import numpy as np

from .._types import Floats

CV_RULES = ("cv", "cv_1se")
CRITERIA = ("gcv", "aic", "bic")

# Each of these is a share of a score.
_ROUNDING = 1e-10
_CLEAR_RISE = 0.01
_CLEAR_FALL = 0.005
_GAIN_OVER_LAST = 1e-3
_GAIN_OVER_LARGEST = 1e-6


@dataclass(frozen=True, eq=False)
class Tuning:
    """The curve from which a penalty level was chosen.

    Attributes
    ----------
    rule : str
        The rule's name.
    alphas : ndarray of shape (m,)
        The candidates, from the largest down.
    scores : ndarray of shape (m,)
        The rule's value at each; smaller is better, and infinity marks one that was ruled out.
    errors : ndarray of shape (m,) or None
        The standard error of each score over the folds, for cross-validation.
    index : int
        The position of the chosen candidate.
    """

    rule: str
    alphas: Floats
    scores: Floats
    errors: Floats | None
    index: int


def first_minimum(scores: Floats) -> int:
    """Return the first place within rounding of the minimum: a tie goes to the simpler model."""
    lowest = scores.min()
    if not np.isfinite(lowest):
        return 0
    return int(np.argmax(scores <= lowest + _ROUNDING * abs(lowest)))


def has_turned(scores: Floats, count: int) -> bool:
    """Return whether the least score is over ``count`` levels back, and clearly below the last."""
    far_back = first_minimum(scores) < scores.size - count
    return far_back and scores[-1] > (1 + _CLEAR_RISE) * scores.min()


def dips_near_end(tuning: Tuning) -> bool:
    """Return whether the least score is in the last tenth of a curve that is falling there.

    On a jagged curve that is as good as the end itself.
    """
    scores = tuning.scores
    tenth = scores.size // 10
    near = first_minimum(scores) >= scores.size - tenth
    return near and scores[-2 * tenth] > (1 + _CLEAR_FALL) * scores.min()


def fell_over(tuning: Tuning, count: int) -> bool:
    """Return whether the last ``count`` levels lowered the least error noticeably."""
    least = tuning.scores.min()
    least_before = tuning.scores[: tuning.scores.size - count].min()
    return bool(least_before - least > _GAIN_OVER_LAST * least)


def still_falls(tuning: Tuning, n: float) -> bool:
    """Return whether a level below the last of two or more could lower the error noticeably.

    It could not if, carried on in a straight line to α = 0, the error would fall by a negligible
    share of itself or of the largest. The fit is then in effect unpenalised.
    """
    errors = tuning.scores
    if tuning.rule in ("aic", "bic"):
        errors = np.exp((errors - errors[np.isfinite(errors)].max()) / n)
    before, last = tuning.alphas[-2:]
    gain = min((errors[-2] - errors[-1]) * last / (before - last), errors[-1])
    largest = errors[np.isfinite(errors)].max()
    return bool(gain > max(_GAIN_OVER_LAST * errors[-1], _GAIN_OVER_LARGEST * largest))


def by_cross_validation(rule: str, alphas: Floats, losses: Floats, weights: Floats) -> Tuning:
    """Choose from the mean test loss of each fold (rows) at each α (columns), and its weight."""
    scores = np.average(losses, axis=0, weights=weights)
    unit = np.where(scores > 0, scores, 1.0)
    with np.errstate(invalid="ignore"):
        spread = np.average(((losses - scores) / unit) ** 2, axis=0, weights=weights)
    errors = unit * np.sqrt(spread / max(weights.size - 1, 1))
    index = first_minimum(scores)
    if rule == "cv_1se":
        index = int(np.argmax(scores <= scores[index] + errors[index]))
    return Tuning(rule, alphas, scores, errors, index)


def by_criterion(rule: str, alphas: Floats, mse: Floats, df: Floats, n: float, p: int) -> Tuning:
    """Choose by GCV, AIC or BIC from the mean squared residuals and degrees of freedom.

    With p ≥ n − 1 a fit can interpolate, which sends all three to their infimum. Fits with more
    than n/2 degrees of freedom are then ruled out.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        if rule == "gcv":
            scores = mse / (1 - df / n) ** 2
        else:
            price = 2.0 if rule == "aic" else np.log(n)
            scores = n * np.log(np.maximum(mse, 1e-300)) + price * df
    most_df = n / 2 if p >= n - 1 else n - 0.5
    scores[df > most_df] = np.inf
    return Tuning(rule, alphas, scores, None, first_minimum(scores))
