"""The square-root lasso, ‖y − Xβ‖/√n + α Σ wⱼ|βⱼ|, from the chapter ``tfre_paper``.

Its solution is the lasso's at the level λ = ασ, where σ is that fit's root mean square residual.
The ratio λ/σ never falls as λ grows, so λ can be bracketed. On one signed support the lasso is
linear in λ, and there the equation has a closed form.
"""

import numpy as np

from .._types import Floats
from . import least_squares
from .coordinate import Penalty
from .results import Solutions
from .vectors import root_mean_square

MAX_STEPS = 80  # lassos for one α; two or three are usual
MARGIN = 1e-3  # the share of the tolerance to which each is solved
LEAST_START = 1e-4  # the least σ of the first guess, in case the warm start interpolates
LONGEST_FALL = 10  # the closed form is not trusted if it divides λ by more than this
DEPENDENT = 1e-12  # singular values below this share of the largest count as zero
VANISHED = 1e-13  # and so do coefficients
# A sketch follows the lasso in stretches of levels, which fall by a fixed ratio.
STRETCHES = 6
STRETCH = 30
RATIO = 0.9
HEAD = 7  # levels above the one that empties the model, which is a kink and so a level itself
SKETCH_TOL = 1e-8
# The fit is about to interpolate once λ/σ keeps this share of its value over this many levels.
LEVELLED = 0.95
LEVELLED_OVER = 8


def _size(e: Floats) -> float:
    return float(np.sqrt(e @ e / e.size))


def _gap(X: Floats, y: Floats, levels: Floats, beta: Floats, u: Floats) -> float:
    """Scale u until ‖u‖ ≤ √n and |Xᵀu|/n ≤ levels; yᵀu/n is then a lower bound."""
    free = levels == 0
    u = u - X[:, free] @ least_squares.unpenalised(X[:, free], u)
    excess = np.max(np.abs(u @ X)[~free] / levels[~free] / y.size, initial=_size(u))
    bound = y @ u / y.size / excess if excess > 0 else 0.0
    objective = _size(y - X @ beta) + levels @ np.abs(beta)
    return float(np.maximum(objective - max(bound, 0.0), 0))


def _on_support(
    X: Floats, y: Floats, w: Floats, alpha: float, level: float, beta: Floats
) -> tuple[float, Floats, float]:
    """Solve λ = ασ on the signed support of the lasso's β at ``level``; return λ, β and the gap."""
    e = y - X @ beta
    support = (beta != 0) | (w == 0)
    inverse = np.linalg.pinv(X[:, support], DEPENDENT)
    # On this support the residuals are rest + λd, and those two are orthogonal.
    d = y.size * (w * np.sign(beta))[support] @ inverse
    rest = e - X[:, support] @ (inverse @ e)
    room = 1 - (alpha * _size(d)) ** 2
    root = alpha * _size(rest) / np.sqrt(room) if room > 0 else level
    guess = beta.copy()
    guess[support] += inverse @ (e - root * d)
    guess[np.abs(guess) < VANISHED * np.abs(guess).max()] = 0
    # Where the fit interpolates, its residuals vanish and d alone is the dual point.
    gap = min(_gap(X, y, alpha * w, guess, u) for u in (rest + root * d, d))
    return root, guess, gap


def _solve(
    X: Floats, y: Floats, w: Floats, alpha: float, beta: Floats, tol: float, max_iter: int
) -> tuple[Floats, float, int]:
    """Return β, its gap and the number of lassos, for y of size one and a warm start."""
    if alpha == 0:
        w = np.zeros(w.size)
    low = 0.0
    high = alpha
    level = alpha * max(_size(y - X @ beta), LEAST_START)
    best = beta
    best_gap = np.inf
    for step in range(1, MAX_STEPS + 1):
        beta = least_squares.solve_path(
            X, y, np.array([level]), Penalty.lasso(w), MARGIN * tol, max_iter, beta
        ).coefs[0]
        root, guess, gap = _on_support(X, y, w, alpha, level, beta)
        if gap < best_gap:
            best = guess
            best_gap = gap
        if gap <= tol or not w.any() or step >= max_iter:
            break
        if level < alpha * _size(y - X @ beta):
            low = level
        else:
            high = level
        if max(low, level / LONGEST_FALL) < root < high and root != level:
            level = root
        else:
            level = np.sqrt(low * high) if low > 0 else high / 4
    return best, best_gap, step


def solve_path(
    X: Floats, y: Floats, alphas: Floats, w: Floats, tol: float, max_iter: int
) -> Solutions:
    """Solve at each α ≥ 0, given in any order."""
    found = Solutions.empty_models(alphas.size, X.shape[1])
    if not y.any():
        return found
    unit = root_mean_square(y)
    y = y / unit
    beta = np.zeros(X.shape[1])
    for k in np.argsort(-alphas):
        beta, found.gaps[k], found.n_iter[k] = _solve(X, y, w, alphas[k], beta, tol, max_iter)
        found.coefs[k] = beta * unit
    return found


def sketch_path(X: Floats, y: Floats, alphas: Floats, w: Floats, max_iter: int) -> Floats:
    """Return coefficients that are close enough to score a fold, from one lasso path."""
    unit = root_mean_square(y)
    coefs, ratios = _lasso_path(X, y / unit, w, max(alphas.min(), 0.0), max_iter)
    falling = np.minimum.accumulate(ratios)
    places = np.interp(-alphas, -falling, np.arange(falling.size))
    before = np.minimum(places.astype(int), falling.size - 2)
    share = (places - before)[:, None]
    return unit * ((1 - share) * coefs[before] + share * coefs[before + 1])


def _lasso_path(
    X: Floats, y: Floats, w: Floats, lowest: float, max_iter: int
) -> tuple[Floats, Floats]:
    """Follow the lasso until λ/σ is down to ``lowest`` or stops falling; return β and λ/σ."""
    penalty = Penalty.lasso(w)
    top = np.max(np.abs(y @ X)[w > 0] / w[w > 0], initial=0.0) / y.size
    levels = (top or 1.0) * RATIO ** (np.arange(-STRETCH, 0) - HEAD)  # one stretch before the first
    start = None
    coefs = []
    ratios = []
    for _ in range(STRETCHES):
        levels = levels * RATIO**STRETCH
        fits = least_squares.solve_path(X, y, levels, penalty, SKETCH_TOL, max_iter, start).coefs
        sigmas = np.sqrt(np.mean((y - fits @ X.T) ** 2, axis=1))
        ratio = levels / np.maximum(sigmas, 1e-12)
        coefs.append(fits)
        ratios.append(ratio)
        if ratio[-1] <= lowest or ratio[-1] > LEVELLED * ratio[-LEVELLED_OVER]:
            break
        start = fits[-1]
    return np.vstack(coefs), np.concatenate(ratios)
