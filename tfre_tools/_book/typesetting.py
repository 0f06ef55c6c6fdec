"""Set the book as a PDF, with XeLaTeX."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from tfre_tools._book import rendering
from tfre_tools._support.errors import BookError, UsageError

_PROGRAMS = ("latexmk", "xelatex", "kpsewhich")
# Files that the programs alone do not bring.
_FILES = ("pzdr.tfm", "newunicodechar.sty", "texgyrepagella-math.otf", "texgyrepagella-regular.otf")
_PACKAGES = "latexmk texlive-xetex texlive-fonts-recommended fonts-texgyre fonts-texgyre-math"
_TOO_WIDE = re.compile(r"^Overfull \\hbox \(([\d.]+)pt too wide\).*?lines? (\d+)", re.MULTILINE)
_NO_GLYPH = re.compile(r"^Missing character: There is no (\S+)", re.MULTILINE)
_TOO_HIGH = re.compile(r"Float too large for page|Overfull \\vbox \(\d\d+\.\d+pt too high\)")
_UNKNOWN = re.compile(r"(?:[Rr]eference|Citation) `([^']+)' on page \S+ undefined")
_UNSEEN = 2.0  # points by which a line may jut out


def check_tex() -> None:
    """Say what to install, unless TeX is ready."""
    missing = [program for program in _PROGRAMS if shutil.which(program) is None]
    if not missing:
        found = subprocess.run(["kpsewhich", *_FILES], capture_output=True, text=True).stdout
        missing = [name for name in _FILES if name not in found]
    if missing:
        raise UsageError(
            f"the PDF needs TeX (missing: {', '.join(missing)}). On Debian or Ubuntu run\n\n"
            f"    sudo apt-get install --no-install-recommends {_PACKAGES}\n\n"
            "Elsewhere install TeX Live or MacTeX. The site alone needs no TeX."
        )


def typeset(root: Path) -> Path:
    """Typeset the scratch copy at `root`, and return the PDF. Nothing in it may be cut off."""
    folder = rendering.render(root, "latex")
    command = ["latexmk", "-norc", "-xelatex", "-interaction=nonstopmode", "-halt-on-error", "book"]
    unwrapped = os.environ | {"max_print_line": "10000"}  # or TeX breaks its log's lines at 79
    done = subprocess.run(
        command, cwd=folder, env=unwrapped, capture_output=True, text=True, errors="replace"
    )
    log, source = (
        path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""
        for path in (folder / "book.log", folder / "book.tex")
    )
    if done.returncode != 0:
        error = re.search(r"^! .*(\n.*){0,8}", log, re.MULTILINE)
        raise BookError(f"TeX failed:\n\n{error[0] if error else done.stderr[-2000:]}")
    if faults := _faults(log, source.split("\n")):
        raise BookError("the PDF would be missing something:\n\n" + "\n".join(faults))
    return folder / "book.pdf"


def _faults(log: str, lines: list[str]) -> list[str]:
    """Return what TeX only warns of: text beyond the margin, lost characters and lost links."""
    faults = [f"The fonts have no {character}." for character in _NO_GLYPH.findall(log)]
    faults += ["Something is higher than a page." for _ in _TOO_HIGH.findall(log)]
    faults += [f"A reference to {label} leads nowhere." for label in _UNKNOWN.findall(log)]
    for excess, line in _TOO_WIDE.findall(log):
        if float(excess) > _UNSEEN:
            near = " ".join(" ".join(lines[max(int(line) - 3, 0) : int(line)]).split())
            faults.append(f"{float(excess):.0f} pt too wide, near: {near[-200:]}")
    return list(dict.fromkeys(faults))
