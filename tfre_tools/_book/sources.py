"""Find the book's sources and its chapters."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from tfre_core._support.suggest import nearest
from tfre_tools._book import assignments
from tfre_tools._support.errors import BookError, UsageError

BUNDLED = Path(__file__).resolve().parent / "bundled"
RECORDS = Path("book", "records")
_MANUAL = Path("book", "manual")
_SETTINGS = ("_config.yml", "_toc.yml")


def find_root() -> Path:
    """Return the checkout around the working folder, or else the book of this installation."""
    here = Path.cwd()
    editable_checkout = BUNDLED.parents[2]
    for folder in (here, *here.parents, editable_checkout, BUNDLED):
        if _is_root(folder):
            return folder
    raise UsageError("cannot find the book. Run this in a checkout, or reinstall tfre-core.")


def _is_root(folder: Path) -> bool:
    # Naming our Sphinx extension sets this book apart from any other Jupyter Book.
    return (
        all((folder / name).is_file() for name in _SETTINGS)
        and (folder / "book").is_dir()
        and b"book.extension" in (folder / "_config.yml").read_bytes()
    )


def repository(root: Path) -> str:
    """Return the repository's address, or nothing while it is not set."""
    settings = yaml.safe_load((root / "_config.yml").read_bytes()).get("repository") or {}
    address = os.environ.get("TFRE_REPOSITORY") or settings.get("url") or ""
    address = re.sub(r"^git@([^:/]+):", r"https://\1/", address.strip())  # as for cloning by SSH
    if address and not re.match(r"\w+://", address):
        address = f"https://{address}"
    return address.rstrip("/").removesuffix(".git")


def site_address(root: Path) -> str:
    """Return where the site is published, or nothing if that is not known."""
    settings = yaml.safe_load((root / "_config.yml").read_bytes()).get("html") or {}
    if address := settings.get("baseurl"):
        return address.strip().rstrip("/")
    if project := on_github(repository(root)):
        return f"https://{project.replace('/', '.github.io/')}"
    return ""


def on_github(address: str) -> str | None:
    """Return ``OWNER/NAME``, if the repository is on GitHub."""
    found = re.fullmatch(r"https://github\.com/([^/]+/[^/]+)", address)
    return found[1] if found else None


def pages(root: Path) -> list[str]:
    """Return the pages that `_toc.yml` lists, in order, relative to `root` and with no suffix."""
    try:
        contents = yaml.safe_load((root / "_toc.yml").read_bytes())
    except yaml.YAMLError as error:
        raise BookError(f"_toc.yml is not valid YAML: {error}") from error
    return [page.removesuffix(".ipynb").removesuffix(".md") for page in _pages(contents)]


def find_notebooks(root: Path) -> dict[str, Path]:
    """Return the notebooks that `_toc.yml` lists, by name and in order, relative to `root`."""
    paths = (Path(f"{page}.ipynb") for page in pages(root))
    return {p.stem: p for p in paths if p.parent != assignments.STUDENTS and (root / p).is_file()}


def find_chapters(root: Path) -> dict[str, Path]:
    """Return those that are chapters. The manual's are executed too, but have no parameters."""
    return {name: path for name, path in find_notebooks(root).items() if path.parent != _MANUAL}


def find_chapter(root: Path, name: str) -> Path:
    """Return one chapter's notebook relative to `root`, or suggest the nearest name."""
    chapters = find_chapters(root)
    if name not in chapters:
        raise UsageError(f"there is no chapter {name!r}. {nearest(name, chapters)}")
    return chapters[name]


def _pages(entry: object) -> Iterator[str]:
    if isinstance(entry, list):
        for item in entry:
            yield from _pages(item)
    elif isinstance(entry, dict):
        for key, value in entry.items():
            if key in ("root", "file"):
                yield str(value)
            else:
                yield from _pages(value)


@contextmanager
def scratch_copy(root: Path) -> Iterator[Path]:
    """Yield a temporary copy of the sources, so that nothing writes into the originals.

    It has the students' version of each assignment, and never the instructor's.
    """
    files = [root / name for name in _SETTINGS]
    files += [path for path in (root / "book").rglob("*") if path.is_file()]
    for left_out in (assignments.MASTERS, RECORDS):
        files = [path for path in files if not path.is_relative_to(root / left_out)]
    with TemporaryDirectory(prefix="tfre-") as folder:
        copy = Path(folder).resolve()
        for path in files:
            target = copy / path.relative_to(root)
            target.parent.mkdir(parents=True, exist_ok=True)
            # Contents only: the copy of a read-only installation must be writable.
            shutil.copyfile(path, target)
        assignments.write_student_versions(root, copy)
        yield copy
