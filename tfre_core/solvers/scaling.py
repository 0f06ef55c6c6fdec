"""Centre and scale the columns of X, whatever their units."""

import numpy as np

from . import columns
from .compiled import Floats

EPS = np.finfo(float).eps


def mean_and_deviation(x: Floats) -> tuple[float, float]:
    """Return the mean and standard deviation whatever the units; constant x has exactly zero."""
    peak = np.abs(x).max()
    if peak == 0 or np.ptp(x / peak) <= 4 * EPS:
        return x[0], 0.0
    unit = np.ldexp(1.0, np.frexp(peak)[1] - 1)
    return (x / unit).mean() * unit, (x / unit).std() * unit


def standardise_columns(X: Floats, centre: bool, scale: bool) -> tuple[Floats, Floats, Floats]:
    """Return (X − offsets) / scales, the offsets and the scales. X is never changed.

    A constant column becomes exactly zero when centred, and exactly ±1 when only scaled.
    """
    p = X.shape[1]
    if not (centre or scale):
        return X, np.zeros(p), np.ones(p)
    means, deviations = columns.moments(X)
    plain = (deviations > 1e-7 * np.abs(means)) & (deviations > 1e-100) & (deviations < 1e100)
    for j in np.flatnonzero(~plain):
        means[j], deviations[j] = mean_and_deviation(X[:, j])
        if not scale and deviations[j] > 0 and not 1e-100 < deviations[j] < 1e100:
            raise ValueError(
                f"Column {j} of X has a standard deviation of {deviations[j]:.0e}, too extreme "
                "to use as it is. Rescale it or set standardize=True."
            )
    offsets, scales = means if centre else np.zeros(p), np.ones(p)
    if scale:
        scales = np.where(deviations > 0, deviations, np.where(means != 0, np.abs(means), 1.0))
    elif (np.abs(means) <= 8 * EPS * deviations).all():
        return X, np.zeros(p), scales  # centred already, so the copy is spared
    Z = columns.rescaled(X, offsets, scales)
    if centre and not deviations.all():
        Z[:, deviations == 0] = 0.0
    return Z, offsets, scales
