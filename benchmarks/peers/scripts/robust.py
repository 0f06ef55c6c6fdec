"""Lassos on Huber's loss and on the absolute error, tuned by five folds on the absolute error."""

import sys
import time
import warnings
from typing import Any

import numpy as np
from sklearn.model_selection import KFold

HUBER_CORNER = 1.345  # standard deviations
NORMAL_MAD = 0.6745  # the median absolute deviation of the standard normal law


def tuned(make: Any, X: Any, y: Any, pull: Any, count: int) -> Any:
    """Try that many levels from the empty model down, as far as the rank lasso's first grid."""
    n, p = X.shape
    levels = np.abs(pull @ X).max() / n * np.geomspace(1, 1e-3 if n > p else 0.1, count)
    errors = np.zeros(count)
    for train, test in KFold(5, shuffle=True, random_state=0).split(X):
        model = None
        rows = np.asfortranarray(X[train])
        for k, level in enumerate(levels):
            model = make(level, model).fit(rows, y[train])
            errors[k] += np.abs(y[test] - model.predict(X[test])).sum()
    model = make(levels[errors.argmin()], None).fit(X, y)
    return np.append(model.intercept_, model.coef_)


def huber(X: Any, y: Any, count: int = 30) -> Any:
    from skglm import GeneralizedLinearEstimator, datafits, penalties, solvers

    centred = y - np.median(y)
    corner = HUBER_CORNER * np.median(np.abs(centred)) / NORMAL_MAD

    def make(level: float, last: Any) -> Any:
        solver = solvers.AndersonCD(warm_start=True)
        model = last or GeneralizedLinearEstimator(datafits.Huber(corner), solver=solver)
        model.penalty = penalties.L1(level)
        return model

    return tuned(make, X, y, np.clip(centred, -corner, corner), count)


def quantile(X: Any, y: Any, count: int = 10) -> Any:
    from sklearn.linear_model import QuantileRegressor

    pull = np.sign(y - np.median(y)) / 2
    return tuned(lambda level, _: QuantileRegressor(alpha=level), X, y, pull, count)


def main() -> None:
    warnings.simplefilter("ignore")
    question = np.load(sys.argv[1])
    fit = {"huber": huber, "quantile": quantile}[str(question["method"])]
    X = question["X"]
    y = question["y"]
    fit(np.asfortranarray(X[:50, :5]), y[:50], 2)  # warm-up
    start = time.perf_counter()
    coef = fit(np.asfortranarray(X), y)
    np.savez(sys.argv[2], seconds=time.perf_counter() - start, coef=coef)


if __name__ == "__main__":
    main()
