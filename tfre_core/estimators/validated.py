"""Cross-validate one estimator on behalf of another, which judges it by its held-out errors."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._types import Floats
from .base import LinearModel, warn_of_end
from .folds import Folds, restrict
from .method import Fits, Method
from .path import PathModel
from .problem import Problem, Standardised
from .scorers import CrossValidation
from .tuning import Choice, by_score


class Validated(NamedTuple):
    """A convex method with the level that cross-validation chose for it on ``data``.

    ``predictions`` are those of each fold's fit at that level for its test rows, fold after fold.
    """

    model: PathModel
    method: Method
    data: Standardised
    choice: Choice
    predictions: Floats

    def solve(self, caller: LinearModel) -> Fits:
        """Fit at the chosen level, and warn of the grid's end or of a gap, here or in a fold.

        A method's cautions that it may not suit the data are left out: the caller has tested that.
        """
        fits = self.method.solve(self.data, self.choice.alphas[-1:])
        # The caller has none of the parameters that the usual advice names.
        advice = f"{type(caller).__name__} returns this fit. Fit {type(self.model).__name__} itself"
        warn_of_end(self.model, self.choice.end, f"{advice}, with alphas that go further.")
        shortfall = np.maximum(fits.gaps[-1], self.choice.shortfall)
        self.model._report(shortfall, f"{advice}, with a larger max_iter.")
        return fits


def cross_validate(
    model: PathModel, problem: Problem, folds: Folds, kept: NDArray[np.bool_] | None = None
) -> Validated:
    """Tune on the ``kept`` rows, by default all, and predict every row that a fold holds out.

    Each fold must keep at least one training row and one test row.
    """
    if kept is None:
        kept = np.ones(problem.y.size, bool)
    method = model._method()
    data = method.standardise(problem.subset(np.flatnonzero(kept)))
    scorer = CrossValidation(method, data, "cv", restrict(folds, kept), keep_fits=True)
    choice = by_score(scorer, model.alphas)
    predictions = scorer.predictions(choice.alphas.size - 1, problem, [test for _, test in folds])
    return Validated(model, method, data, choice, predictions)
