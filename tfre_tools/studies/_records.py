"""The stored results of runs that the build cannot make."""

from pathlib import Path

import pandas as pd

from tfre_core._support import require

_TOOLS = Path(__file__).resolve().parents[1]
_BUNDLED = _TOOLS / "_book" / "bundled"  # where a wheel has the book
FOLDER = (_BUNDLED if _BUNDLED.is_dir() else _TOOLS.parent) / "book" / "records"


def load_record(name: str) -> pd.DataFrame:
    """Return a recorded run, with one row for each fit. ``tfre record NAME`` remakes it.

    Examples
    --------
    >>> from tfre_tools.studies import load_record
    >>> list(load_record("wheat").columns[:4])
    ['design', 'method', 'replication', 'squared_error']
    """
    require.choice("name", name, sorted(path.stem for path in FOLDER.glob("*.csv")))
    return pd.read_csv(FOLDER / f"{name}.csv", encoding="utf-8")
