"""Small tables for the tests of the reader."""

from pathlib import Path

import numpy as np
import pandas as pd


def save(content, name="t.csv"):
    if isinstance(content, pd.DataFrame):
        content = content.to_csv(index=False)
    Path(name).write_text(content, encoding="utf-8", newline="")
    return name


def plots(n=40, seed=0):
    """y = 2a − b, and 3 more on sand."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "a": rng.uniform(1, 9, n).round(3),
            "b": rng.normal(20, 4, n).round(2),
            "soil": np.resize(["clay", "loam", "sand"], n),
        }
    )
    y = 2 * frame["a"] - frame["b"] + 3 * (frame["soil"] == "sand") + rng.normal(0, 0.3, n)
    return frame.assign(y=y.round(2))
