"""The cross-validated rank lasso beside other robust lassos: time, and error on held-out rows."""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
from sklearn.preprocessing import scale

from tfre_core import RankLasso, ShootingLasso
from tfre_core._types import Floats
from tfre_tools.claims import Estimate

from . import report, tables
from .peers import ROBUST, r
from .timing import Timed, best_seconds, deadline

LONGEST = 45.0  # seconds after which a peer is given up, its start and warm-up included

# Each fit returns its clock, and the intercept followed by the coefficients.
Fit = Callable[[Floats, Floats], Timed]


def _ours(model: RankLasso | ShootingLasso, X: Floats, y: Floats) -> Timed:
    seconds = best_seconds(model.fit, X, y)
    return Timed(seconds, np.append(model.intercept_, model.coef_))


def _python(method: str, X: Floats, y: Floats) -> Timed:
    with deadline(LONGEST):
        seconds, answer = ROBUST.run(X=X, y=y, method=method)
    return Timed(seconds, answer["coef"])


def _conquer(X: Floats, y: Floats) -> Timed:
    with deadline(LONGEST):
        return r.run("conquer", X, {"y": y})


FITS: dict[str, Fit] = {
    "rank lasso": partial(_ours, RankLasso("cv")),
    "lasso": partial(_ours, ShootingLasso()),
    "conquer": _conquer,
    "skglm's Huber loss": partial(_python, "huber"),
    "`QuantileRegressor`": partial(_python, "quantile"),
}


def run() -> str:
    """Fit four fifths of each table, and predict the rest."""
    peers = f"Peers: {r.version('conquer')}, {ROBUST.install()}."
    times = []
    errors = []
    for name, (X, y) in tables.real().items():
        train, test = split(X, y)
        found: list[Timed | None] = []
        for method, fit in FITS.items():
            print(f"{name}: {method}", file=sys.stderr)
            try:
                found.append(fit(*train))
            except TimeoutError:
                found.append(None)
        row, held_out = compare(found, *test)
        times.append([name, *row])
        errors.append([name, *held_out])
    sections = [
        report.table(["Time", *FITS], times),
        report.table(["Held-out error", *FITS], errors),
        report.machine("numpy", "numba", "scikit-learn") + f"\n{peers}",
    ]
    return "\n\n".join(sections)


def split(X: Floats, y: Floats) -> list[tuple[Floats, Floats]]:
    """Return training and test rows, standardised, on the columns that vary in the former."""
    test, train = np.split(np.random.default_rng(0).permutation(y.size), [y.size // 5])
    varies = np.ptp(X[train], axis=0) > 0
    X = scale(X[:, varies])
    y = scale(y)
    return [(X[rows], y[rows]) for rows in (train, test)]


def compare(found: list[Timed | None], X: Floats, y: Floats) -> tuple[list[str], list[str]]:
    """Return each fit's time and its mean absolute error, both over those of the first."""

    def losses(fit: Timed) -> Floats:
        return np.abs(y - fit.answer[0] - X @ fit.answer[1:])

    first, *others = found
    assert first is not None
    times = [report.multiple(first.seconds, first.seconds)]
    errors = ["1"]
    for fit in others:
        if fit is None:
            times.append("given up")
            errors.append("–")
        else:
            times.append(report.multiple(fit.seconds, first.seconds))
            errors.append(f"{Estimate.ratio(losses(fit), losses(first)):.2f}")
    return times, errors
