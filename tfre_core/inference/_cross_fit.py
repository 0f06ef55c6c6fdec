"""Allow for the other features by cross-fitting a sparse model, where they are too many to fit."""

import numpy as np

from .._types import Floats, Ints
from ..estimators.folds import make_folds, map_folds
from ..estimators.problem import Problem
from ..estimators.tfre import TFRE
from ..solvers.coordinate import Penalty
from ..solvers.least_squares import solve_path
from . import _dependence
from ._inversion import Score

_FOLDS = 10
_SHARE = 0.25  # of the usual lasso level; a larger one leaves more of the others in z
_ALIKE = 0.99  # a correlation that makes two columns close relatives, however few the rows
_NOTHING_SQUARED = 1e-12  # the mean square of a column that others reproduce, with its rounding
_CANDIDATES = 4  # columns per row that the lasso of one column on the others may use
_TOL = 1e-8  # of the lasso of one column on the others
_MAX_ITER = 1000


class CrossFit:
    """Each row's residual from a TFRE fit that saw neither it nor its group."""

    def __init__(self, data: Problem, rng: np.random.Generator) -> None:
        n, p = data.X.shape
        self.X = np.asfortranarray(data.X)
        units = n if data.groups is None else data.groups.max() + 1
        folds = make_folds(min(_FOLDS, units), data, rng)
        seed = int(rng.integers(2**32))

        def fit(train: Problem, _: Problem) -> Floats:
            return TFRE(random_state=seed).fit(train.X, train.y).coef_

        self.coefs = np.array(map_folds(fit, data, folds))
        self.fold = np.empty(n, int)
        self.residuals = np.empty(n)
        for k, (_, test) in enumerate(folds):
            self.fold[test] = k
            # The intercept stays in. Each fold's own would add its error to the residuals.
            self.residuals[test] = data.y[test] - self.X[test] @ self.coefs[k]
        # With more columns than different rows, every one is a dense combination of others.
        self.lost = np.zeros(p, bool)
        if p < n - 1 and p < len(np.unique(self.X, axis=0)) - 1:
            self.lost = _dependence.reproduced(self.X, _dependence.independent(self.X))
        self.dummies = _dependence.dummies(self.X)
        self.mean_squares = np.mean(self.X**2, axis=0)
        self.effective_rows = _effective_rows(self.X, data.groups)

    def score(self, j: int) -> Score | None:
        """Return what tests column j, or None if other columns reproduce it."""
        X = self.X
        n, p = X.shape
        if self.lost[j]:
            return None
        if j in self.dummies and _dependence.completes_a_factor(X[:, j], X[:, self.dummies]):
            return None
        x, relatives, products = self._without_relatives(j)
        df = n - 2 - len(relatives)
        if df <= 1 or x @ x / n < _NOTHING_SQUARED:
            return None

        # Only the columns that most resemble x can leak much into the score.
        likeness = np.abs(products)
        likeness[[j, *relatives]] = 0
        count = min(_CANDIDATES * n, int(np.count_nonzero(likeness)))
        others = X[:, [*relatives, *np.sort(np.argpartition(-likeness, count)[:count])]]
        z = x
        if count:
            w = np.repeat([0.0, 1.0], [len(relatives), count])
            alpha = np.array([_SHARE * x.std() * np.sqrt(2 * np.log(p) / self.effective_rows[j])])
            coef = solve_path(others, x, alpha, Penalty.lasso(w), _TOL, _MAX_ITER).coefs[0]
            used = others[:, (coef != 0) | (w == 0)]
            if used.shape[1] < n - 2 and _dependence.spans(used, x):
                return None
            z = x - others @ coef

        # Give every row the same βⱼ, so that one number describes them all.
        own = self.coefs[self.fold, j]
        residuals = self.residuals + (own - own.mean()) * x
        basis = z[:, None] / np.linalg.norm(z)
        return Score(residuals, own.mean(), x, z, df, basis)

    def _without_relatives(self, j: int) -> tuple[Floats, list[int], Floats]:
        """Regress column j on each column that resembles what is left of it by more than chance.

        Return what is left, those relatives, and its products with all the columns.
        """
        X = self.X
        n, p = X.shape
        x = X[:, j]
        products = x @ X
        left = self.mean_squares  # of each column, after regression on the relatives so far
        relatives: list[int] = []
        for df in np.arange(self.effective_rows[j] - 2, 1, -1):
            if x @ x / n < _NOTHING_SQUARED:
                break
            sizes = np.sqrt(np.where(left > _NOTHING_SQUARED, left, np.inf))
            correlations = np.abs(products) / (n * x.std() * sizes)
            correlations[j] = 0
            k = int(correlations.argmax())
            chance = np.sqrt(2 * np.log(2 * p) / df)  # about the largest among unrelated columns
            if correlations[k] <= min(chance, _ALIKE):
                break
            relatives.append(k)
            newest = np.linalg.qr(X[:, relatives])[0][:, -1].copy()
            loadings = newest @ X
            x = x - loadings[j] * newest
            products = products - loadings[j] * loadings
            left = left - loadings**2 / n
        return x, relatives, products


def _effective_rows(X: Floats, groups: Ints | None) -> Floats:
    """Return how many independent rows would give each column its chance correlations.

    Columns that vary mostly between groups resemble each other by chance far more than n suggests.
    """
    n, p = X.shape
    if groups is None:
        return np.full(p, float(n))
    sizes = np.bincount(groups)
    totals = np.zeros((sizes.size, p))
    np.add.at(totals, groups, X)
    between = (1 / sizes) @ totals**2 / n  # the share of a column's variance
    by_chance = sizes.size / n
    intraclass = np.clip((between - by_chance) / (1 - by_chance), 0, 1)
    companions = sizes @ sizes / n - 1  # the other rows in a typical row's group
    return n / (1 + companions * intraclass * intraclass.mean())
