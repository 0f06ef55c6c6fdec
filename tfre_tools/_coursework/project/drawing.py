"""Draw a student's table from the course's secret."""

import hmac
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tfre_core._types import Floats

ROWS = 160
NEW_ROWS = 400
_WIDTHS = (30, 80, 240)
_CORRELATIONS = (0.3, 0.7)  # the range of that between neighbouring columns
_FREEDOMS = (2.5, 6.0)  # the range of the t noise's degrees of freedom
_TRUE_FEATURES = (4, 8)
_EFFECTS = (0.6, 1.6)  # the range of the true effects, in the noise's scale
_WRONG_ROWS = (6, 11)


@dataclass(frozen=True, eq=False)
class Table:
    """What the student gets, ``train`` and ``new``, both indexed by id, and what she does not."""

    train: pd.DataFrame
    new: pd.DataFrame
    features: list[str]
    wrong_rows: list[str]
    means: Floats  # of the new rows' responses
    responses: Floats


def draw(secret: str, student: str) -> Table:
    """Every table has correlated columns, heavy tails and wrong rows, to a degree of its own."""

    def stream(purpose: str) -> np.random.Generator:
        # What the handout shows of one stream says nothing of the others.
        digest = hmac.digest(secret.encode(), f"{purpose} {student}".encode(), "sha256")
        return np.random.default_rng(int.from_bytes(digest))

    hidden = stream("truth")
    Z = _standard_columns(stream("features"))
    p = Z.shape[1]
    true = np.sort(hidden.choice(p, hidden.integers(*_TRUE_FEATURES), replace=False))
    effects = hidden.uniform(*_EFFECTS, true.size) * hidden.choice([-1, 1], true.size)
    means = Z[:, true] @ effects
    y = means + stream("noise").standard_t(hidden.uniform(*_FREEDOMS), means.size)
    wrong = np.sort(hidden.choice(ROWS, hidden.integers(*_WRONG_ROWS), replace=False))
    _spoil(Z, y, wrong, true, hidden)

    units = stream("units")
    X = units.uniform(10, 60, p) + units.uniform(1, 4, p) * Z
    level = units.uniform(60, 120)
    scale = units.uniform(1, 3)
    names = [f"x{j + 1}" for j in range(p)]
    ids = pd.Index([f"r{i + 1}" for i in range(means.size)], name="id")
    frame = pd.DataFrame(X, ids, names).assign(y=level + scale * y).round(2)
    return Table(
        train=frame[:ROWS],
        new=frame[ROWS:].drop(columns="y"),
        features=[names[j] for j in true],
        wrong_rows=ids[wrong].tolist(),
        means=level + scale * means[ROWS:],
        responses=frame["y"].to_numpy()[ROWS:],
    )


def _standard_columns(rng: np.random.Generator) -> Floats:
    """Return normal columns, each correlated with its neighbours."""
    rho = rng.uniform(*_CORRELATIONS)
    Z = rng.standard_normal((ROWS + NEW_ROWS, rng.choice(_WIDTHS)))
    for j in range(1, Z.shape[1]):
        Z[:, j] = rho * Z[:, j - 1] + np.sqrt(1 - rho**2) * Z[:, j]
    return Z


def _spoil(
    Z: Floats, y: Floats, wrong: np.ndarray, true: np.ndarray, rng: np.random.Generator
) -> None:
    """Half of the wrong rows get a wrong response, and half a wrong value of a true feature."""
    for k, i in enumerate(rng.permutation(wrong)):
        error = rng.choice([-1, 1]) * rng.uniform(12, 30)
        if k % 2:
            y[i] += error
        else:
            Z[i, rng.choice(true)] += error
