"""Published results, and the designs that they came from."""

from typing import Any

import numpy as np
import pandas as pd

from .._support import require
from ._shipped import read_shipped
from ._simulated import Design

_STEPS = [1.5, 1.25, 1, 0.75, 0.5, 0.25]
_COEFS: dict[int, Any] = {
    3: [np.sqrt(3)] * 3,
    7: [2, *_STEPS],
    15: [2] * 3 + [*np.repeat(_STEPS, 2)],
    25: [2] * 4 + [*np.repeat([1.75, *_STEPS], 3)],
}
_ERRORS = {
    "N(0, 0.25)": ("normal", 0.5),
    "N(0, 1)": ("normal", 1.0),
    "N(0, 2)": ("normal", np.sqrt(2)),
    "MN": ("mixture", 1.0),
    "√2 t4": ("t4", np.sqrt(2)),
    "Cauchy": ("cauchy", 1.0),
}


def wang_design(
    errors: str = "N(0, 1)",
    *,
    q: int = 3,
    n: int = 100,
    p: int = 400,
    rho: float = 0.5,
    correlation: str = "equal",
) -> Design:
    """Return a design of Wang et al. (2020), by default that of their Example 1.

    Parameters
    ----------
    errors : {"N(0, 0.25)", "N(0, 1)", "N(0, 2)", "MN", "√2 t4", "Cauchy"}
        A normal law is written with its variance. MN is 0.95 N(0, 1) + 0.05 N(0, 100).
    q : {3, 7, 15, 25}
        The number of true features, which picks the coefficients of Example 1, S1, S2 or 2.
    n, p, rho, correlation
        As in :class:`Design`.

    Examples
    --------
    >>> from tfre_core.datasets import wang_design
    >>> wang_design("Cauchy", q=7).coef
    (2.0, 1.5, 1.25, 1.0, 0.75, 0.5, 0.25)
    """
    require.choice("errors", errors, _ERRORS)
    if q not in _COEFS:
        raise ValueError(f"q must be one of {', '.join(map(str, _COEFS))}; got {q!r}.")
    noise, scale = _ERRORS[errors]
    return Design(n, p, _COEFS[q], rho=rho, correlation=correlation, noise=noise, scale=scale)


def load_published(name: str) -> pd.DataFrame:
    """Load a publication's numbers as they are printed, faults included.

    Parameters
    ----------
    name : {"wang2020", "hastie2009"}
        The first has a row for each cell of Tables 1–5, S1–S4 and S6, but for the timings. It
        gives the ``table``, the arguments of :func:`wang_design`, the ``method``, the ``measure``,
        and the ``value`` with its ``se``. The second is Table 3.3, on the prostate data.

    Examples
    --------
    >>> from tfre_core.datasets import load_published
    >>> float(load_published("hastie2009").set_index("term").loc["test error", "least squares"])
    0.521
    """
    require.choice("name", name, ("wang2020", "hastie2009"))
    return read_shipped(f"{name}.csv")
