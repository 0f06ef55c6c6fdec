"""How good a fit is: against a known truth, or on rows held out."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._support.arrays import read_features
from .datasets import Sample, Split

__all__ = ["irrepresentable_sum", "prediction", "recovery", "tracking_error"]


def recovery(coef: ArrayLike, sample: Sample) -> dict[str, float]:
    """Compare estimated coefficients with those of a simulated sample.

    Returns
    -------
    dict
        ``l1`` and ``l2``, the norms of the error d. ``model_error``, the variance of xᵀd for a
        new row x, or over the sample's rows if that is unknown. ``size``, the number of non-zero
        coefficients (NZ). ``false_positives`` and ``false_negatives``, as counts. ``fpr`` and
        ``tpr``, the shares of the null and of the true features selected. ``exact``, 1 if the
        selected set is the true one.

    Examples
    --------
    >>> import numpy as np
    >>> from tfre_core.datasets import Design
    >>> from tfre_core.measures import recovery
    >>> sample = Design(20, 4, [3, 4])(np.random.default_rng(0))
    >>> found = recovery([0, 4, 4, 0], sample)
    >>> found["l2"], found["false_positives"], found["tpr"]
    (5.0, 1.0, 0.5)
    """
    estimate = np.asarray(coef, dtype=float)
    if estimate.shape != sample.coef.shape:
        raise ValueError(f"coef has shape {estimate.shape}, but the truth has {sample.coef.shape}.")
    d = estimate - sample.coef
    chosen = estimate != 0
    true = sample.coef != 0
    values = {
        "l1": np.abs(d).sum(),
        "l2": np.linalg.norm(d),
        "model_error": np.var(sample.X @ d) if sample.variance is None else sample.variance(d),
        "size": chosen.sum(),
        "false_positives": (chosen & ~true).sum(),
        "false_negatives": (~chosen & true).sum(),
        "fpr": chosen[~true].mean() if not true.all() else np.nan,
        "tpr": chosen[true].mean() if true.any() else np.nan,
        "exact": np.array_equal(chosen, true),
    }
    return {name: float(value) for name, value in values.items()}


def prediction(model: Any, split: Split) -> dict[str, float]:
    """Return a model's ``squared_error`` and ``absolute_error`` held out, and its ``size``."""
    errors = split.y_test - model.predict(split.X_test)
    return {
        "squared_error": float(np.mean(errors**2)),
        "absolute_error": float(np.mean(np.abs(errors))),
        "size": float(np.count_nonzero(getattr(model, "coef_", []))),
    }


def irrepresentable_sum(X: ArrayLike, coef: ArrayLike) -> float:
    """Return the largest |xⱼᵀX_A (X_AᵀX_A)⁻¹ sign β_A| over the columns outside the support A.

    The columns are centred and not scaled. Above one, the lasso on these columns cannot find the
    signs of β even without noise.

    Examples
    --------
    >>> from tfre_core.measures import irrepresentable_sum
    >>> X = [[1, 0, 0.6], [-1, 0, -0.6], [0, 1, 0.7], [0, -1, -0.7]]
    >>> round(irrepresentable_sum(X, [5, 2, 0]), 6)
    1.3
    """
    Z = read_features(X)
    signs = np.sign(np.asarray(coef, float))
    if signs.shape != Z.shape[1:]:
        raise ValueError(f"coef has shape {signs.shape}, but X has {Z.shape[1]} columns.")
    Z = Z - Z.mean(axis=0)
    on = signs != 0
    direction, _, rank, _ = np.linalg.lstsq(Z[:, on].T, signs[on])
    if rank < on.sum():
        raise ValueError("The columns of the support are linearly dependent.")
    return float(np.abs(direction @ Z[:, ~on]).max(initial=0.0))


def tracking_error(portfolio: ArrayLike, index: ArrayLike, periods: float = 252) -> float:
    """Return √periods times the sample standard deviation of the differences of two returns.

    ``periods`` is the number of returns in a year: 252 trading days, or 52 weeks.

    Examples
    --------
    >>> from tfre_core.measures import tracking_error
    >>> round(tracking_error([0.011, 0.020, -0.011], [0.010, 0.020, -0.010]), 4)
    0.0159
    """
    ours = np.asarray(portfolio, float)
    theirs = np.asarray(index, float)
    if ours.shape != theirs.shape or ours.ndim != 1 or ours.size < 2:
        raise ValueError(
            "portfolio and index must be the returns of the same days, at least two; "
            f"got shapes {ours.shape} and {theirs.shape}."
        )
    return float(np.sqrt(periods) * np.std(ours - theirs, ddof=1))
