"""Independent answers, and awkward problems, for the tests to hold the library against."""

import json
from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from scipy.optimize import linprog

from tfre_core.datasets import load_prostate

REFERENCE = json.loads((Path(__file__).parent / "reference" / "prostate.json").read_text())
KINDS = ("plain", "correlated", "collinear", "duplicated", "binary", "repeated rows", "low rank")


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)


def reference_cases(*methods):
    return [case for case in REFERENCE["cases"] if case["method"] in methods]


def standardised(X):
    return (X - X.mean(axis=0)) / X.std(axis=0, ddof=0)


def reference_data(case):
    X, y = load_prostate()
    frame = X.assign(lpsa=y)
    return standardised(frame[case["predictors"]]), frame.eval(case["response"])


def restricted_file(name):
    """Find data whose licence keeps it out of the project, or skip."""
    path = Path(__file__).parents[2] / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is not distributed with the project")
    return path


def restricted_data(name):
    return pd.read_csv(restricted_file(name))


def awkward_problem(seed, n, p, kind):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p))
    if kind == "correlated":
        X += 3 * rng.standard_normal((n, 1))
    elif kind == "collinear":
        X = 1e-3 * X + rng.standard_normal((n, 1))
    elif kind == "duplicated":
        X = X[:, rng.integers(0, p // 2 + 1, p) % p] * rng.choice([-1, 1], p)
    elif kind == "binary":
        X = (X > 0.5).astype(float)
    elif kind == "low rank":
        X = rng.standard_normal((n, 3)) @ rng.standard_normal((3, p))
    y = X[:, :3].sum(axis=1) + rng.standard_normal(n)
    if kind == "binary":
        y = y.round()
    if kind == "repeated rows":
        rows = rng.integers(0, n // 2 + 1, n)
        X, y = X[rows], y[rows]
    return X, y


def penalty_value(beta, a, b, gamma):
    return a @ np.abs(beta) + b @ np.abs(beta) ** gamma


def squares_objective(X, y, beta, a, b, gamma):
    return np.mean((y - X @ beta) ** 2) / 2 + penalty_value(beta, a, b, gamma)


def conic_minimiser(loss, beta, a, b, gamma):
    """Minimise loss + Σ a|β| + b|β|^γ by an interior-point method."""
    objective = loss + a @ cp.abs(beta)
    if b.any():
        objective += b[b > 0] @ cp.power(cp.abs(beta[b > 0]), gamma)
    tight = {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-10}
    cp.Problem(cp.Minimize(objective)).solve(solver=cp.CLARABEL, **tight)
    return beta.value


def conic_least_squares(X, y, a, b, gamma):
    beta = cp.Variable(X.shape[1])
    return conic_minimiser(cp.sum_squares(y - X @ beta) / (2 * len(y)), beta, a, b, gamma)


def rank_objective(X, y, beta, lam):
    e = y - X @ beta
    return np.abs(e[:, None] - e).sum() / (len(y) * (len(y) - 1)) + lam @ np.abs(beta)


def rank_programme(X, y, lam, pairs=None):
    """Minimise the mean |eᵢ − eₖ| plus the penalty, as a linear programme with a row a pair."""
    i, k = np.triu_indices(len(y), 1) if pairs is None else pairs
    D, m = X[i] - X[k], i.size
    tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    programme = y[k] - y[i], np.vstack([D.T, -D.T]), m * np.tile(lam, 2)
    result = linprog(*programme, bounds=(-1, 1), options=tight | {"maxiter": 20_000})
    if not result.success:  # on a degenerate problem the simplex method can cycle
        result = linprog(
            *programme, bounds=(-1, 1), method="highs-ipm", options={"maxiter": 20_000}
        )
    plus, minus = np.split(-result.ineqlin.marginals, 2)
    return plus - minus, -result.fun / m


def uneven_weights(seed, n, spread=1.0):
    """Log-normal weights, about a fifth of them zero."""
    rng = np.random.default_rng(seed)
    return np.exp(spread * rng.standard_normal(n)) * ((rng.random(n) > 0.2) | (np.arange(n) < 3))


def weighted_loss(kind, y, eta, v):
    """Return the loss of the linear predictor, as a cvxpy expression."""
    if kind == "rank":
        i, k = np.triu_indices(len(y), 1)
        e, w = y - eta, v[i] * v[k]
        return w[w > 0] / w.sum() @ cp.abs(e[i[w > 0]] - e[k[w > 0]])
    if kind == "squares":
        return v / v.sum() @ cp.square(y - eta) / 2
    return v / v.sum() @ ((cp.exp if kind == "poisson" else cp.logistic)(eta) - cp.multiply(y, eta))


def weighted_deviations(X, v):
    return np.sqrt(np.average((X - np.average(X, axis=0, weights=v)) ** 2, axis=0, weights=v))


def excess_over_conic(model, kind, X, y, v, a, b=None, gamma=2.0):
    """Return a fit's objective less Clarabel's, over the empty model's loss.

    The penalty Σ a|β| + b|β|^γ applies to the coefficients of the standardised columns.
    """
    scales = weighted_deviations(X, v) if model.standardize else np.ones(X.shape[1])
    scales = np.where(scales > 1e-12, scales, 1.0)
    beta, intercept = (
        cp.Variable(X.shape[1], nonneg=getattr(model, "positive", False)),
        cp.Variable(),
    )
    b = 0 * a if b is None else b
    eta = X / scales @ beta + intercept * (model.fit_intercept and kind != "rank")
    loss = weighted_loss(kind, y, eta, v)

    def objective(coef, constant):
        beta.value, intercept.value = coef, constant
        return loss.value + penalty_value(coef, a, b, gamma)

    least = objective(conic_minimiser(loss, beta, a, b, gamma), intercept.value)
    size = objective(0 * a, np.average(y, weights=v)) if kind in ("rank", "squares") else 1.0
    return (objective(model.coef_ * scales, model.intercept_) - least) / max(size, 1e-9)
