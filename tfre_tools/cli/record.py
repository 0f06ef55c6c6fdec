"""Remake a recorded run in the checkout."""

import argparse
from pathlib import Path

from tfre_core._support.suggest import nearest
from tfre_tools._support.errors import UsageError
from tfre_tools.cli._extras import require


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="the record, as its chapter names it")
    parser.add_argument("--data", type=Path, metavar="FILE", help="its data, if it needs a file")
    parser.add_argument("--checkpoint", metavar="DIR", help="a folder from which to resume")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run it on")


def run(args: argparse.Namespace) -> None:
    require("book")
    from tfre_tools._book import recording, sources

    if args.name not in recording.RECIPES:
        hint = nearest(args.name, recording.RECIPES)
        raise UsageError(f"there is no record {args.name!r}. {hint}")
    root = sources.find_root()
    if root == sources.BUNDLED:
        raise UsageError("record rewrites the book's sources. Run it in a checkout.")
    if recording.RECIPES[args.name].reads_file != bool(args.data):
        raise UsageError(f"{args.name} {'takes no' if args.data else 'needs'} --data FILE.")
    running = {k: getattr(args, k) for k in ("checkpoint", "scheduler") if getattr(args, k)}
    path = recording.record(root, args.name, args.data and args.data.expanduser(), **running)
    print(f"Wrote {path}. To show it, run: tfre refresh {recording.RECIPES[args.name].chapter}")
