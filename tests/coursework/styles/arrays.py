"""Right answers by other routes: residuals, keywords, pandas, SciPy and a cap on the sweeps."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import linalg

sklearn_style_sweeps = 1000


def soft(v, a):
    return v - np.clip(v, -a, a)


def update(v, d, alpha, low, high):
    return np.clip(soft(np.asarray(v), alpha) / d, low, high)


def bounded_lasso(G, z, alpha, low, high):
    beta = np.zeros_like(z)
    for _ in range(sklearn_style_sweeps):
        old = beta.copy()
        for j in reversed(range(z.size)):
            beta[j] = 0
            beta[j] = update(z[j] - G[j] @ beta, G[j, j], alpha, low[j], high[j])
        if np.allclose(beta, old, rtol=0, atol=1e-9):
            break
    return beta


def mean_errors(solver, samples, alphas, low):
    table = pd.DataFrame(index=range(len(samples)), columns=range(alphas.size), dtype=float)
    for i, k in np.ndindex(table.shape):
        s, ones = samples[i], np.ones_like(samples[i].coef)
        G, z = np.einsum("ij,ik->jk", s.X, s.X) / s.y.size, np.mean(s.X.T * s.y, axis=1)
        beta = solver(G=G, z=z, alpha=alphas[k], low=low * ones, high=np.inf * ones)
        table.iloc[i, k] = linalg.norm(beta - s.coef)
    return table.mean()


def family_weights(X, cut):
    size = pd.DataFrame(X).corr().abs().mask(np.eye(X.shape[1], dtype=bool))
    b = size[size >= cut].mean().fillna(0).to_numpy()
    return np.array([1 - b, b])


def ao_shooting(X, y, a, b):
    beta, r, d = np.zeros(len(a)), y.copy(), np.mean(X**2, axis=0)
    for _ in range(sklearn_style_sweeps):
        old = beta.copy()
        for j, x in enumerate(X.T):
            v, half = soft(x @ r / len(y) + d[j] * old[j], a[j]) / d[j], 0.75 * b[j] / d[j]
            beta[j] = np.sign(v) * (np.sqrt(half**2 + abs(v)) - half) ** 2
            r -= x * (beta[j] - old[j])
        if np.abs(beta - old).max() < 1e-8:
            break
    return beta


def assess(solver, weights, samples, alpha, cut):
    pairs = alpha * np.array([weights(X=s.X, cut=cut) for s in samples])
    fits = np.array(
        [solver(X=s.X, y=s.y, a=a, b=b) for s, (a, b) in zip(samples, pairs, strict=True)]
    )
    truth = np.array([s.coef for s in samples])
    false = (np.abs(fits) > 1e-12) & (truth == 0)
    return [np.sqrt(np.square(fits - truth).sum(axis=1)).mean(), false.sum() / len(fits)]


def ridge_start(X, y, alpha):
    U, d, Vt = linalg.svd(X, full_matrices=False)
    return Vt.T @ (d / (d**2 + len(y) * alpha) * (U.T @ y))


def hand_over(X, z, k):
    kept = np.argpartition(np.abs(z), -k)[-k:]
    lengths = np.linalg.norm(X[:, kept], axis=0)
    along = X.T @ (X[:, kept] / lengths)
    best, beta = np.abs(along).argmax(axis=1), np.zeros_like(z)
    np.add.at(beta, kept[best], z * along[np.arange(z.size), best] / lengths[best])
    return beta


def held_out_errors(start, correct, samples, signs, n_train, sizes):
    total = 0
    for s in (replace(s, X=s.X * signs[None, :]) for s in samples):
        train = np.arange(s.y.size) < n_train
        z = start(X=s.X[train], y=s.y[train])
        fits = np.column_stack([correct(X=s.X[train], z=z.copy(), k=k) for k in sizes])
        total += np.square(s.y[~train, None] - s.X[~train] @ fits).mean(axis=0)
    return total / len(samples)


def weighted_scores(e, w):
    _, place = np.unique(np.asarray(e, dtype=float), return_inverse=True)
    mass = np.bincount(place, weights=w)
    return w * (2 * mass.cumsum() - mass - np.sum(w))[place] / (len(e) * (len(e) - 1) / 2)


def pivotal_level(scores, X, w, draws):
    gradients = -np.apply_along_axis(lambda e: scores(e=e, v=w), 1, draws) @ X
    return 1.01 * np.percentile(np.linalg.norm(gradients, np.inf, axis=1), 90)


def fit_slope(scores, x, y, w, alpha):
    if abs(x @ scores(y, w)) <= alpha:
        return 0
    ends = np.array([-100.0, 100.0])
    while np.ptp(ends) > 1e-6:
        b = ends.mean()
        ends[int(alpha * np.sign(b) >= x @ scores(y - b * x, w))] = b
    return ends[0]


def threshold(alpha, q):
    return (q + 1) * np.exp((np.log(alpha) - q * np.log(q)) / (q + 1))


def screen(X, y, start, alpha, q, steps):
    beta, d = start.astype(float), np.mean(X**2, axis=0)
    for _ in range(steps):
        levels = {j: alpha / abs(beta[j]) ** q for j in np.flatnonzero(beta)}
        for _ in range(sklearn_style_sweeps):
            old = beta.copy()
            for j, level in levels.items():
                beta[j] = soft(X[:, j] @ (y - X @ beta) / len(y) + d[j] * beta[j], level) / d[j]
            if np.abs(beta - old).max() < 1e-8:
                break
    return beta


def recovery_rates(method, samples, starts, powers, alphas):
    def exact(s, start):
        fits = [[method(s.X, s.y, start, alpha=a, nu=q, steps=5) for a in alphas] for q in powers]
        return (np.array(fits).astype(bool) == s.coef.astype(bool)).all(axis=2)

    return np.mean(list(map(exact, samples, starts)), axis=0)
