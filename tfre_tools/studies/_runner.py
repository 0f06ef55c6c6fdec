"""Fit every method to every replication of every design."""

import os
import sys
import threading
import warnings
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from tqdm import tqdm

from tfre_core._support import require
from tfre_core._support.threads import one_thread
from tfre_core._terminal import terminal
from tfre_core.measures import prediction, recovery
from tfre_core.solvers.interpreting import allowance

from ._checkpoint import Checkpoint
from ._fingerprint import fingerprint
from ._workers import on_cluster, on_cores

Row = dict[str, Any]
Measure = Callable[[Any, Any], Mapping[str, float]]
Outcome = tuple[list[Row], list[tuple[str, str, str]]]

_STORE = "TFRE_STUDIES"  # the folder in which the build keeps its studies
_STORE_ONLY = "TFRE_STUDIES_STORED"  # set while nbval runs, so that no study is computed twice

_alone = threading.RLock()  # a Dask worker may have threads, and warning filters are global


def _usual(model: Any, sample: Any) -> Row:
    return prediction(model, sample) if hasattr(sample, "X_test") else recovery(model.coef_, sample)


@dataclass(frozen=True)
class _Experiment:
    """Everything that decides the replications of one design."""

    design: Callable[[np.random.Generator], Any]
    methods: list[Any]
    measure: Measure
    seed: int
    errors: str


def _attempted(method: Any, sample: Any, experiment: _Experiment) -> Row:
    if experiment.errors == "raise":
        return _measured(method, sample, experiment.measure)
    try:
        return _measured(method, sample, experiment.measure) | {"failure": ""}
    except Exception as error:  # a user's method may raise anything
        return {"failure": f"{type(error).__name__}: {error}"}


def _measured(method: Any, sample: Any, measure: Measure) -> Row:
    fit = clone(method).fit(sample.X, sample.y) if hasattr(method, "fit") else method(sample)
    return {name: np.asarray(value).item() for name, value in measure(fit, sample).items()}


def _replicate(experiment: _Experiment, k: int) -> Outcome:
    """Return one row per method, and the warnings, which a worker could not show."""
    # BLAS on more threads, or an interpreted kernel, would change the last digits.
    allowance.end()
    with _alone, one_thread(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sample = experiment.design(np.random.default_rng((experiment.seed, k)))
        rows = [_attempted(method, sample, experiment) for method in experiment.methods]
    return rows, [(w.category.__module__, w.category.__name__, str(w.message)) for w in caught]


def run_study(
    designs: Mapping[Any, Callable[[np.random.Generator], Any]],
    methods: Mapping[Any, Any],
    replications: int,
    *,
    seed: int = 0,
    measure: Measure = _usual,
    n_jobs: int = -1,
    scheduler: Any = None,
    checkpoint: str | Path | None = None,
    errors: str = "raise",
) -> pd.DataFrame:
    """Run a Monte Carlo study.

    Replication k draws from a generator seeded by (``seed``, k), whatever the design. So the
    results do not depend on the workers, more replications extend a study without changing it,
    and methods and designs are compared on common random numbers.

    Parameters
    ----------
    designs : mapping
        Names to functions from a generator to a sample with ``X`` and ``y``, such as a
        :class:`~tfre_core.datasets.Design`.
    methods : mapping
        Names to unfitted estimators, or to functions from a sample to a fit.
    replications : int
    seed : int
    measure : callable
        Maps a fit and its sample to named numbers. The default is
        :func:`~tfre_core.measures.recovery` of the fit's ``coef_``, or
        :func:`~tfre_core.measures.prediction` if the sample has rows held out.
    n_jobs : int
        Worker processes, as in joblib; −1 uses every core.
    scheduler : str or distributed.Client, optional
        The address of a Dask scheduler, whose workers then take the place of this machine's.
    checkpoint : str or path, optional
        A folder that keeps each finished replication. A later call reuses those whose design,
        methods, measure, seed and software are the same, and ignores the rest. By default it is
        the folder in the environment variable ``TFRE_STUDIES``, if that is set.
    errors : {"raise", "record"}
        With "record", a method's exception does not end the study. Its text goes in a column
        ``failure``, which is otherwise empty, and that fit's measures are NaN.

    Returns
    -------
    DataFrame
        One row per fit: ``design``, ``method``, ``replication`` and the measures.

    Examples
    --------
    >>> from tfre_core import ShootingLasso
    >>> from tfre_core.datasets import Design
    >>> from tfre_tools.studies import run_study
    >>> designs = {"easy": Design(50, 10, [5, 5])}
    >>> results = run_study(designs, {"lasso": ShootingLasso(1.0)}, 3, n_jobs=1)
    >>> results[["design", "method", "replication", "size"]]
      design method  replication  size
    0   easy  lasso            0   2.0
    1   easy  lasso            1   2.0
    2   easy  lasso            2   2.0
    """
    require.integer("replications", replications, 1)
    require.integer("seed", seed, 0)
    require.choice("errors", errors, ("raise", "record"))
    for name, items in (("designs", designs), ("methods", methods)):
        if not (isinstance(items, Mapping) and items):
            raise ValueError(f"{name} must be a dictionary with at least one entry.")
    experiments = [
        _Experiment(d, list(methods.values()), measure, seed, errors) for d in designs.values()
    ]
    tasks = [(i, k) for i in range(len(designs)) for k in range(replications)]
    stores = _stores(experiments, checkpoint or os.environ.get(_STORE))
    outcomes: dict[tuple[int, int], Outcome | None] = dict.fromkeys(tasks)
    if stores:
        outcomes = {(i, k): stores[i].load(k) for i, k in tasks}
    left = [task for task in tasks if outcomes[task] is None]
    if left and os.environ.get(_STORE_ONLY):
        i, k = left[0]
        raise LookupError(
            f"{_STORE_ONLY} is set, and the store lacks replication {k} of design "
            f"{list(designs)[i]!r}. Either the book has not been built since the study changed, or "
            "the study refers to a value that differs from run to run."
        )
    if left:
        if scheduler:
            results = on_cluster(_replicate, experiments, left, scheduler)
        else:
            results = on_cores(_replicate, experiments, left, n_jobs)
        bar = tqdm(total=len(left), desc="study", file=terminal(), leave=False, disable=None)
        with bar, closing(results):
            for i, k, outcome in results:
                outcomes[i, k] = outcome
                if stores:
                    stores[i].save(k, outcome)
                bar.update()
    return _tabulate(outcomes, list(designs), list(methods))


def _stores(experiments: list[_Experiment], folder: str | Path | None) -> list[Checkpoint]:
    """Return where each experiment's replications are kept, or nothing if they are not."""
    if not folder:
        return []
    return [Checkpoint(Path(folder).expanduser() / fingerprint(each)) for each in experiments]


def _tabulate(
    outcomes: Mapping[tuple[int, int], Any], designs: list[Any], methods: list[Any]
) -> pd.DataFrame:
    """Return the table, and raise each kind of warning once."""
    table = []
    notices: dict[type[Warning], list[str]] = {}
    for (i, k), (rows, caught) in outcomes.items():
        for method, row in zip(methods, rows, strict=True):
            table.append({"design": designs[i], "method": method, "replication": k, **row})
        for module, name, text in caught:
            category = getattr(sys.modules.get(module), name, UserWarning)
            notices.setdefault(category, []).append(f"{designs[i]!r}, replication {k}: {text}")
    for category, texts in notices.items():
        message = f"The study raised {len(texts)} of these. The first was in design {texts[0]}"
        warnings.warn(message, category, stacklevel=3)
    return pd.DataFrame(table)
