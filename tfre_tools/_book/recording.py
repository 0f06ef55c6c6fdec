"""Make and check a recorded run with a chapter's own code, so that the two cannot drift apart."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from nbformat import NotebookNode

from tfre_core.solvers.interpreting import allowance
from tfre_tools._book import manifests, sources, storage
from tfre_tools._book.recipes import RECIPES
from tfre_tools._support.errors import BookError, UsageError
from tfre_tools._support.saving import write_whole

_KEYS = ("study", "basis", "design", "method", "replication")  # the columns that name a fit
# A record keeps six digits, and another processor moves a fit by about its tolerance.
_RELATIVE_TOLERANCE = 1e-3
_ABSOLUTE_TOLERANCE = 1e-8


def path_of(name: str) -> Path:
    """Return a record's file, relative to the checkout."""
    return sources.RECORDS / f"{name}.csv"


def _cells(root: Path, name: str) -> list[NotebookNode]:
    """Return the cells that make a record: the parameters, and those tagged ``recorded``."""
    notebook = storage.read(root / sources.find_chapter(root, RECIPES[name].chapter))
    wanted = {"parameters", "recorded"}
    return [cell for cell in notebook.cells if wanted & set(cell.metadata.get("tags", []))]


def _describe_code(root: Path, name: str) -> dict[str, Any]:
    code = "\n".join(cell.source for cell in _cells(root, name))
    return manifests.describe_code(code, RECIPES[name])


def compute(
    root: Path, name: str, data: Path | None, count: int | None = None, **running: str
) -> pd.DataFrame:
    """Return the record `name`, or its first `count` replications, from the file `data`.

    `running` may give the chapter a ``scheduler`` and a ``checkpoint``.
    """
    recipe = RECIPES[name]
    allowance.end()
    # As in a notebook, the name __main__ has functions sent to the workers by value.
    names: dict[str, Any] = {"__name__": "__main__"}
    try:
        for cell in _cells(root, name):
            exec(cell.source, names)
            if "parameters" in cell.metadata.tags:
                if unknown := sorted(running.keys() - names.keys()):
                    raise UsageError(f"{name} takes no --{unknown[0]}.")
                names |= recipe.parameters | running | {"data": str(data or "")}
        return names[recipe.function](count)
    except (ValueError, ConnectionError, ImportError) as error:
        raise UsageError(f"cannot record {name}: {error}") from error


def _replications(results: pd.DataFrame) -> int:
    return int(results["replication"].nunique())


def record(root: Path, name: str, data: Path | None, **running: str) -> None:
    """Remake a record in the checkout, with its manifest."""
    code = _describe_code(root, name)
    results = compute(root, name, data, None, **running)
    content = results.to_csv(index=False, float_format="%.6g", lineterminator="\n").encode()
    count = _replications(results)
    path = root / path_of(name)
    manifest = manifests.compose(code, content, count, count)
    write_whole({path: content, path.with_suffix(".json"): manifest})


def is_current(root: Path, name: str) -> bool:
    """Say whether a record's manifest names today's code and libraries."""
    manifest = manifests.read(root / path_of(name))
    return all(manifest.get(key) == value for key, value in _describe_code(root, name).items())


def check(root: Path, name: str, data: Path | None, **running: str) -> int:
    """Rerun the start of every design, and fail if it differs. Return the replications run."""
    manifests.read(root / path_of(name))
    stored = pd.read_csv(root / path_of(name), encoding="utf-8")
    count = RECIPES[name].checked
    if count is not None:
        stored = stored[stored["replication"] < count]
    fresh = compute(root, name, data, count, **running)
    if difference := _difference(fresh, stored):
        raise BookError(
            f"the record {name} is not what today's code gives: {difference}. "
            f"If the change is meant, run: tfre record {name}"
        )
    return _replications(fresh)


def _difference(fresh: pd.DataFrame, stored: pd.DataFrame) -> str:
    """Describe the first way in which two tables differ, or return nothing."""
    if list(fresh.columns) != list(stored.columns):
        return f"its columns are {list(stored.columns)}, and are now {list(fresh.columns)}"
    keys = [key for key in _KEYS if key in stored]
    as_text = dict.fromkeys(keys, str)
    fresh = fresh.astype(as_text).set_index(keys)
    stored = stored.astype(as_text).set_index(keys)
    if unmatched := sorted(set(fresh.index) ^ set(stored.index)):
        return f"only one of the two has the fit {unmatched[0]}"
    fresh = fresh.loc[stored.index]
    for column in stored:
        new = fresh[column].to_numpy(float)
        old = stored[column].to_numpy(float)
        differs = ~np.isclose(new, old, _RELATIVE_TOLERANCE, _ABSOLUTE_TOLERANCE, equal_nan=True)
        if differs.any():
            row = differs.argmax()
            return (
                f"{column} differs in {differs.sum()} of {differs.size} fits. "
                f"In {stored.index[row]} it was {old[row]:g}, and is now {new[row]:g}"
            )
    return ""


def restamp(root: Path, name: str, data: Path | None, **running: str) -> None:
    """Check a record, and name today's code in its manifest."""
    code = _describe_code(root, name)
    was_current = is_current(root, name)
    computed = check(root, name, data, **running)
    if not was_current:
        path = root / path_of(name)
        replications = manifests.read(path)["replications"]
        manifest = manifests.compose(code, path.read_bytes(), replications, computed)
        write_whole({path.with_suffix(".json"): manifest})
