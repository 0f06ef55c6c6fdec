"""The library's wheel, which the site offers to a reader who has no checkout."""

import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

from tfre_tools._book import sources
from tfre_tools._support.errors import BookError

_FILES = ("pyproject.toml", "LICENSE")
_PACKAGES = ("tfre_core", "tfre_tools")
_LITTER = shutil.ignore_patterns("__pycache__")
_NO_BACKEND = (
    "tfre: warning: the site will not offer the library's wheel, since hatchling is missing. "
    "Run `pip install hatchling`, and build again."
)


def build(root: Path, out: Path) -> None:
    """Put the wheel of the checkout at `root` into `out`. An installed book has none to give.

    The wheel is public, so it has the students' assignments in place of the instructor's.
    """
    if not all((root / name).exists() for name in (*_FILES, *_PACKAGES)):
        return
    if find_spec("hatchling") is None:
        print(_NO_BACKEND, file=sys.stderr)
        return
    # A front end such as pip would fetch the backend from the network.
    from hatchling.builders.wheel import WheelBuilder

    with sources.scratch_copy(root) as project:
        for name in _FILES:
            shutil.copyfile(root / name, project / name)
        for folder in (*_PACKAGES, sources.RECORDS):
            if (root / folder).is_dir():
                shutil.copytree(root / folder, project / folder, ignore=_LITTER)
        # The book's copy may hold hidden files, such as Jupyter's checkpoints.
        (project / ".gitignore").write_text(".*\n", encoding="utf-8")
        builder = WheelBuilder(str(project))
        try:
            list(builder.build(directory=str(out), versions=["standard"]))
        except (OSError, TypeError, ValueError) as error:
            raise BookError(f"the library's wheel did not build: {error}") from error


def find(folder: Path) -> Path | None:
    """Return the wheel in a folder, if it has one."""
    return next(folder.glob("*.whl"), None)
