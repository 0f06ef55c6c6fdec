"""Write the chapters as notebooks that read well, and run, in plain Jupyter."""

import argparse
from pathlib import Path

from tfre_tools.cli._extras import require
from tfre_tools.cli._progress import step


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("notebooks"),
        metavar="DIR",
        help="where to put them; one that you have changed is kept (default: %(default)s)",
    )
    parser.add_argument(
        "--trust", action="store_true", help="have Jupyter trust those that are written"
    )


def run(args: argparse.Namespace) -> None:
    require("book")
    from tfre_tools._book import publishing, readers, rendering, sources

    out = args.out.expanduser()
    root = sources.find_root()
    publishing.check_writable(out)
    with sources.scratch_copy(root) as copy, step("Resolving the references"):
        notebooks = readers.derive(copy, rendering.render(copy))
    kept = readers.write(notebooks, out)
    if args.trust:
        readers.trust([out / name for name in notebooks if out / name not in kept])
    for path in kept:
        print(
            f"Kept {path}: it has changes that this command did not make. Rename it for a new one."
        )
    print(f"Up to date in {out}: {len(notebooks) - len(kept)} of {len(notebooks)} notebooks.")
