"""Render executed sources, as a site or as LaTeX, with Jupyter Book."""

import os
import subprocess
import sys
from pathlib import Path

from tfre_tools._support.errors import BookError, without_colour

# The `jupyter-book` on the PATH may belong to another environment, or be absent.
_PROGRAM = """
from tfre_tools._support.starting import import_jsonschema
import_jsonschema()
from jupyter_book.cli.main import main
main()
"""
LINK_PDF = "_TFRE_LINK_PDF"  # tells our extension that the site will have the PDF
_CLI_TRACEBACK = "Traceback (most recent call last):"


def render(root: Path, builder: str = "html", *, link_pdf: bool = False) -> Path:
    """Render the scratch copy at `root`, with warnings as errors, and return the folder made."""
    options = ["--builder", builder, "--warningiserror", "--keep-going", "--quiet"]
    settings = {"NO_COLOR": "1", "PYTHONUTF8": "1", LINK_PDF: "1" if link_pdf else ""}
    result = subprocess.run(
        [sys.executable, "-P", "-c", _PROGRAM, "build", str(root), *options],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env=os.environ | settings,
    )
    if result.returncode != 0:
        # Jupyter Book follows Sphinx's messages with a traceback that adds nothing to them.
        messages = result.stderr.partition(_CLI_TRACEBACK)[0].strip() or result.stderr
        messages = without_colour(messages).replace(f"{root}{os.sep}", "")
        what = "site" if builder == "html" else "PDF"
        raise BookError(f"the {what} did not render (warnings count as errors):\n\n{messages}")
    return root / "_build" / builder
