"""A course folder: its layout, its record of the students' seeds, and its gradebook."""

import json
import os
import secrets
import sysconfig
from dataclasses import dataclass, field
from pathlib import Path
from unittest import mock

from nbformat import NotebookNode
from nbgrader.api import Gradebook
from nbgrader.dbutil import ALEMBIC_DIR
from sqlalchemy import URL

from tfre_tools._book import storage
from tfre_tools._support.errors import UsageError
from tfre_tools._support.saving import write_whole

FORMAT = 1
COURSE_ID = "sparse-regression"
# A course that has no list began with the first five. It gets the project only on request.
_OFFERED_UNRECORDED = ("ao", "msp", "shooting", "soft_threshold", "tfre", "project")
CONFIG = f"""# Settings for nbgrader's own commands, which are run in this folder.
c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "{COURSE_ID}"
c.CourseDirectory.db_url = "sqlite:///gradebook.db"
"""


@dataclass
class Course:
    """``seeds``, ``names`` and ``groups`` are by student.

    ``grades_hash`` is of the last grades.csv, and ``secret`` decides the project's tables.
    ``offered`` lists the book's assignments that need not be copied in again, so that one which
    the teacher removed stays away.
    """

    root: Path
    seeds: dict[str, int]
    grades_hash: str = ""
    names: dict[str, str] = field(default_factory=dict)
    groups: dict[str, list[str]] = field(default_factory=dict)
    secret: str = field(default_factory=secrets.token_hex)
    offered: list[str] = field(default_factory=list)
    handed_out: dict[str, list[str]] = field(default_factory=dict)  # each assignment's files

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
            return cls(
                root.resolve(),
                dict(stored["seeds"]),
                stored["grades_hash"],
                dict(stored.get("names", {})),
                dict(stored.get("groups", {})),
                stored.get("secret") or secrets.token_hex(),
                list(stored.get("offered", _OFFERED_UNRECORDED)),
                dict(stored.get("handed_out", {})),
            )
        except (ValueError, KeyError, TypeError) as error:
            raise UsageError(f"{file} is damaged ({error}). Restore it from a backup.") from None

    def save(self) -> None:
        """Write the record."""
        stored = {
            "format": FORMAT,
            "seeds": self.seeds,
            "grades_hash": self.grades_hash,
            "names": self.names,
            "groups": self.groups,
            "secret": self.secret,
            "offered": self.offered,
            "handed_out": self.handed_out,
        }
        write_whole({self.root / "course.json": json.dumps(stored, indent=1).encode()})

    def gradebook(self) -> Gradebook:
        """Open nbgrader's database, as a context manager."""
        self._fetch_stray_gradebook()
        # To stamp a new database, nbgrader would start a process that takes seconds.
        with mock.patch("nbgrader.api.get_alembic_version", _schema_version, create=True):
            return Gradebook(self.database, COURSE_ID)

    @property
    def database(self) -> str:
        """The gradebook's URL, in which the folder's name is escaped."""
        return URL.create("sqlite", database=str(self.root / "gradebook.db")).render_as_string()

    def _fetch_stray_gradebook(self) -> None:
        """Given the whole path as a URL, nbgrader cuts it at a question mark and writes there."""
        stray = Path(str(self.root).partition("?")[0])
        own = self.root / "gradebook.db"
        if own.exists() or not stray.is_file():
            return
        content = stray.read_bytes()
        if content.startswith(b"SQLite format") and COURSE_ID.encode() in content:
            write_whole({own: content})

    def masters(self) -> dict[str, NotebookNode]:
        """Return the instructor's notebook of each assignment."""
        files = (folder / f"{folder.name}.ipynb" for folder in sorted(self.root.glob("source/*")))
        return {file.stem: storage.read(file) for file in files if file.is_file()}


def _schema_version() -> str | None:
    """Return the latest of nbgrader's migrations, as `alembic heads` does."""
    from alembic.script import ScriptDirectory

    return ScriptDirectory(ALEMBIC_DIR).get_current_head()
