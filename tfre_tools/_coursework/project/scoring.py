"""Mark answers between two yardsticks on the same table: a guess, and the book's methods."""

import warnings
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from tfre_core import MSP, TFRE, AutoRegressor, RankLasso
from tfre_core._types import Floats
from tfre_core.baselines import LLA
from tfre_core.inference import PredictionIntervals
from tfre_tools._coursework.project.drawing import Table

LEVEL = 0.9  # of the intervals
PARTS = ("predictions", "features", "rows", "intervals")
_LEAST_GAIN = 0.1  # over the guess, that the methods are taken to make even if they make none


class Yardsticks(NamedTuple):
    """The losses that earn no marks, and all of them."""

    guess: float
    methods: float


def loss(part: str, answer: Any, table: Table) -> float:
    """Return how far an answer is from the truth. Errors are on a logarithmic scale."""
    if part == "predictions":
        return _log(np.mean((answer - table.means) ** 2))
    if part == "intervals":
        return _log(_interval_score(answer, table.responses))
    return _mismatch(answer, table.features if part == "features" else table.wrong_rows)


def _log(error: Any) -> float:
    return float(np.log(max(error, np.finfo(float).tiny)))


def _interval_score(ends: Floats, y: Floats) -> float:
    """The width, and a charge for each miss, by which honest intervals score best."""
    low, high = ends.T
    misses = np.maximum(low - y, 0) + np.maximum(y - high, 0)
    return float(np.mean(high - low + 2 / (1 - LEVEL) * misses))


def _mismatch(named: Collection[str], true: Collection[str]) -> float:
    """Return the share of both lists' entries that the other lacks: 1 less the F1 score."""
    return len(set(named) ^ set(true)) / (len(set(named)) + len(true))


def guess(table: Table) -> dict[str, Any]:
    """Return the answers of someone who ignores the features, and names everything."""
    y = table.train["y"]
    ends = np.quantile(y, [(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    return {
        "predictions": np.full(len(table.new), y.median()),
        "features": list(table.new.columns),
        "rows": list(table.train.index),
        "intervals": np.tile(ends, (len(table.new), 1)),
    }


def yardsticks(table: Table) -> dict[str, Yardsticks]:
    """The methods are told which rows are sound, and only the second best of them counts.

    The best would often owe its place to luck, which no student could match.
    """
    X = table.train.drop(columns="y")
    y = table.train["y"]
    sound = ~X.index.isin(table.wrong_rows)
    methods = [TFRE(), MSP("cv", initial_alpha="auto"), LLA(alphas=40), RankLasso("cv", alphas=20)]
    losses: dict[str, list[float]] = {part: [] for part in PARTS}
    with warnings.catch_warnings(action="ignore"):
        for method in methods:
            model = PredictionIntervals(method, LEVEL).fit(X[sound], y[sound])
            answers = {
                "predictions": model.predict(table.new),
                "features": X.columns[model.estimator_.get_support()],
                "intervals": model.predict_interval(table.new),
            }
            for part, answer in answers.items():
                losses[part].append(loss(part, answer, table))
        suspects = X.index[AutoRegressor().fit(X, y).outliers_]
    reached = {part: sorted(losses[part])[1] for part in PARTS if losses[part]}
    reached["rows"] = loss("rows", suspects, table)
    guessed = guess(table)
    return {part: Yardsticks(loss(part, guessed[part], table), reached[part]) for part in PARTS}


def share(own: float, against: Yardsticks) -> float:
    """Return the part of the way from the guess to the methods that an answer has come."""
    whole_way = max(against.guess - against.methods, _LEAST_GAIN)
    return float(np.clip((against.guess - own) / whole_way, 0, 1))
