"""Fit and score every method on the same folds."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from tfre_core._support import require
from tfre_core._terminal import terminal
from tfre_core._types import Floats
from tfre_core.estimators.folds import Folds
from tfre_core.solvers.rank.outliers import medians

from .coefficients import linear_form, named_rows
from .evidence import Evidence
from .methods import usual
from .notes import FAILURE, Note
from .observations import Observations
from .repeats import notice

_POWERS = {"squared": 2, "absolute": 1}
_TIE = 1e-6  # rounding must not choose among fits whose errors differ by less than this share
_MOST_FITS = 50  # whose pairs make up the stability

Losses = dict[str, Floats]  # by the loss's name, with a value for each held-out row


@dataclass(frozen=True, eq=False)
class Comparison:
    """What :func:`compare` found.

    Attributes
    ----------
    table : DataFrame
        A row for each method. ``squared`` and ``absolute`` are its mean held-out errors.
        ``squared_gap`` and ``absolute_gap`` are its excess over the best method's, paired by row.
        Each of the four has a standard error, as in ``squared_gap_se``. ``helps`` says whether it
        clearly beats a constant. ``features`` is the mean number that it selects, and
        ``stability`` the mean share of two fits' features that both select. ``failure`` is empty,
        or the error that stopped the method, whose numbers are then NaN.
    baseline : Series
        The same errors and gaps for the best constant: the training rows' mean for squared error,
        and their median for absolute error.
    best : str
        The method with the least product of the two errors.
    found_signal : bool
        Whether any method ``helps``.
    residuals : DataFrame
        Each method's held-out residuals, indexed by the row's position, once for each repeat.
    coefs : dict
        For each method with coefficients, a pipeline's too, an array with a row for each fold.
    notes : list of str
        Reasons to doubt the result, and failures. Each was also raised as a warning. A note has a
        ``kind``: "repeats", or "failure", with the name in ``method``. Its ``finding`` is its text
        without the advice.
    """

    table: pd.DataFrame
    baseline: pd.Series
    best: str
    found_signal: bool
    residuals: pd.DataFrame = field(repr=False)
    coefs: dict[str, Floats] = field(repr=False)
    notes: list[Note]

    @staticmethod
    def default_methods() -> dict[str, Any]:
        """Return the estimators that :func:`compare` uses by default, by name."""
        return usual()


@dataclass
class _Record:
    """One method's results, a list entry for each fold. ``flat`` is its mean training fit."""

    predicted: list[Floats] = field(default_factory=list)
    flat: list[Floats] = field(default_factory=list)
    coefs: list[Floats] = field(default_factory=list)
    warned: list[str] = field(default_factory=list)
    failure: str = ""


def compare(
    X: Any,
    y: Any,
    methods: Mapping[str, Any] | None = None,
    *,
    cv: Any = 5,
    groups: Any = None,
    sample_weight: Any = None,
    random_state: Any = 0,
    time: Any = None,
    repeats: int = 1,
) -> Comparison:
    """Compare methods by nested cross-validation: each is tuned without the rows that score it.

    A method *helps* if, in squared or in absolute error, it clearly beats both the best constant
    and its own mean prediction. The second makes sure that the features did it, and not a better
    intercept. The paired t tests share a level of 5% among all methods and both losses.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n, p)
        NaN in a dense X is filled in within each fold, by the training rows' median. Dummy columns
        called ``column=level`` get the commonest level.
    y : array-like of shape (n,)
    methods : mapping, optional
        Names to unfitted regressors. The default is :meth:`Comparison.default_methods`. One that
        fails is reported, and the others go on.
    cv : int, splitter or list of splits
    groups : array-like of shape (n,), optional
        Labels of rows that belong together. They share a fold, in the methods' own tuning too,
        and count once in the standard errors.
    sample_weight : array-like of shape (n,), optional
        The rows' weights in the fits and in the errors.
    random_state : int, Generator or None
        Seeds the folds.
    time : array-like of shape (n,), optional
        Numbers or dates. The last two thirds of the times are cut into ``cv`` stretches, and each
        is predicted from all that came before it.
    repeats : int
        How often random folds are drawn afresh.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> from tfre_core import TFRE, ShootingLasso, compare
    >>> from tfre_core.datasets import load_prostate
    >>> compare(*load_prostate(), {"lasso": ShootingLasso(), "TFRE": TFRE()}).found_signal
    True
    """
    require.integer("repeats", repeats, 1)
    require.seed(random_state)
    methods = usual() if methods is None else methods
    if not (isinstance(methods, Mapping) and methods):
        raise ValueError("methods must be a dictionary of estimators with at least one entry.")
    rows = Observations.of(X, y, sample_weight, groups, time)
    rng = require.generator(random_state)
    draws = repeats if time is None and np.isscalar(cv) else 1
    folds = [fold for _ in range(draws) for fold in rows.folds(cv, rng)]
    records = _run(methods, rows, folds)
    notes = [
        Note(f"{name} failed: {record.failure}", FAILURE, method=name)
        for name, record in records.items()
        if record.failure
    ]
    if len(notes) == len(records):
        raise ValueError(" ".join(["No method could be fitted.", *notes]))
    if repeated := notice(rows):
        notes.insert(0, repeated)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    for name, record in records.items():
        if record.warned:
            count = f"{len(record.warned)} of {len(folds)} folds"
            warnings.warn(f"{name}, in {count}: {record.warned[0]}", stacklevel=2)
    return _conclude(records, rows, folds, notes)


def _run(methods: Mapping[str, Any], rows: Observations, folds: Folds) -> dict[str, _Record]:
    records = {name: _Record() for name in methods}
    total = len(folds) * len(methods)
    with tqdm(total=total, desc="folds", file=terminal(), leave=False, disable=None) as bar:
        for train, test in folds:
            part = rows.subset(train)
            tables = part.filled(rows.problem.X[test])
            for name, record in records.items():
                bar.set_postfix_str(str(name))
                try:
                    if not record.failure:
                        _add_fold(record, methods[name], part, *tables)
                except Exception as error:  # a user's estimator may raise anything
                    record.failure = str(error) or type(error).__name__
                bar.update()
    return records


def _add_fold(record: _Record, method: Any, train: Observations, X: Any, X_test: Any) -> None:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = train.fit(method, X)
        predicted = np.ravel(model.predict(named_rows(model, X_test))).astype(float)
        fitted = np.ravel(model.predict(named_rows(model, X)))
        centre = np.average(fitted, weights=train.problem.weights)
    if predicted.size != X_test.shape[0] or not np.isfinite(predicted).all():
        raise ValueError("It did not predict one finite number for each row.")
    record.predicted.append(predicted)
    record.flat.append(np.full(predicted.size, centre))
    if caught:
        record.warned.append(str(caught[0].message))
    if np.shape(getattr(model, "coef_", 0.0)) == X.shape[1:]:
        record.coefs.append(model.coef_)
    elif isinstance(X, np.ndarray) and (form := linear_form(model, X)):
        record.coefs.append(form[1])


def _constant_losses(rows: Observations, folds: Folds, y: Floats, unit: float) -> Losses:
    """Return each loss of the constant that is best for it on the training rows."""
    parts = [(rows.problem.y[train], rows.problem.weights[train]) for train, _ in folds]
    sizes = [test.size for _, test in folds]
    mean = np.repeat([np.average(values, weights=v) for values, v in parts], sizes)
    median = np.repeat([medians(values, v).mean() for values, v in parts], sizes)
    return {"squared": ((y - mean) / unit) ** 2, "absolute": np.abs((y - median) / unit)}


def _losses(residuals: Floats) -> Losses:
    return {loss: np.abs(residuals) ** power for loss, power in _POWERS.items()}


def _best(losses: dict[str, Losses], evidence: Evidence) -> str:
    """Return the first method with the least product of its mean losses."""
    products = {
        name: (evidence.weights @ own["squared"]) * (evidence.weights @ own["absolute"])
        for name, own in losses.items()
    }
    least = min(products.values())
    return next(name for name in products if products[name] <= least * (1 + _TIE))


def _errors(own: Losses, best: Losses, evidence: Evidence, unit: float) -> dict[str, float]:
    """Return the mean losses and their gaps to the best, with standard errors, in y's units."""
    row = {}
    for loss, power in _POWERS.items():
        for name, values in {loss: own[loss], f"{loss}_gap": own[loss] - best[loss]}.items():
            mean, error = evidence.mean(values)
            row[name] = mean * unit**power
            row[f"{name}_se"] = error * unit**power
    return row


def _helps(own: Losses, rivals: list[Losses], evidence: Evidence, tests: int) -> bool:
    """Say whether, in either loss, a method clearly beats all its rivals."""
    return any(
        all(evidence.clearly_less(own[loss], rival[loss], tests) for rival in rivals)
        for loss in _POWERS
    )


def _sparsity(coefs: list[Floats]) -> dict[str, float]:
    pairs = combinations([coef != 0 for coef in coefs[:_MOST_FITS]], 2)
    shares = [(a & b).sum() / (a | b).sum() for a, b in pairs if (a | b).any()]
    return {
        "features": np.count_nonzero(coefs) / len(coefs) if coefs else np.nan,
        "stability": float(np.mean(shares)) if shares else np.nan,
    }


def _conclude(
    records: dict[str, _Record], rows: Observations, folds: Folds, notes: list[Note]
) -> Comparison:
    tested = np.concatenate([test for _, test in folds])
    y = rows.problem.y[tested]
    evidence = Evidence.of(rows, tested)
    unit = np.ptp(y) or 1.0  # in extreme units, the squares of squared errors would overflow
    fitted = {name: record for name, record in records.items() if not record.failure}
    residuals = {name: y - np.concatenate(record.predicted) for name, record in fitted.items()}
    losses = {name: _losses(e / unit) for name, e in residuals.items()}
    constant = _constant_losses(rows, folds, y, unit)
    best = _best(losses, evidence)
    tests = len(_POWERS) * len(fitted)

    table = {name: {"helps": False, "failure": record.failure} for name, record in records.items()}
    for name, record in fitted.items():
        flat = _losses((y - np.concatenate(record.flat)) / unit)
        table[name] = {
            **_errors(losses[name], losses[best], evidence, unit),
            "helps": _helps(losses[name], [constant, flat], evidence, tests),
            **_sparsity(record.coefs),
            "failure": "",
        }
    frame = pd.DataFrame(list(table.values()), pd.Index(table, name="method"), list(table[best]))
    positions = pd.Index(np.flatnonzero(rows.problem.kept)[tested], name="row")
    return Comparison(
        table=frame,
        baseline=pd.Series(_errors(constant, losses[best], evidence, unit), name="best constant"),
        best=best,
        found_signal=bool(frame["helps"].any()),
        residuals=pd.DataFrame(residuals, positions),
        coefs={name: np.array(record.coefs) for name, record in fitted.items() if record.coefs},
        notes=notes,
    )
