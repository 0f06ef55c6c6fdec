"""Rerun chapters and rewrite the outputs stored in the checkout."""

import argparse

from tfre_tools._support.errors import UsageError
from tfre_tools.cli._extras import require
from tfre_tools.cli._progress import step


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", metavar="NAME", help="chapters (default: all)")


def run(args: argparse.Namespace) -> None:
    require("book")
    from tfre_tools._book import refreshing, sources

    root = sources.find_root()
    if root == sources.BUNDLED:
        raise UsageError("refresh rewrites the book's sources. Run it in a checkout.")
    notebooks = sources.find_notebooks(root)
    names = args.names or notebooks
    chapters = {name: notebooks.get(name) or sources.find_chapter(root, name) for name in names}
    for number, (name, chapter) in enumerate(chapters.items(), start=1):
        with step(f"Running {name} ({number} of {len(chapters)})"):
            changed = refreshing.refresh(root, chapter)
        print(f"  {chapter} {'updated' if changed else 'unchanged'}")
