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
from .coordinate import Penalty
from .results import Stop

LEAST_GAMMA = 1.2  # below it β is too steep a function of c
STALE = 6  # steps at one level after which the Hessian is factorised afresh
MAX_STEPS = 60
SINGLE_MARGIN = 1e-12  # the share of the tolerance to aim at for one α, where digits cost little
GIVE_UP = 100  # a path ends at a level whose gap is this many times its target
SEARCHES = 100  # the most trials of a step's length
CLOSE = 0.02  # a length is good enough if Newton's method would change it by this share
# The next residuals are forecast by a polynomial through a few levels. It could run wild unless
# the shortest of their steps in log α is above a share of the longest, and is not itself long.
KNOWN_LEVELS = 4
EVEN = 0.2
LONG_STEP = 0.5


def applies_to(penalty: Penalty) -> bool:
    """Say whether the penalty makes every βⱼ a smooth function of cⱼ."""
    a, b, gamma, positive = penalty
    return bool(LEAST_GAMMA <= gamma <= 2 and b.all() and not a.any() and not positive)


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
    t = 1.0 if bend > 0.0 else 0.0
    low = 0.0
    high = np.inf
    for attempt in range(SEARCHES):
        slope = t * bend - pull
        curvature = bend
        for j in range(c.size):
            size = abs(c[j] + t * change[j]) / levels[j]
            ratios[j] = (size if power == 2.0 else size ** (power - 1.0)) / levels[j]
            slope += ratios[j] * (c[j] + t * change[j]) * change[j]
            curvature += power * ratios[j] * change[j] ** 2
        if attempt == SEARCHES - 1 or not abs(slope) > CLOSE * t * curvature:
            break
        if slope < 0.0:
            low = t
        else:
            high = t
        t -= slope / curvature
        if not low < t < high:
            t = (low + high) / 2
    return t


def path(
    X: Floats, y: Floats, alphas: Floats, b: Floats, gamma: float, stop: Stop
) -> tuple[Floats, Floats, Ints]:
    """Return β, the gap and the steps at each α of a falling grid."""
    n, p = X.shape
    coefs = np.zeros((alphas.size, p))
    gaps = np.full(alphas.size, np.inf)
    steps = np.zeros(alphas.size, np.int64)
    residuals = np.zeros((alphas.size, n))
    logs = np.log(alphas).tolist()
    descent = _Descent(X, y, gamma, stop)
    for k in range(alphas.size):
        start = _extrapolated(logs, residuals, k)
        coefs[k], residuals[k], gaps[k], steps[k] = descent.solve(gamma * alphas[k] * b, start)
        if not gaps[k] <= GIVE_UP * stop.target:
            break
    return coefs, gaps, steps


class _Descent:
    """Conjugate gradients on r, in the metric of a Hessian RᵀR that serves for several levels."""

    def __init__(self, X: Floats, y: Floats, gamma: float, stop: Stop) -> None:
        self.X = X
        self.y = y
        self.power = 1 / (gamma - 1)
        self.stop = stop
        self.R: Floats | None = None

    def solve(self, levels: Floats, r: Floats) -> tuple[Floats, Floats, float, int]:
        """Start from r, with γαb as the ``levels``. Return β, r, the gap and the steps."""
        X = self.X
        n, p = X.shape
        c = r @ X / n
        ratios = np.empty(p)
        search(c, np.zeros(p), levels, self.power, 0.0, 0.0, ratios)  # only sets the ratios
        d = np.zeros(n)
        last_F = np.zeros(n)
        last_product = 1.0
        for step in range(1, min(self.stop.max_iter, MAX_STEPS) + 1):
            beta = ratios * c
            F = r + X @ beta - self.y
            gap = F @ F / (2 * n)
            if not gap > self.stop.target:
                break
            if self.R is None or step % STALE == 0:
                Z = X * np.sqrt(ratios * (self.power / n))
                self.R, _ = lapack.dpotrf((Z @ Z.T + np.eye(n)).T, overwrite_a=True)
                d = np.zeros(n)
            ascent = blas.dtrsv(self.R, blas.dtrsv(self.R, F, trans=1))
            memory = max(ascent @ (F - last_F) / last_product, 0.0)  # Polak and Ribière's rule
            last_F = F
            last_product = ascent @ F
            d = memory * d - ascent
            change = d @ X / n
            t = search(c, change, levels, self.power, (self.y - r) @ d / n, d @ d / n, ratios)
            r = r + t * d
            c = c + t * change
        return beta, r, gap, step


def _extrapolated(logs: list[float], residuals: Floats, k: int) -> Floats:
    """Forecast the k-th row of residuals from those before it, given the logs of the levels."""
    if k == 0:
        return np.zeros(residuals.shape[1])
    known = range(max(k - KNOWN_LEVELS, 0), k)
    steps = [logs[i] - logs[i + 1] for i in known]
    if not EVEN * max(steps) < min(steps) < LONG_STEP:
        return residuals[k - 1]
    lagrange_weights = []
    for i in known:
        factors = [(logs[k] - logs[j]) / (logs[i] - logs[j]) for j in known if j != i]
        lagrange_weights.append(math.prod(factors))
    return lagrange_weights @ residuals[known.start : k]
