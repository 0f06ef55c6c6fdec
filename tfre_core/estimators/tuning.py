"""Choose the penalty level of any method on any problem: by a rule, or for a model's size."""

from collections.abc import Callable
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._support import require
from .._types import Floats, Ints
from .folds import Folds, cross_validate
from .problem import Problem, Standardised
from .rules import (
    CRITERIA,
    Tuning,
    by_criterion,
    by_cross_validation,
    dips_near_end,
    first_minimum,
    has_turned,
    still_falls,
)

_EXTENSIONS = 4  # how often a grid of our own may grow downwards, each time by half its length
_STAGE = 10  # levels that are tried at a time on a large sparse problem
_LARGE = 1000  # rows and columns from which it is large


class Fits(NamedTuple):
    """What a method returns on the engine's scale, one row or entry per α.

    ``gaps`` is what must not exceed ``tol``: the duality gap or, without convexity, the distance
    from a fixed point.
    """

    coefs: Floats
    gaps: Floats
    n_iter: Ints
    intercepts: Floats | None = None

    def offsets(self) -> Floats:
        """Return the intercepts, which centring has already settled if there are none."""
        return np.zeros(self.gaps.size) if self.intercepts is None else self.intercepts

    def take(self, rows: Ints | list[int]) -> "Fits":
        """Return some of the fits."""
        return Fits(self.coefs[rows], self.gaps[rows], self.n_iter[rows], self.offsets()[rows])


class Span(NamedTuple):
    """The α at which a model is as good as empty, and the share of it at which a grid ends."""

    top: float
    depth: float


class Method(NamedTuple):
    """All that tuning needs to know of a method.

    ``sketch`` solves along a falling grid well enough for a fold. ``loss`` takes y and rows of
    predictors.
    """

    standardise: Callable[[Problem], Standardised]
    solve: Callable[[Standardised, Floats], Fits]
    sketch: Callable[[Standardised, Floats], Fits]
    span: Callable[[Standardised], Span]
    loss: Callable[[Floats, Floats], Floats]
    degrees_of_freedom: Callable[[Standardised, Floats, Floats], Floats]
    jagged: bool = False  # whether its curve of errors has many small dips


class Choice(NamedTuple):
    """The outcome of tuning: the way down to the chosen α, which is the last of ``alphas``."""

    alphas: Floats
    tuning: Tuning | None = None
    shortfall: float = 0.0
    end: str | None = None  # the end of the grid, if that and not the data made the choice

    @property
    def score(self) -> float:
        """The rule's best value, by which values of a second parameter are compared."""
        return 0.0 if self.tuning is None else self.tuning.scores.min()


def make_grid(method: Method, data: Standardised, alphas: int | ArrayLike) -> Floats:
    """Return the given levels, or that many from the empty model downwards."""
    if not isinstance(alphas, Integral):
        return require.nonnegative_list("alphas", alphas)
    require.integer("alphas", alphas, 1)
    top, depth = method.span(data)
    # With nothing to fit every α gives the same model, and any grid will do.
    return (top or 1.0) * np.geomspace(1.0, depth, int(alphas))


def by_rule(
    method: Method, data: Standardised, alphas: int | ArrayLike, rule: str, folds: Folds
) -> Choice:
    """Choose by cross-validation or a criterion, and lengthen a grid of our own as needed.

    On large sparse data the low levels cost far more than the rest, so our own grid is tried in
    stages, and ends once the folds' error has clearly turned upwards.
    """
    grid = np.unique(make_grid(method, data, alphas))[::-1].copy()
    steps = grid[1 : 1 + grid.size // 2] / (grid[0] or 1.0)
    # Squared errors in extreme units would overflow; only their order matters to the choice.
    size = np.abs(data.y).max()
    unit = size if size > 1e100 or 0 < size < 1e-100 else 1.0

    def losses(train: Problem, test: Problem) -> tuple[Floats, float]:
        part = method.standardise(train)
        fits = method.sketch(part, levels)
        predictors = part.fitted(fits.coefs, test.X) + fits.offsets()[:, None]
        return method.loss((test.y - part.y_offset) / unit, predictors / unit), fits.gaps.max()

    own, large = (
        isinstance(alphas, Integral),
        sparse.issparse(data.raw.X) and min(data.X.shape) > _LARGE,
    )
    stage = _STAGE if own and large and rule not in CRITERIA else grid.size
    levels, *waiting = np.split(grid, range(stage, grid.size, stage))
    grid, tables, gaps, extensions = levels, [], [], _EXTENSIONS * own
    while True:
        if rule in CRITERIA:
            fits = method.solve(data, levels)
            coefs, gap = fits.coefs, fits.gaps.max()
            mse = method.loss(data.y / unit, coefs @ data.X.T / unit).mean(axis=1)
            tables.append(np.array([mse, method.degrees_of_freedom(data, levels, coefs)]))
            tuning = by_criterion(rule, grid, np.hstack(tables), data.raw.size, data.X.shape[1])
        else:
            table, sizes, gap = cross_validate(data.raw, folds, losses)
            tables.append(table)
            tuning = by_cross_validation(rule, grid, np.hstack(tables), sizes)
        gaps.append(gap)
        if waiting and not has_turned(tuning.scores, stage):
            levels = waiting.pop(0)
        else:
            end = _end_reached(method, data, tuning)
            if not (extensions and (end == "lowest" or (method.jagged and dips_near_end(tuning)))):
                return Choice(grid[: tuning.index + 1], tuning, np.max(gaps), end)
            levels, extensions = grid[-1] * steps, extensions - 1
        grid = np.concatenate([grid, levels])


def _end_reached(method: Method, data: Standardised, tuning: Tuning) -> str | None:
    """Name the end of the grid that made the choice, if a level beyond it could be better."""
    alphas = tuning.alphas
    if alphas.size == 1:
        return None
    if first_minimum(tuning.scores) == alphas.size - 1:
        # A curve is flat near the empty model too, so flatness counts only well below that.
        top, depth = method.span(data)
        shallow = alphas[-1] > np.sqrt(depth) * (top or 1.0)
        return "lowest" if shallow or still_falls(tuning, data.raw.size) else None
    if tuning.index == 0 and alphas[0] < method.span(data).top:
        return "highest" if method.solve(data, alphas[:1]).coefs.any() else None
    return None


def by_size(
    method: Method, data: Standardised, alphas: int | ArrayLike, wanted: int
) -> tuple[Choice, int]:
    """Choose the best fit among those nearest in size to the wanted one, and return its size."""
    grid = np.unique(make_grid(method, data, alphas))[::-1]
    for attempt in range(6):
        coefs = method.solve(data, grid).coefs
        sizes = np.count_nonzero(coefs, axis=1)
        passes = np.diff(sizes > wanted)
        if attempt == 0 and passes.any():  # the size is not monotone, so look nearby too
            passes |= np.abs(sizes[1:] - wanted) <= 2
        finer = [
            grid[k] + (grid[k + 1] - grid[k]) * np.arange(1, 8) / 8 for k in np.flatnonzero(passes)
        ]
        if not finer and attempt < 4:
            finer = [grid[-1] * np.geomspace(0.9, 0.01, 30)]
        if wanted in sizes or attempt == 5 or not finer:
            break
        grid = np.unique(np.concatenate([grid, *finer]))[::-1]
    losses = np.mean(((data.y - coefs @ data.X.T) / data.y_scale) ** 2, axis=1)
    best = np.lexsort((losses, np.abs(sizes - wanted)))[0]
    return Choice(grid[: best + 1]), int(sizes[best])
