"""When a solver ends, and what it returns."""

from typing import NamedTuple

import numpy as np

from .._types import Floats, Ints


class Stop(NamedTuple):
    """When a solver ends: at this gap, or after this many rounds."""

    target: float
    max_iter: int


class Solutions(NamedTuple):
    """One row or entry per α. A gap is relative to the objective of the empty model."""

    coefs: Floats
    gaps: Floats
    n_iter: Ints

    @classmethod
    def empty_models(cls, count: int, p: int) -> "Solutions":
        """Return that many solutions β = 0, each exact and found in one round."""
        return cls(np.zeros((count, p)), np.zeros(count), np.ones(count, np.int64))
