"""Remake a recorded run in the checkout, or check it against today's code."""

import argparse
import sys
from pathlib import Path

from tfre_core._support.suggest import nearest
from tfre_tools._book.recipes import RECIPES
from tfre_tools._support.errors import BookError, UsageError
from tfre_tools.cli._extras import require


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", nargs="?", metavar="NAME", help="the record, as its chapter names it")
    add("--data", type=Path, metavar="FILE", help="its data; without NAME, the folder of all data")
    add(
        "--checkpoint", metavar="DIR", help="a folder that saves progress, so that a run can resume"
    )
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run it on")
    add(
        "--check",
        action="store_true",
        help="rerun only the first replications of each design and, if they agree, mark the record "
        "as up to date; without NAME, do so for each record whose code has changed",
    )


def run(args: argparse.Namespace) -> None:
    require("book")
    from tfre_tools._book import recording, sources

    if args.name is None and not args.check:
        raise UsageError("name a record, or check them all with --check.")
    if args.name is not None and args.name not in RECIPES:
        raise UsageError(f"there is no record {args.name!r}. {nearest(args.name, RECIPES)}")
    root = sources.find_root()
    if root == sources.BUNDLED:
        raise UsageError("record rewrites the book's sources. Run it in a checkout.")
    data = args.data.expanduser() if args.data else None
    running = {k: getattr(args, k) for k in ("checkpoint", "scheduler") if getattr(args, k)}
    if args.name is None:
        if running:
            raise UsageError(f"--{next(iter(running))} needs the name of one record.")
        _check_all(root, data)
        return
    recipe = RECIPES[args.name]
    if recipe.file and not data and not args.check:
        raise UsageError(f"{args.name} needs --data FILE.")
    if data and not recipe.file:
        raise UsageError(f"{args.name} takes no --data FILE.")
    if args.check:
        _check(root, args.name, data, **running)
        return
    recording.record(root, args.name, data, **running)
    print(f"Wrote {recording.path_of(args.name)}. To show it, run: tfre refresh {recipe.chapter}")


def _check(root: Path, name: str, data: Path | None, **running: str) -> None:
    from tfre_tools._book import recording

    if RECIPES[name].file and data is None:
        print(f"{name}: skipped, since --data does not give {RECIPES[name].file}", flush=True)
        return
    if rival := RECIPES[name].lacks():
        print(f"{name}: skipped, since {rival} is missing", flush=True)
        return
    recording.restamp(root, name, data, **running)
    print(f"{name}: agrees with today's code", flush=True)


def _check_all(root: Path, folder: Path | None) -> None:
    """Check every record that is not current, and go on after one that differs."""
    from tfre_tools._book import recording

    if folder is not None and not folder.is_dir():
        raise UsageError(f"without NAME, --data is a folder, and {folder} is not one.")
    failed = []
    for name, recipe in RECIPES.items():
        data = None
        if folder is not None and (folder / recipe.file).is_file():
            data = folder / recipe.file
        try:
            if recording.is_current(root, name):
                print(f"{name}: its code has not changed", flush=True)
            else:
                _check(root, name, data)
        except (BookError, UsageError) as error:
            print(f"tfre: {error}", file=sys.stderr)
            failed.append(name)
    if failed:
        raise BookError(f"the check failed for {', '.join(failed)}.")
