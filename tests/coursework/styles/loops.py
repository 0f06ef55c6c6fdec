"""Right answers in plain loops, with helpers and constants under the most ordinary names."""

import math

import numpy as np

cases, wanted, grid, rows, level, tol = (-1, 1), 1e-9, 35, 5, 0.9, 1e-8


def step(v, a):
    return sum(s * max(s * v - a, 0) for s in cases)


def slope(u, v):
    return sum(a * b for a, b in zip(u, v, strict=True))


def probe(values):
    return sum(values) / len(values) if values else 0


def drawn(beta, sample):
    return math.dist(beta, sample.coef)


def expect(X, y, rule, beta):
    G, z = (X.T @ X / len(y)).tolist(), (X.T @ y / len(y)).tolist()
    return call(G, z, rule, beta, tol)


def call(G, z, rule, beta, limit):
    moved = True
    while moved:
        moved = False
        for j in range(len(z)):
            new = rule(j, z[j] - np.dot(G[j], beta) + G[j][j] * beta[j], G[j][j])
            moved, beta[j] = moved or abs(new - beta[j]) > limit, new
    return beta


def update(v, d, alpha, low, high):
    b = step(v, alpha) / d
    return low if b < low else high if b > high else b


def bounded_lasso(G, z, alpha, low, high):
    def rule(j, v, d):
        return update(v, d, alpha, low[j], high[j])

    return call(G, z, rule, np.zeros(len(z)), wanted)


def mean_errors(solver, samples, alphas, low):
    def error(s, alpha):
        n, p = s.X.shape
        bounds = np.array([low] * p), np.array([math.inf] * p)
        return drawn(solver(s.X.T @ s.X / n, s.X.T @ s.y / n, alpha, *bounds), s)

    return [probe([error(s, alpha) for s in samples]) for alpha in alphas]


def family_weights(X, cut):
    Z = (X - X.mean(axis=0)).T
    Z = [z / math.sqrt(slope(z, z)) for z in Z]
    sizes = [[abs(u @ v) for k, v in enumerate(Z) if k != j] for j, u in enumerate(Z)]
    b = np.array([probe([r for r in row if r >= cut]) for row in sizes])
    return [1 - b, b]


def ao_shooting(X, y, a, b):
    def rule(j, v, d):
        if not (excess := abs(step(v, a[j]))):
            return 0.0
        root = 2 * excess / (1.5 * b[j] + math.sqrt(2.25 * b[j] ** 2 + 4 * d * excess))
        return math.copysign(root**2, v)

    return expect(X, y, rule, np.zeros(X.shape[1]))


def assess(solver, weights, samples, alpha, cut):
    errors, counts = [], []
    for s in samples:
        beta = solver(s.X, s.y, *(alpha * w for w in weights(s.X, cut)))
        errors.append(drawn(beta, s))
        counts.append(sum(b != 0 and c == 0 for b, c in zip(beta, s.coef, strict=True)))
    return probe(errors), probe(counts)


def ridge_start(X, y, alpha):
    n, p = X.shape
    if p <= n:
        return np.linalg.inv(X.T @ X / n + alpha * np.eye(p)) @ X.T @ y / n
    dual = np.linalg.inv(sum(np.outer(x, x) for x in X.T) / n + alpha * np.eye(n)) @ y / n
    return np.array([slope(x, dual) for x in X.T])


def hand_over(X, z, k):
    kept = sorted(range(len(z)), key=lambda j: abs(z[j]))[-k:]
    beta, G = np.zeros(len(z)), (X.T @ X).tolist()
    for j in range(len(z)):
        best = j if j in kept else max(kept, key=lambda i: G[i][j] ** 2 / G[i][i])
        beta[best] += z[j] * G[best][j] / G[best][best]
    return beta


def held_out_errors(start, correct, samples, signs, n_train, sizes):
    def error(s, k):
        X = s.X @ np.diag(signs)
        beta = correct(X[:n_train], start(X[:n_train], s.y[:n_train]), k)
        return probe([(s.y[i] - X[i] @ beta) ** 2 for i in range(n_train, len(X))])

    return [probe([error(s, k) for s in samples]) for k in sizes]


def weighted_scores(e, w):
    mass, below, n = {}, {}, len(e)
    for value, weight in zip(e.tolist(), w.tolist(), strict=True):
        mass[value] = mass.get(value, 0) + weight
    total = 0
    for value in sorted(mass):
        below[value], total = total, total + mass[value]
    lead = [2 * below[value] + mass[value] - total for value in e.tolist()]
    return np.array([2 * w[i] * lead[i] / n / (n - 1) for i in range(n)])


def pivotal_level(scores, X, w, draws):
    largest = [max(abs(slope(x, scores(noise, w))) for x in X.T) for noise in draws]
    return np.quantile(largest, level) * 1.01


def fit_slope(scores, x, y, w, alpha, low=-100, high=100, left=grid):
    b = (low + high) / 2
    if not left:
        return b
    if slope(x, scores(y - b * x, w)) > math.copysign(alpha, b):
        return fit_slope(scores, x, y, w, alpha, b, high, left - 1)
    return fit_slope(scores, x, y, w, alpha, low, b, left - 1)


def threshold(alpha, q):
    t = (q * alpha) ** (1 / (1 + q))
    return t + alpha / t**q


def screen(X, y, start, alpha, q, steps):
    def rule(j, v, d):
        return step(v, alpha / abs(start[j]) ** q) / d if start[j] else 0.0

    return screen(X, y, expect(X, y, rule, start.copy()), alpha, q, steps - 1) if steps else start


def recovery_rates(method, samples, starts, powers, alphas):
    def exact(i, q, alpha):
        s = samples[i]
        beta = method(s.X, s.y, starts[i], alpha, q, rows)
        return set(np.flatnonzero(beta)) == set(np.flatnonzero(s.coef))

    return np.array(
        [[probe([exact(i, q, a) for i in range(len(samples))]) for a in alphas] for q in powers]
    )
