"""Search a grid for the penalty level of any method: by a scorer, or for a model's size."""

from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._support import require
from .._types import Floats, Ints
from .method import Method
from .problem import Standardised
from .rules import Tuning, dips_near_end, fell_over, first_minimum, has_turned, still_falls
from .scorers import CrossValidation, Scorer

_EXTENSIONS = 4  # how often a grid of our own may grow downwards, each time by half its length
_STAGE = 10  # levels that are tried at a time on a large sparse problem
_LARGE = 1000  # rows and columns from which it is large

_REFINEMENTS = 5  # how often the search for a size may add levels
_NEARBY = 2  # features by which a model may miss that size, and still have levels added beside it
_BETWEEN = np.arange(1, 8) / 8  # where levels are added between two neighbours
_BELOW = np.geomspace(0.9, 0.01, 30)  # and below the grid, as shares of its lowest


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


def falling(levels: Floats) -> Floats:
    """Return the distinct levels from the largest down."""
    return np.unique(levels)[::-1].copy()


def make_grid(method: Method, data: Standardised, alphas: int | ArrayLike) -> Floats:
    """Return the given levels, or that many from the empty model downwards."""
    if not isinstance(alphas, Integral):
        return require.nonnegative_list("alphas", alphas)
    require.integer("alphas", alphas, 1)
    top, depth = method.span(data)
    # With nothing to fit every α gives the same model, and any grid will do.
    return (top or 1.0) * np.geomspace(1.0, depth, int(alphas))


def by_score(scorer: Scorer, alphas: int | ArrayLike, stage: int | None = None) -> Choice:
    """Choose among the given levels, or on a grid of our own with that many to begin with.

    With ``stage``, our own grid is tried so many levels at a time, and only until the error turns.
    """
    grid = falling(make_grid(scorer.method, scorer.data, alphas))
    if not isinstance(alphas, Integral):
        return _choice(scorer, scorer.add(grid))
    if stage is None and _stages_pay(scorer):
        stage = _STAGE
    tuning = scorer.add(grid) if stage is None else _score_in_stages(scorer, grid, stage)
    choice = _choice(scorer, tuning)
    steps = grid[1 : 1 + grid.size // 2] / grid[0]
    for _ in range(_EXTENSIONS):
        may_fall = choice.end == "lowest" or (scorer.method.jagged and dips_near_end(tuning))
        if not may_fall:
            return choice
        tuning = scorer.add(tuning.alphas[-1] * steps)
        choice = _choice(scorer, tuning)
    # A jagged curve can dip at its last level by chance, long after it has ceased to fall.
    if scorer.method.jagged and choice.end == "lowest" and not fell_over(tuning, steps.size):
        return choice._replace(end=None)
    return choice


def _stages_pay(scorer: Scorer) -> bool:
    """In the folds of large sparse data, the low levels cost far more than the rest."""
    X = scorer.data.raw.X
    return isinstance(scorer, CrossValidation) and sparse.issparse(X) and min(X.shape) > _LARGE


def _score_in_stages(scorer: Scorer, grid: Floats, stage: int) -> Tuning:
    """Score a few levels at a time, until the error has clearly turned upwards."""
    for start in range(0, grid.size, stage):
        tuning = scorer.add(grid[start : start + stage])
        if has_turned(tuning.scores, stage):
            break
    return tuning


def _choice(scorer: Scorer, tuning: Tuning) -> Choice:
    end = _end_reached(scorer.method, scorer.data, tuning)
    return Choice(tuning.alphas[: tuning.index + 1], tuning, scorer.shortfall, end)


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
    grid = falling(make_grid(method, data, alphas))
    for attempt in range(_REFINEMENTS + 1):
        coefs = method.solve(data, grid).coefs
        sizes = np.count_nonzero(coefs, axis=1)
        if wanted in sizes or attempt == _REFINEMENTS:
            break
        more = _levels_between(grid, sizes, wanted, nearby=attempt == 0)
        if not more.size:
            if attempt == _REFINEMENTS - 1:  # no attempt would be left to refine lower levels
                break
            more = grid[-1] * _BELOW
        grid = falling(np.concatenate([grid, more]))
    losses = np.mean(((data.y - coefs @ data.X.T) / data.y_scale) ** 2, axis=1)
    misses = np.abs(sizes - wanted)
    best = np.lexsort((losses, misses))[0]  # the least miss, and then the least loss
    return Choice(grid[: best + 1]), int(sizes[best])


def _levels_between(grid: Floats, sizes: Ints, wanted: int, nearby: bool) -> Floats:
    """Return new levels between the neighbours whose sizes lie on either side of the wanted one."""
    too_large = sizes > wanted
    refine = too_large[:-1] != too_large[1:]
    if nearby and refine.any():  # the size is not monotone in α
        refine |= np.abs(sizes[1:] - wanted) <= _NEARBY
    upper = grid[:-1][refine, None]
    lower = grid[1:][refine, None]
    return (upper + (lower - upper) * _BETWEEN).ravel()
