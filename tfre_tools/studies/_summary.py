"""Means and their Monte Carlo standard errors, from the table of a study."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tfre_tools._support.formatting import fixed
from tfre_tools._support.measure_names import with_both_names


def summarise(results: pd.DataFrame, measures: Mapping[str, str], digits: int = 2) -> pd.DataFrame:
    """Return "mean (standard error)" by design and method.

    Parameters
    ----------
    results : DataFrame
        From :func:`run_study`.
    measures : mapping
        The columns to summarise, each with the heading to give it.
    digits : int
    """
    results = with_both_names(results)
    groups = results.groupby(["design", "method"], sort=False)[list(measures)]
    means = groups.mean().map(fixed, digits=digits)
    errors = groups.sem().map(fixed, digits=digits)
    return (means + " (" + errors + ")").rename(columns=measures)


def paired_ratio(
    results: pd.DataFrame, measure: str, method: Any, rival: Any, design: Any
) -> tuple[float, float]:
    """Return the ratio of two methods' means in one design, and its standard error.

    Both methods saw the same samples, and the delta method takes that into account.
    """
    results = with_both_names(results)
    rows = results[results["design"] == design]
    wide = rows.pivot(index="replication", columns="method", values=measure)
    top = wide[method].to_numpy()
    bottom = wide[rival].to_numpy()
    ratio = top.mean() / bottom.mean()
    error = np.std(top - ratio * bottom, ddof=1) / (np.sqrt(top.size) * bottom.mean())
    return float(ratio), float(error)
