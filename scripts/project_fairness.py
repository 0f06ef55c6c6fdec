"""Measure the project's marks for several kinds of work, and print the teaching page's table.

Run it as `python scripts/project_fairness.py [STUDENTS] [SECRET]`.
"""

import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from tfre_core import TFRE, AutoRegressor, ShootingLasso, compare, diagnose
from tfre_core.baselines import MCP
from tfre_core.inference import PredictionIntervals
from tfre_tools._coursework.project import drawing, scoring

MARKS = {"predictions": 8, "features": 6, "rows": 4, "intervals": 6}
Answers = dict[str, Any]


def guess(X: pd.DataFrame, y: pd.Series, new: pd.DataFrame) -> Answers:
    """The mean, give or take, and the first few features and rows."""
    predictions = np.full(len(new), y.mean())
    return _answers(predictions, 1.645 * y.std(), X.columns[:6], X.index[:8])


def _answers(predictions: Any, margin: float, features: Any, rows: Any) -> Answers:
    ends = np.column_stack([predictions - margin, predictions + margin])
    return {"predictions": predictions, "intervals": ends, "features": features, "rows": rows}


def one_call(method: Any) -> Callable[..., Answers]:
    """One fit at its defaults, with what its residuals suggest."""

    def work(X: pd.DataFrame, y: pd.Series, new: pd.DataFrame) -> Answers:
        model = method().fit(X, y)
        residuals = y - model.predict(X)
        far = np.flatnonzero(residuals.abs() > 3 * residuals.std())
        rows = X.index[getattr(model, "outliers_", far)]
        margin = 1.645 * residuals.std()
        return _answers(model.predict(new), margin, X.columns[model.get_support()], rows)

    return work


def careful(X: pd.DataFrame, y: pd.Series, new: pd.DataFrame) -> Answers:
    """Diagnose, compare two sparse methods on the other rows, and calibrate the intervals."""
    suspect = diagnose(X, y, random_state=1)["kind"].isin(["response", "bad leverage"]).to_numpy()
    kept = X[~suspect], y[~suspect]
    methods = {"TFRE": TFRE(random_state=1), "MCP": MCP(random_state=1, alphas=30)}
    best = methods[compare(*kept, methods, random_state=1).best]
    model = PredictionIntervals(best, random_state=1).fit(*kept)
    features = X.columns[model.estimator_.get_support()]
    return {
        "predictions": model.predict(new),
        "intervals": model.predict_interval(new),
        "features": features,
        "rows": X.index[suspect],
    }


KINDS = {
    "A guess": guess,
    "One call of the lasso": one_call(ShootingLasso),
    "One call of TFRE": one_call(TFRE),
    "One call of `AutoRegressor`": one_call(AutoRegressor),
    "Careful work": careful,
}


def simulate(students: int, secret: str) -> pd.DataFrame:
    """Return each student's automatic marks for each kind of work, and her table's width."""
    rows = []
    for student in range(students):
        table = drawing.draw(secret, str(student))
        against = scoring.yardsticks(table)
        row = {
            "width": table.new.shape[1],
            "hardness": against["predictions"].methods - against["predictions"].guess,
        }
        for kind, work in KINDS.items():
            with warnings.catch_warnings(action="ignore"):
                answers = work(table.train.drop(columns="y"), table.train["y"], table.new)
            losses = {part: scoring.loss(part, answers[part], table) for part in MARKS}
            row[kind] = sum(MARKS[p] * scoring.share(losses[p], against[p]) for p in MARKS)
        rows.append(row)
    return pd.DataFrame(rows)


def main(students: str = "90", secret: str = "fairness") -> None:
    """Print the mean marks, their spread, and the means of the easier and the harder tables."""
    marks = simulate(int(students), secret)
    is_hard = marks["hardness"] > marks["hardness"].median()
    print("| Work | Mean | Standard deviation | Least | Easier half | Harder half |")
    print("|---|---|---|---|---|---|")
    for kind in KINDS:
        own = marks[kind]
        halves = [f"{half.mean():.1f} ± {half.sem():.1f}" for half in (own[~is_hard], own[is_hard])]
        print(
            f"| {kind} | {own.mean():.1f} ± {own.sem():.1f} | {own.std():.1f} | {own.min():.1f} "
            f"| {' | '.join(halves)} |"
        )
    ahead = marks["Careful work"] > marks[[kind for kind in KINDS if "call" in kind]].max(axis=1)
    print(f"\nCareful work beats every single call on {ahead.sum()} of {len(marks)} tables.")
    print(marks.groupby("width")[list(KINDS)].mean().round(1).to_string())


if __name__ == "__main__":
    main(*sys.argv[1:])
