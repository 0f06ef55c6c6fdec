"""Tiny books with the real configuration, for testing the toolchain."""

import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell as code
from nbformat.v4 import new_markdown_cell as prose

ROOT = Path(__file__).resolve().parents[1]

__all__ = [
    "ROOT",
    "code",
    "interruptible_tfre",
    "make_book",
    "nbval",
    "needs_tex",
    "prose",
    "snapshot",
]

needs_tex = pytest.mark.skipif(not shutil.which("xelatex"), reason="there is no TeX on the path")


def make_book(root, **chapters):
    """Write a book whose chapters are the given lists of cells."""
    shutil.copytree(ROOT / "book" / "_static", root / "book" / "_static")
    shutil.copy(ROOT / "_config.yml", root)
    (root / "book" / "scorecard.md").write_text("# Scorecard\n\n```{scorecard}\n```\n")
    (root / "book" / "intro.md").write_text("# Front matter\n\nSee {doc}`scorecard`.\n")
    (root / "book" / "references.bib").write_text("")
    entries = "".join(f"  - file: book/{name}\n" for name in [*chapters, "scorecard"])
    (root / "_toc.yml").write_text(f"format: jb-book\nroot: book/intro\nchapters:\n{entries}")
    for name, cells in chapters.items():
        notebook = nbformat.v4.new_notebook(cells=[prose(f"# About {name}"), *cells])
        notebook.metadata.language_info = {"name": "python"}
        nbformat.write(notebook, root / "book" / f"{name}.ipynb")
    return root


def snapshot(folder):
    """Return the content of every file under a folder."""
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def interruptible_tfre(*arguments, before=""):
    """Return a command line for `tfre` that Ctrl-C can stop, after running the code `before`."""
    # A shell starts its background jobs with SIGINT ignored, and their children inherit that.
    lines = [
        "import signal, sys",
        "signal.signal(signal.SIGINT, signal.default_int_handler)",
        before,
        "from tfre_tools.cli import main",
        "sys.exit(main())",
    ]
    return [sys.executable, "-c", "\n".join(lines), *arguments]


def nbval(path):
    """Validate a notebook as `make test` does."""
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-v", path.name]
    return subprocess.run(command, cwd=path.parent, capture_output=True, text=True)
