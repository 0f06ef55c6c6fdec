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

_STEPS = 80  # lassos for one α; two or three are usual


def _size(e: Floats) -> float:
    return float(np.sqrt(e @ e / e.size))


def _gap(X: Floats, y: Floats, levels: Floats, beta: Floats, u: Floats) -> float:
    """Scale u until ‖u‖ ≤ √n and |Xᵀu|/n ≤ levels; yᵀu/n is then a lower bound."""
    free = levels == 0
    u = u - X[:, free] @ least_squares.unpenalised(X[:, free], u)
    excess = np.max(np.abs(u @ X)[~free] / levels[~free] / y.size, initial=_size(u))
    bound = y @ u / y.size / excess if excess > 0 else 0.0
    return float(np.maximum(_size(y - X @ beta) + levels @ np.abs(beta) - max(bound, 0.0), 0))


def _solve(
    X: Floats, y: Floats, w: Floats, alpha: float, beta: Floats, tol: float, max_iter: int
) -> tuple[Floats, float, int]:
    """Return β, its gap and the number of lassos, for y of size one and a warm start."""
    w, low, high = w * (alpha > 0), 0.0, alpha
    level, best = alpha * max(_size(y - X @ beta), 1e-4), (beta, np.inf)
    for step in range(1, _STEPS + 1):
        beta = least_squares.solve_path(
            X, y, np.array([level]), Penalty.lasso(w), 1e-3 * tol, max_iter, beta
        ).coefs[0]
        e, on = y - X @ beta, (beta != 0) | (w == 0)
        # On this support the residuals are rest + λd, and those two are orthogonal.
        inverse = np.linalg.pinv(X[:, on], 1e-12)
        d = y.size * (w * np.sign(beta))[on] @ inverse
        rest, room = e - X[:, on] @ (inverse @ e), 1 - (alpha * _size(d)) ** 2
        target = alpha * _size(rest) / np.sqrt(room) if room > 0 else level
        guess = beta.copy()
        guess[on] += inverse @ (e - target * d)
        guess[np.abs(guess) < 1e-13 * np.abs(guess).max()] = 0
        # Where the fit interpolates, its residuals vanish and d alone is the dual point.
        gap = min(_gap(X, y, alpha * w, guess, u) for u in (rest + target * d, d))
        best = min(best, (guess, gap), key=lambda fit: fit[1])
        if gap <= tol or not w.any() or step >= max_iter:
            break
        low, high = (level, high) if level < alpha * _size(e) else (low, level)
        middle = np.sqrt(low * high) if low else high / 4
        level = target if max(low, level / 10) < target < high and target != level else middle
    return *best, step


def solve_path(
    X: Floats, y: Floats, alphas: Floats, w: Floats, tol: float, max_iter: int
) -> Solutions:
    """Solve at each α ≥ 0, given in any order."""
    unit, beta = root_mean_square(y), np.zeros(X.shape[1])
    found = Solutions(np.zeros((alphas.size, beta.size)), 0 * alphas, np.ones(alphas.size, int))
    for k in np.argsort(-alphas) if y.any() else ():
        beta, found.gaps[k], found.n_iter[k] = _solve(
            X, y / unit, w, alphas[k], beta, tol, max_iter
        )
        found.coefs[k] = beta * unit
    return found


def sketch_path(X: Floats, y: Floats, alphas: Floats, w: Floats, max_iter: int) -> Floats:
    """Return coefficients that are close enough to score a fold, from one lasso path."""
    unit, penalty = root_mean_square(y), Penalty.lasso(w)
    top = np.max(np.abs(y / unit @ X)[w > 0] / w[w > 0], initial=0.0) / y.size
    levels, ratios = (top or 1.0) * 0.9 ** np.arange(-37.0, -7), []  # the kink at top is one
    coefs: list[Floats] = []
    for _ in range(6):
        levels, start = levels * 0.9**30, coefs[-1][-1] if coefs else None
        fits = least_squares.solve_path(X, y / unit, levels, penalty, 1e-8, max_iter, start).coefs
        sizes = np.sqrt(np.mean((y / unit - fits @ X.T) ** 2, axis=1))
        coefs.append(fits)
        ratios.append(levels / np.maximum(sizes, 1e-12))
        # The ratio stops falling once the fit is about to interpolate.
        if ratios[-1][-1] <= max(alphas.min(), 0.0) or ratios[-1][-1] > 0.95 * ratios[-1][-8]:
            break
    path, falling = np.vstack(coefs), np.minimum.accumulate(np.concatenate(ratios))
    places = np.interp(-alphas, -falling, np.arange(falling.size))
    before = np.minimum(places.astype(int), falling.size - 2)
    share = (places - before)[:, None]
    return unit * ((1 - share) * path[before] + share * path[before + 1])
