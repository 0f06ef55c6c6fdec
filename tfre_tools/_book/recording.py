"""Make a recorded run with a chapter's own code, so that the two cannot drift apart."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from tfre_tools._book import sources, storage
from tfre_tools._support.errors import UsageError
from tfre_tools._support.saving import write_whole

FOLDER = sources.RECORDS


class Recipe(NamedTuple):
    """A chapter, its parameters, and the function in it that returns the record.

    The function is defined in the cells tagged ``recorded``. Its one argument cuts the run short
    after that many replications.
    """

    chapter: str
    function: str
    parameters: dict[str, Any]
    reads_file: bool = True


RECIPES = {
    "wheat": Recipe(
        "soft_threshold",
        "run_folds",
        {
            "response": "yield_env1",
            "max_rows": 599,
            "data_options": {"drop": ["yield_env2", "yield_env4", "yield_env5"]},
        },
    ),
    "sp500_2016_2017": Recipe("index_tracking", "run_both_bases", {"replications": 5}),
    "public_tables": Recipe("comparison", "run_public_tables", {}, reads_file=False),
    "false_alarms": Recipe("comparison", "run_false_alarms", {}, reads_file=False),
    **{
        f"table_{k}": Recipe("tfre_paper", "run_chosen_table", {"paper_table": k}, reads_file=False)
        for k in ("1", "2", "3", "4", "S1", "S2", "S3", "S4", "S6")
    },
    "tfre_noises": Recipe("tfre", "run_noises", {}, reads_file=False),
    "msp_rates": Recipe("msp", "run_rates", {}, reads_file=False),
    "msp_tables": Recipe("msp", "run_tables", {}, reads_file=False),
    "coverage": Recipe("inference", "run_coverage", {}, reads_file=False),
    "selected": Recipe("inference", "run_selected", {}, reads_file=False),
    "signal_level": Recipe("inference", "run_level", {}, reads_file=False),
    "table_5": Recipe("tfre_paper", "run_halves", {"response": "trim32"}),
    "unstated_settings": Recipe("tfre_paper", "run_settings", {}, reads_file=False),
}


def compute(
    root: Path, name: str, data: Path | None, count: int | None = None, **running: str
) -> pd.DataFrame:
    """Return the record `name`, or its first `count` replications, from the file `data`.

    `running` may give the chapter a ``scheduler`` and a ``checkpoint``.
    """
    recipe = RECIPES[name]
    notebook = storage.read(root / sources.find_chapter(root, recipe.chapter))
    # As in a notebook, the name __main__ has functions sent to the workers by value.
    names: dict[str, Any] = {"__name__": "__main__"}
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        if "parameters" in tags or "recorded" in tags:
            exec(cell.source, names)
        if "parameters" in tags:
            if unknown := sorted(running.keys() - names.keys()):
                raise UsageError(f"{name} takes no --{unknown[0]}.")
            names |= recipe.parameters | running | {"data": str(data or "")}
    return names[recipe.function](count)


def record(root: Path, name: str, data: Path | None, **running: str) -> Path:
    """Remake a record in the checkout, and return its path there."""
    try:
        results = compute(root, name, data, None, **running)
    except (ValueError, ConnectionError) as error:
        raise UsageError(f"cannot record {name}: {error}") from error
    path = FOLDER / f"{name}.csv"
    text = results.to_csv(index=False, float_format="%.6g", lineterminator="\n")
    write_whole({root / path: text.encode()})
    return path
