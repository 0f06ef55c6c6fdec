"""A course's project tables. Each is stored when it is drawn, so no later version can change it."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tfre_tools._coursework.course import Course
from tfre_tools._coursework.project import drawing, scoring
from tfre_tools._support.errors import UsageError
from tfre_tools._support.saving import write_whole

_FOLDER = "truth"
_COMMON = ".common"  # for those who are not on the roster; no student's id begins with a dot
_FORMAT = 1


class Kept:
    """One student's table, with its truth and, once they are needed, its yardsticks."""

    def __init__(self, course: Course, student: str) -> None:
        self.owner = student if student in course.seeds else _COMMON
        self.file = course.root / _FOLDER / f"{self.owner}.json"
        if not self.file.exists():
            self._save(_as_plain(drawing.draw(course.secret, self.owner)))
        try:
            self.stored = json.loads(self.file.read_bytes())
            if self.stored["format"] > _FORMAT:
                raise UsageError(f"{self.file} is from a later version of tfre-core. Upgrade it.")
            self.table = _from_plain(self.stored)
        except (ValueError, KeyError, TypeError) as error:
            raise UsageError(
                f"{self.file} is damaged ({error}). Restore it from a backup."
            ) from None

    def _save(self, stored: dict[str, Any]) -> None:
        write_whole({self.file: json.dumps(stored).encode()})

    def handout(self) -> dict[str, bytes]:
        """Return the two files that the student gets."""
        frames = {"train.csv": self.table.train, "new.csv": self.table.new}
        return {name: frames[name].to_csv(lineterminator="\n").encode() for name in frames}

    def yardsticks(self) -> dict[str, scoring.Yardsticks]:
        """Return them, fitting the book's methods the first time."""
        if "yardsticks" not in self.stored:
            self.stored["yardsticks"] = scoring.yardsticks(self.table)
            self._save(self.stored)
        return {part: scoring.Yardsticks(*pair) for part, pair in self.stored["yardsticks"].items()}


def _as_plain(table: drawing.Table) -> dict[str, Any]:
    return {
        "format": _FORMAT,
        "features": table.features,
        "wrong_rows": table.wrong_rows,
        "means": table.means.tolist(),
        "responses": table.responses.tolist(),
        "train": table.train.to_dict("tight"),
        "new": table.new.to_dict("tight"),
    }


def _from_plain(stored: dict[str, Any]) -> drawing.Table:
    return drawing.Table(
        train=pd.DataFrame.from_dict(stored["train"], "tight"),
        new=pd.DataFrame.from_dict(stored["new"], "tight"),
        features=stored["features"],
        wrong_rows=stored["wrong_rows"],
        means=np.array(stored["means"]),
        responses=np.array(stored["responses"]),
    )


def is_project(notebook: Any) -> bool:
    """Say whether an assignment is marked against a hidden truth."""
    return "tfre_project" in notebook.metadata


def answer_file(folder: Path, part: str) -> Path:
    """Return where a check of the notebook leaves one part of the answers."""
    return folder / f"my_{part}.txt"
