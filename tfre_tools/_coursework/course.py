"""A course folder: its layout, its record of the students' seeds, and its gradebook."""

import json
import os
import sysconfig
from dataclasses import dataclass, field
from pathlib import Path
from unittest import mock

from nbformat import NotebookNode
from nbgrader.api import Gradebook
from nbgrader.dbutil import ALEMBIC_DIR

from tfre_tools._book import storage
from tfre_tools._support.errors import UsageError
from tfre_tools._support.saving import write_whole

FORMAT = 1
COURSE_ID = "sparse-regression"
CONFIG = f"""# Settings for nbgrader's own commands, which are run in this folder.
c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "{COURSE_ID}"
"""


@dataclass
class Course:
    """``seeds`` and ``names`` are by student. ``grades_hash`` is of the last grades.csv."""

    root: Path
    seeds: dict[str, int]
    grades_hash: str = ""
    names: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # nbgrader and the students' cells run commands, and this environment may not be activated.
        scripts = sysconfig.get_path("scripts")
        path = os.environ.get("PATH", "")
        if not path.startswith(scripts):
            os.environ["PATH"] = scripts + os.pathsep + path

    @classmethod
    def open(cls, root: Path) -> "Course":
        """Read a folder that `tfre coursework release` made."""
        file = root / "course.json"
        if not file.is_file():
            raise UsageError(f"{root} is not a course. Make one with `tfre coursework release`.")
        try:
            stored = json.loads(file.read_bytes())
            if stored["format"] > FORMAT:
                raise UsageError(f"{file} is from a later version of tfre-core. Upgrade it.")
            names = dict(stored.get("names", {}))
            return cls(root.resolve(), dict(stored["seeds"]), stored["grades_hash"], names)
        except (ValueError, KeyError, TypeError) as error:
            raise UsageError(f"{file} is damaged ({error}). Restore it from a backup.") from None

    def save(self) -> None:
        """Write the record."""
        stored = {
            "format": FORMAT,
            "seeds": self.seeds,
            "grades_hash": self.grades_hash,
            "names": self.names,
        }
        write_whole({self.root / "course.json": json.dumps(stored, indent=1).encode()})

    def gradebook(self) -> Gradebook:
        """Open nbgrader's database, as a context manager."""
        # To stamp a new database, nbgrader would start a process that takes seconds.
        with mock.patch("nbgrader.api.get_alembic_version", _schema_version, create=True):
            return Gradebook(f"sqlite:///{self.root / 'gradebook.db'}", COURSE_ID)

    def masters(self) -> dict[str, NotebookNode]:
        """Return the instructor's notebook of each assignment."""
        files = (folder / f"{folder.name}.ipynb" for folder in sorted(self.root.glob("source/*")))
        return {file.stem: storage.read(file) for file in files if file.is_file()}


def _schema_version() -> str | None:
    """Return the latest of nbgrader's migrations, as `alembic heads` does."""
    from alembic.script import ScriptDirectory

    return ScriptDirectory(ALEMBIC_DIR).get_current_head()
