"""The multi screen penalty, from the chapter ``msp``."""

import copy
from dataclasses import KW_ONLY, dataclass

import numpy as np
from scipy import sparse

from .._support import require
from .._types import Floats, Ints
from ..solvers.columns import products
from ..solvers.screening import Screen
from .method import Fits, Span
from .problem import Standardised
from .rules import CV_RULES
from .sized import SizedModel, logarithmic_span, refit
from .tuning import Choice

_LADDER: Floats = 0.7 ** np.arange(7.0)  # first guesses at the noise level, over the size of y
_FLOOR = 1e-6  # the least noise level, likewise
_MOST_GUESSES = 30  # on the way from the best of the first to one that gives itself back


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
        if self.initial_alpha is None:
            return alphas
        return np.full(alphas.size, self.initial_alpha, float)

    def _span(self, data: Standardised) -> Span:
        return logarithmic_span(data, super()._span(data), self.initial_alpha is None)

    def _screen(self, data: Standardised, first: Floats, alphas: Floats, steps: int) -> Fits:
        lasso = self._lasso(data, first)
        # With no penalty the first fit is least squares, which a step would leave as it is.
        idle = (first == 0) & (alphas == 0)
        starts = np.where(idle[:, None], 0.0, lasso.coefs) if idle.any() else lasso.coefs
        screen = Screen(data.X, data.y, starts, self.positive)
        coefs, moves, counts = screen.run(alphas, starts, self.tol, steps)
        coefs[idle] = lasso.coefs[idle]
        gaps = np.maximum(lasso.gaps, screen.shortfall)
        # A method of fewer steps is meant to stop there, however far the last one moved.
        if steps >= self.max_iter:
            gaps = np.maximum(gaps, moves)
        return Fits(coefs, gaps, counts)

    def _rate(self, data: Standardised) -> float:
        """Return log p / n."""
        if "varying" not in data.memo:
            data.memo["varying"] = np.count_nonzero(products(data.X, data.y)[1])
        return np.log(max(data.memo["varying"], 2)) / data.raw.size

    def _noise(self, data: Standardised) -> float:
        """Return a σ̂ that the least-squares refit of MSP's model at that σ̂ gives back."""
        if "noise" not in data.memo:
            data.memo["noise"] = float(data.y_scale * self._settled_guess(data))
        return data.memo["noise"]

    def _settled_guess(self, data: Standardised) -> float:
        """Replace a guess at σ, over y's size, with the noise that it leaves, until one recurs."""
        # From above alone, many equal signals would all pass for noise. So the extended BIC
        # picks the start from several.
        n = data.raw.size
        left, sizes = self._noise_left(data, _LADDER)
        scores = 2 * n * np.log(left) + sizes * (np.log(n) + 2 * n * self._rate(data))
        seen = [min(left[scores.argmin()], 1.0)]
        while len(seen) < _MOST_GUESSES:
            left, _ = self._noise_left(data, np.array([seen[-1]]))
            guess = left[0]
            if not np.isfinite(guess):
                break
            if guess in seen:
                cycle = seen[seen.index(guess) :]
                return max(cycle)  # the cautious one
            seen.append(guess)
        return seen[-1]

    def _noise_left(self, data: Standardised, guesses: Floats) -> tuple[Floats, Ints]:
        """Return the noise that a refit of MSP's model leaves at each guess, and its size."""
        n = data.raw.size
        rate = self._rate(data)
        sigmas = data.y_scale * guesses
        coefs = self._screen(data, rate * sigmas, rate * sigmas**2, self.max_iter).coefs
        sizes = np.count_nonzero(coefs, axis=1)
        left = np.full(guesses.size, np.inf)
        # A model that nearly interpolates says nothing of the noise.
        for k in np.flatnonzero(sizes <= n / 2):
            e = (data.y - data.X @ refit(data, coefs[k] != 0)) / data.y_scale
            df = max(n - sizes[k] - int(self.fit_intercept), 1)
            left[k] = max(np.sqrt(n * np.mean(e**2) / df), _FLOOR)
        return left, sizes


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
        screen = Screen(data.X, data.y, coefs, self.positive)
        history = [_nonzeros(data, coefs[0])]
        move = np.zeros(1)
        for _ in range(self.max_iter):
            if first[0] > 0 or alpha[0] > 0:  # a step would leave least squares as it is
                coefs, move, _ = screen.run(alpha, coefs, self.tol, 1)
            history.append(_nonzeros(data, coefs[0]))
            if move[0] <= self.tol:
                break
        steps = len(history) - 1
        self._keep(data, choice, Fits(coefs, np.maximum(gaps, move), np.array([steps])))
        self._keep_history(history)
        self.initial_alpha_ = float(first[0])
        self.sigma_ = data.memo.get("noise")
        return float(np.max([self._gap, choice.shortfall, screen.shortfall]))

    def _keep_history(self, history: list[tuple[Ints, Floats]]) -> None:
        self.supports_ = [support for support, _ in history]
        values = np.concatenate([coef for _, coef in history])
        columns = np.concatenate(self.supports_)
        starts = np.cumsum([0] + [support.size for support in self.supports_])
        shape = (len(history), self.coef_.size)
        self.coef_history_ = sparse.csr_array((values, columns, starts), shape)


def _nonzeros(data: Standardised, coef: Floats) -> tuple[Ints, Floats]:
    """Return the support, and the coefficients on it in the user's units."""
    on = np.flatnonzero(coef != 0)
    return on, coef[on] / data.scales[on]
