"""Simulated linear models whose truth is known."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from .._support import require
from .._types import Floats


def _mixture(rng: np.random.Generator, n: int, usual: float) -> Floats:
    """Draw normal noise of the usual standard deviation, but of 10 in 5% of the rows."""
    return rng.standard_normal(n) * np.where(rng.random(n) < 0.05, 10.0, usual)


_NOISES: dict[str, Callable[[np.random.Generator, int], Floats]] = {
    "normal": lambda rng, n: rng.standard_normal(n),
    "mixture": lambda rng, n: _mixture(rng, n, 1.0),
    "quiet mixture": lambda rng, n: _mixture(rng, n, 0.1),
    "laplace": lambda rng, n: rng.laplace(size=n),
    "t3": lambda rng, n: rng.standard_t(3, n),
    "t4": lambda rng, n: rng.standard_t(4, n),
    "cauchy": lambda rng, n: rng.standard_cauchy(n),
}


@dataclass(frozen=True, eq=False)
class Sample:
    """One simulated data set.

    Attributes
    ----------
    X : ndarray of shape (n, p)
    y : ndarray of shape (n,)
    coef : ndarray of shape (p,)
        The true coefficients.
    variance : callable or None
        Maps a vector d to the variance of xᵀd for a new row x, where that is known.
    """

    X: Floats
    y: Floats
    coef: Floats
    variance: Callable[[Floats], float] | None = None


@dataclass(frozen=True)
class Design:
    """A linear model with standard normal columns. Call it with a generator to draw a `Sample`.

    Parameters
    ----------
    n, p : int
        Rows and columns.
    coef : sequence of float
        The leading true coefficients; the rest are zero.
    rho : float
        The correlation, at least 0 and below 1.
    correlation : {"equal", "ar1"}
        Whether columns j and k have correlation ρ or ρ^|j−k|.
    group : int, optional
        The columns form independent groups of this size, with the correlation inside each.
    noise : {"normal", "mixture", "quiet mixture", "laplace", "t3", "t4", "cauchy"}
        The mixture is 0.95 N(0, 1) + 0.05 N(0, 100). The quiet one has N(0, 0.01) for N(0, 1).
    scale : float
        Multiplies the noise.

    Examples
    --------
    >>> import numpy as np
    >>> from tfre_core.datasets import Design
    >>> sample = Design(50, 4, [3, 2], rho=0.5)(np.random.default_rng(0))
    >>> sample.X.shape, sample.coef
    ((50, 4), array([3., 2., 0., 0.]))
    """

    n: int
    p: int
    coef: Sequence[float]
    _: KW_ONLY
    rho: float = 0.0
    correlation: str = "equal"
    group: int | None = None
    noise: str = "normal"
    scale: float = 1.0

    def __post_init__(self) -> None:
        require.integer("n", self.n, 1)
        require.integer("p", self.p, max(len(self.coef), 1))
        require.number("rho", self.rho, at_least=0, below=1)
        require.choice("correlation", self.correlation, ("equal", "ar1"))
        require.choice("noise", self.noise, _NOISES)
        require.number("scale", self.scale, at_least=0)
        if self.group is not None:
            require.integer("group", self.group, 1)
        object.__setattr__(self, "coef", tuple(map(float, self.coef)))

    def _groups(self) -> list[slice]:
        size = self.group or self.p
        return [slice(start, start + size) for start in range(0, self.p, size)]

    def __call__(self, rng: np.random.Generator) -> Sample:
        X = rng.standard_normal((self.n, self.p))
        for group in self._groups():
            block = X[:, group]
            if self.correlation == "equal":
                block *= np.sqrt(1 - self.rho)
                block += np.sqrt(self.rho) * rng.standard_normal((self.n, 1))
            else:
                for j in range(1, block.shape[1]):
                    block[:, j] *= np.sqrt(1 - self.rho**2)
                    block[:, j] += self.rho * block[:, j - 1]
        coef = np.pad(np.array(self.coef), (0, self.p - len(self.coef)))
        y = X @ coef + self.scale * _NOISES[self.noise](rng, self.n)
        return Sample(X, y, coef, self._variance)

    def _variance(self, d: Floats) -> float:
        total = 0.0
        for group in self._groups():
            part = d[group]
            if self.correlation == "equal":
                total += (1 - self.rho) * part @ part + self.rho * part.sum() ** 2
            else:
                at = np.flatnonzero(part)
                correlations = self.rho ** np.abs(at[:, None] - at)
                total += part[at] @ correlations @ part[at]
        return float(total)


@dataclass(frozen=True)
class DecoyDesign:
    """A model with a null column that imitates the true ones. Call it with a generator.

    Counting from 1, the true features are 2, 3, 4 and p. Columns 2 to p are standard normal, and
    the decoy is x₁ = (7x_p + 3x₂ + x₃ + x₄ + x₅ + x₆ + x₇ + z)/8, with z standard normal too. This
    reconstructs the design of Yang, Zhu and George (2018); see the chapter ``msp``.

    Parameters
    ----------
    n, p : int
        Rows and columns; p is at least 8.
    coef : four floats or None
        The true coefficients. None draws them anew each time, uniformly from 0.5 to 2.
    rho : float
        Columns j and k from 2 on have correlation ρ^|j−k|: 0 in scenario 1, 0.5 in scenario 2.
    scale : float
        The standard deviation of the normal noise.

    Examples
    --------
    >>> import numpy as np
    >>> from tfre_core.datasets import DecoyDesign
    >>> DecoyDesign(50, 8)(np.random.default_rng(0)).coef
    array([0., 2., 4., 4., 0., 0., 0., 4.])
    """

    n: int
    p: int
    coef: Sequence[float] | None = (2.0, 4.0, 4.0, 4.0)
    _: KW_ONLY
    rho: float = 0.0
    scale: float = 1.0

    def __post_init__(self) -> None:
        require.integer("p", self.p, 8)
        if self.coef is not None and len(self.coef) != 4:
            raise ValueError(f"coef must be four numbers or None; got {self.coef!r}.")
        self._others()  # checks the other parameters

    def _others(self) -> Design:
        """Return the design of columns 2 to p, whose response is the noise alone."""
        return Design(self.n, self.p - 1, [], rho=self.rho, correlation="ar1", scale=self.scale)

    def __call__(self, rng: np.random.Generator) -> Sample:
        others = self._others()
        recipe = np.zeros(self.p - 1)  # of the decoy, from the other columns
        recipe[[-1, 0, 1, 2, 3, 4, 5]] = np.array([7, 3, 1, 1, 1, 1, 1]) / 8
        noise = others(rng)
        X = np.column_stack([noise.X @ recipe + rng.standard_normal(self.n) / 8, noise.X])
        coef = np.zeros(self.p)
        coef[[1, 2, 3, -1]] = rng.uniform(0.5, 2, 4) if self.coef is None else self.coef

        def variance(d: Floats) -> float:
            return others._variance(d[1:] + d[0] * recipe) + float(d[0] / 8) ** 2

        return Sample(X, X @ coef + noise.y, coef, variance)
