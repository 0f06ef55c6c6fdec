"""When a solver ends, and what it returns."""

from typing import NamedTuple

from .._types import Floats, Ints


class Stop(NamedTuple):
    """When a kernel ends: at this gap, or after this many rounds."""

    target: float
    max_iter: int


class Solutions(NamedTuple):
    """One row or entry per α. A gap is relative to the objective of the empty model."""

    coefs: Floats
    gaps: Floats
    n_iter: Ints
