"""Random splits of a real data set, as a design for a study."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._support import require
from .._types import Floats


@dataclass(frozen=True, eq=False)
class Split:
    """Rows to fit (``X``, ``y``) and rows held out (``X_test``, ``y_test``)."""

    X: Floats
    y: Floats
    X_test: Floats
    y_test: Floats


class Splits:
    """Call it with a generator to draw a `Split` with ``n_train`` random rows to fit.

    The splits share their rows, so the standard error over them measures the luck of the split
    and understates the uncertainty about new data.

    Examples
    --------
    >>> import numpy as np
    >>> from tfre_core.datasets import Splits, load_prostate
    >>> split = Splits(*load_prostate(), n_train=70)(np.random.default_rng(0))
    >>> split.X.shape, split.y_test.shape
    ((70, 8), (27,))
    """

    def __init__(self, X: ArrayLike, y: ArrayLike, n_train: int) -> None:
        self.X = np.array(X, float)
        self.y = np.array(y, float)
        self.n_train = n_train
        require.integer("n_train", n_train, 1)
        if len(self.X) != len(self.y):
            raise ValueError(f"X has {len(self.X)} rows but y has {len(self.y)} values.")
        if n_train >= len(self.y):
            raise ValueError(f"n_train={n_train} leaves none of the {len(self.y)} rows to test on.")

    def __call__(self, rng: np.random.Generator) -> Split:
        train, test = np.split(rng.permutation(len(self.y)), [self.n_train])
        return Split(self.X[train], self.y[train], self.X[test], self.y[test])
