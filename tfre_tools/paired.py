"""Compare methods on the replications that they share."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tfre_tools.claims import Estimate

__all__ = ["by_replication", "median_ratio"]


def by_replication(results: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Return one measure of a study, with a row for each replication.

    Parameters
    ----------
    results : DataFrame
        From :func:`~tfre_tools.studies.run_study` or :func:`~tfre_tools.studies.load_record`.
    measure : str
        One of its columns.

    Returns
    -------
    DataFrame
        A column for each design and method. Within a design, the entries of a row come from one
        sample. They are NaN where a method had fewer replications.

    Examples
    --------
    >>> from tfre_tools.studies import load_record
    >>> by_replication(load_record("table_1"), "L2")["Cauchy", "lasso"].shape
    (200,)
    """
    if measure not in results:
        raise ValueError(f"The study has no measure {measure!r}; it has {list(results.columns)}.")
    return results.pivot(index="replication", columns=["design", "method"], values=measure)


def median_ratio(top: ArrayLike, bottom: ArrayLike) -> Estimate:
    """Estimate a ratio of two medians from paired replications, by the bootstrap.

    It suits errors under heavy tails, whose means one replication can decide.

    Parameters
    ----------
    top, bottom : array-like
        A value for each replication, in the same order.

    Examples
    --------
    >>> median_ratio([2, 4, 600], [1, 2, 3]).value
    2.0
    """
    return Estimate.bootstrap(lambda a, b: np.median(a) / np.median(b), top, bottom)
