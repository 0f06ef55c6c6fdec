"""Finished replications on disk, so that an interrupted study can resume."""

import json
from pathlib import Path
from typing import Any

from tfre_tools._support.saving import write_whole


class Checkpoint:
    """One JSON file for each replication, in a folder named after everything that decides it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ValueError(f"checkpoint cannot use {folder.parent}: {error.strerror}.") from None

    def load(self, k: int) -> Any:
        """Return the outcome of replication k, or None if there is no whole one."""
        try:
            stored = json.loads((self.folder / f"{k}.json").read_bytes())
            return stored["rows"], stored["warnings"]
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def save(self, k: int, outcome: Any) -> None:
        """Store an outcome in one step."""
        rows, warnings = outcome
        text = json.dumps({"format": 1, "rows": rows, "warnings": warnings})
        write_whole({self.folder / f"{k}.json": text.encode()})
