"""Put a finished site in the user's folder without harming anything else there."""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from tfre_core.solvers import interrupts
from tfre_tools._support.errors import UsageError

# Marks a folder as our site, and lists the entries that the next build may replace.
_MANIFEST = ".tfre-site"


def check_writable(out: Path) -> None:
    """Refuse a folder that cannot be made or written to."""
    existing = next(path for path in (out, *out.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise UsageError(f"{existing} is a file. Give --out a folder.")
    if not os.access(existing, os.W_OK):
        raise UsageError(f"cannot write to {existing}. Give --out another folder.")


def check_destination(out: Path) -> None:
    """Refuse a destination that is not new, empty, or a site from an earlier build."""
    check_writable(out)
    if out.is_dir() and any(out.iterdir()) and not (out / _MANIFEST).is_file():
        raise UsageError(
            f"{out} is not empty and is not a site made by `tfre build`. "
            "Give --out a new or empty folder."
        )


def publish(site: Path, out: Path) -> None:
    """Replace the site in `out`. Top-level entries that the user added, such as `.git`, stay."""
    check_destination(out)
    out.mkdir(parents=True, exist_ok=True)
    manifest = out / _MANIFEST
    earlier = manifest.read_text(encoding="utf-8").splitlines() if manifest.exists() else []
    names = sorted(entry.name for entry in site.iterdir())
    # Copying can fail, so it comes first. What follows is renames within one file system.
    with TemporaryDirectory(prefix=".tfre-", dir=out) as folder:
        new = Path(folder, "new")
        old = Path(folder, "old")
        shutil.copytree(site, new)
        old.mkdir()
        with interrupts.deferred():
            manifest.write_text("".join(f"{name}\n" for name in names), encoding="utf-8")
            for entry in list(out.iterdir()):
                if entry.name in earlier or entry.name in names:
                    entry.rename(old / entry.name)
            for name in names:
                (new / name).rename(out / name)
