"""The multi screen penalty, from the chapter ``msp``."""

import copy
from dataclasses import KW_ONLY, dataclass

import numpy as np
from scipy import sparse

from .._support import require
from .._types import Floats
from ..solvers.columns import products
from ..solvers.screening import Screen
from .problem import Standardised
from .rules import CV_RULES
from .sized import SizedModel, logarithmic_span, refit
from .tuning import Choice, Fits, Span

_LADDER: Floats = 0.7 ** np.arange(7.0)  # first guesses at the noise level, over the size of y
_FLOOR = 1e-6  # the least noise level, likewise


@dataclass(eq=False, repr=False)
class Screened(SizedModel):
    """A lasso, and then lassos on its support with the weights 1/|β̂ⱼ|."""

    _: KW_ONLY
    initial_alpha: float | str | None = None
    positive: bool = False
    max_iter: int = 100_000

    def _check_parameters(self) -> None:
        super()._check_parameters()
        if self.initial_alpha is not None:
            require.number("initial_alpha", self.initial_alpha, at_least=0, rules=("auto",))

    def _first_levels(self, data: Standardised, alphas: Floats) -> Floats:
        if self.initial_alpha == "auto":
            return alphas / self._noise(data)
        return (
            alphas
            if self.initial_alpha is None
            else np.full(alphas.size, self.initial_alpha, float)
        )

    def _span(self, data: Standardised) -> Span:
        return logarithmic_span(data, super()._span(data), self.initial_alpha is None)

    def _screen(self, data: Standardised, first: Floats, alphas: Floats, steps: int) -> Fits:
        lasso = self._lasso(data, first)
        # With no penalty the first fit is least squares, which a step would leave as it is.
        idle = (first == 0) & (alphas == 0)
        starts = lasso.coefs * ~idle[:, None] if idle.any() else lasso.coefs
        screen = Screen(data.X, data.y, starts, self.positive)
        coefs, moves, counts = screen.run(alphas, starts, self.tol, steps)
        coefs[idle], gaps = lasso.coefs[idle], np.maximum(lasso.gaps, screen.shortfall)
        finished = steps < self.max_iter  # the method itself stops there, wherever that is
        return Fits(coefs, gaps if finished else np.maximum(gaps, moves), counts)

    def _rate(self, data: Standardised) -> float:
        """Return log p / n."""
        if "varying" not in data.memo:
            data.memo["varying"] = np.count_nonzero(products(data.X, data.y)[1])
        return np.log(max(data.memo["varying"], 2)) / data.raw.size

    def _noise(self, data: Standardised) -> float:
        """Return a σ̂ that the least-squares refit of MSP's model at that σ̂ gives back."""
        if "noise" in data.memo:
            return data.memo["noise"]
        n, rate, unit = data.raw.size, self._rate(data), data.y_scale

        def refitted(guesses: Floats) -> tuple[Floats, Floats]:
            sigmas = unit * guesses
            coefs = self._screen(data, rate * sigmas, rate * sigmas**2, self.max_iter).coefs
            sizes, found = np.count_nonzero(coefs, axis=1), np.full(guesses.size, np.inf)
            # A model that nearly interpolates says nothing of the noise.
            for k in np.flatnonzero(2 * sizes <= n):
                rss = n * np.mean(((data.y - data.X @ refit(data, coefs[k])) / unit) ** 2)
                found[k] = max(np.sqrt(rss / max(n - sizes[k] - self.fit_intercept, 1)), _FLOOR)
            return found, sizes

        # From above alone, many equal signals would all pass for noise. So the extended BIC
        # picks the start from several.
        found, sizes = refitted(_LADDER)
        scores = 2 * n * np.log(found) + sizes * (np.log(n) + 2 * n * rate)
        seen = [min(found[scores.argmin()], 1.0)]
        while len(seen) < 30 and len(set(seen)) == len(seen) and seen[-1] < np.inf:
            seen.append(refitted(np.array(seen[-1:]))[0][0])
        # On a cycle the largest level is the cautious one.
        sigma = max(seen[seen.index(seen[-1]) :]) if seen[-1] < np.inf else seen[-2]
        return data.memo.setdefault("noise", float(unit * sigma))


@dataclass(eq=False, repr=False)
class MSP(Screened):
    """The multi screen penalty: a lasso, then L + α Σ|βⱼ|/|β̂ⱼ| on the survivors until they settle.

    The limit is a stationary point of L + α Σ log|βⱼ| on its support. That problem is not convex,
    so there is no duality gap. The other parameters and attributes are those of
    :class:`ShootingLasso`.

    Parameters
    ----------
    alpha : float or {"auto", "cv", "cv_1se"}
        "auto" is σ̂² log p / n, where σ̂ is the noise level that a least-squares refit of the
        selected model gives back. With weights, n is (Σv)²/Σv²: repeating a row would add to n,
        and weighting it does not.
    initial_alpha : float, "auto" or None
        The first lasso's level. "auto" is α/σ̂, which frees the fit from the units of y. None
        means that too in a fit with ``alpha="auto"``. Otherwise, and in paths, None means α itself,
        as in the paper.
    n_features : int, optional
        Chooses α to keep this many features, in place of the rule. Of several such models the
        best fit is taken. If none is found, a warning states the size of the nearest.
    tol : float
        The steps end when no standardised coefficient moves by more than this share of y's size.
    max_iter : int
        The most steps.

    Attributes
    ----------
    initial_alpha_ : float
    sigma_ : float or None
        The noise level, if the fit needed one.
    coef_history_ : sparse array of shape (steps + 1, p)
        The first lasso and the result of each step, in the data's units.
    supports_ : list of ndarray
        The columns that each of those kept.

    Examples
    --------
    >>> import numpy as np
    >>> from tfre_core import MSP
    >>> from tfre_core.datasets import DecoyDesign
    >>> sample = DecoyDesign(100, 200)(np.random.default_rng(0))
    >>> model = MSP().fit(sample.X, sample.y)
    >>> 0 in model.supports_[0], model.supports_[-1].tolist()
    (True, [1, 2, 3, 199])
    """

    _rules = ("auto", *CV_RULES)

    alpha: float | str = "auto"

    def _solve(self, data: Standardised, alphas: Floats) -> Fits:
        return self._screen(data, self._first_levels(data, alphas), alphas, self.max_iter)

    def _choose(self, data: Standardised) -> Choice:
        if self.alpha == "auto" and self.n_features is None:
            return Choice(np.array([self._rate(data) * self._noise(data) ** 2]))
        return super()._choose(data)

    def _fit(self, data: Standardised) -> float:
        """Take the chosen level's steps one at a time, and keep a record of them."""
        model = self
        if self.alpha == "auto" and self.initial_alpha is None:
            model = copy.copy(self).set_params(initial_alpha="auto")
        choice = model._choose(data)
        alpha = choice.alphas[-1:]
        first = model._first_levels(data, alpha)
        coefs, gaps, _ = self._lasso(data, first)
        screen, move, rows = Screen(data.X, data.y, coefs, self.positive), np.full(1, np.inf), []
        while True:
            on = np.flatnonzero(coefs[0] != 0)
            rows.append((coefs[0, on] / data.scales[on], on))
            if move[0] <= self.tol or len(rows) > self.max_iter:
                break
            move = np.zeros(1)
            if first[0] or alpha[0]:
                coefs, move, _ = screen.run(alpha, coefs, self.tol, 1)
        self._keep(data, choice, Fits(coefs, np.maximum(gaps, move), np.array([len(rows) - 1])))
        values, supports = zip(*rows, strict=True)
        self.supports_, ends = list(supports), np.cumsum([0, *map(len, supports)])
        self.coef_history_ = sparse.csr_array(
            (np.concatenate(values), np.concatenate(supports), ends), (len(rows), coefs.size)
        )
        self.initial_alpha_, self.sigma_ = float(first[0]), data.memo.get("noise")
        return float(np.max([self._gap, choice.shortfall, screen.shortfall]))
