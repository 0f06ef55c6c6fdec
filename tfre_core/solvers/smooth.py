"""Bridge paths for 1.2 ≤ γ ≤ 2, solved for the n residuals in place of the p coefficients.

At the minimum of ‖y − Xβ‖²/(2n) + Σ bⱼ|βⱼ|^γ, each βⱼ is a smooth function of the correlation
cⱼ = xⱼᵀr/n. So it is enough to find the r at which F = r + Xβ(r) − y vanishes. F is the gradient of
a convex function, and ‖F‖²/(2n) is the duality gap between β(r) and r.
"""

import math

import numpy as np
from scipy.linalg import blas, eigh, lapack

from .._types import Floats, Ints
from .compiled import kernel
from .results import Stop

LEAST_GAMMA = 1.2  # below it β is too steep a function of c
STALE = 6  # steps at one level after which the Hessian is factorised afresh
MAX_STEPS = 60


def ridge_path(X: Floats, y: Floats, alphas: Floats, b: Floats) -> tuple[Floats, Floats, Ints]:
    """Return β, the gap and the steps at each α for γ = 2, from one decomposition."""
    Z = X / np.sqrt(2 * y.size * b)
    values, U = eigh(Z @ Z.T, driver="evd", check_finite=False)
    shares = (y @ U / (np.maximum(values, 0) + alphas[:, None])) @ U.T  # r/α
    coefs = shares @ X
    coefs /= 2 * y.size * b
    F = alphas[:, None] * shares + coefs @ X.T - y
    return coefs, np.mean(F**2, axis=1) / 2, np.ones(alphas.size, np.int64)


@kernel
def search(
    c: Floats,
    change: Floats,
    levels: Floats,
    power: float,
    pull: float,
    bend: float,
    ratios: Floats,
) -> float:
    """Return the best length t of a step in r, and set ``ratios`` to βⱼ/cⱼ there.

    The step moves c by t·``change``, and the rest of the function has the slope t·bend − pull.
    """
    t, low, high = 1.0 if bend > 0.0 else 0.0, 0.0, np.inf
    for attempt in range(100):
        slope, curvature = t * bend - pull, bend
        for j in range(c.size):
            size = abs(c[j] + t * change[j]) / levels[j]
            ratios[j] = (size if power == 2.0 else size ** (power - 1.0)) / levels[j]
            slope += ratios[j] * (c[j] + t * change[j]) * change[j]
            curvature += power * ratios[j] * change[j] ** 2
        if attempt == 99 or not abs(slope) > 0.02 * t * curvature:
            break
        low, high = (t, high) if slope < 0.0 else (low, t)
        t -= slope / curvature
        t = t if low < t < high else (low + high) / 2
    return t


def path(
    X: Floats, y: Floats, alphas: Floats, b: Floats, gamma: float, stop: Stop
) -> tuple[Floats, Floats, Ints]:
    """Return β, the gap and the steps at each α of a falling grid.

    The steps are conjugate gradients, in the metric of a Hessian that serves for several levels.
    """
    (n, p), power, total = X.shape, 1 / (gamma - 1), alphas.size
    coefs, gaps, steps = np.zeros((total, p)), np.full(total, np.inf), np.zeros(total, np.int64)
    ratios, residuals, logs, R = np.empty(p), np.zeros((total, n)), np.log(alphas), None
    for k in range(total):
        r, levels = _extrapolated(logs[: k + 1], residuals), gamma * alphas[k] * b
        c, d, last, product = r @ X / n, np.zeros(n), np.zeros(n), 1.0
        search(c, np.zeros(p), levels, power, 0.0, 0.0, ratios)
        for steps[k] in range(1, min(stop.max_iter, MAX_STEPS) + 1):
            coefs[k] = ratios * c
            F = r + X @ coefs[k] - y
            gaps[k] = F @ F / (2 * n)
            if not gaps[k] > stop.target:
                break
            if R is None or steps[k] % STALE == 0:
                Z = X * np.sqrt(ratios * (power / n))
                R, d = lapack.dpotrf((Z @ Z.T + np.eye(n)).T, overwrite_a=True)[0], 0 * d
            descent = blas.dtrsv(R, blas.dtrsv(R, F, trans=1))
            d = max(descent @ (F - last) / product, 0.0) * d - descent
            last, product, change = F, descent @ F, d @ X / n
            t = search(c, change, levels, power, (y - r) @ d / n, d @ d / n, ratios)
            r, c = r + t * d, c + t * change
        residuals[k] = r
        if not gaps[k] <= 1e2 * stop.target:
            break
    return coefs, gaps, steps


def _extrapolated(logs: Floats, residuals: Floats) -> Floats:
    """Carry the last few rows of residuals on to the last of the levels, whose logs are given."""
    k, x = logs.size - 1, logs.tolist()
    steps = [x[i] - x[i + 1] for i in range(max(k - 4, 0), k)]
    even = steps and 0.2 * max(steps) < min(steps) < 0.5  # otherwise a polynomial could run wild
    known = range(max(k - (4 if even else 1), 0), k)
    weights = [math.prod((x[k] - x[j]) / (x[i] - x[j]) for j in known if j != i) for i in known]
    return weights @ residuals[known.start : k]
