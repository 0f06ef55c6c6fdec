"""Run every chapter in a scratch copy and render the site."""

import argparse
from pathlib import Path

from tfre_tools.cli._extras import require
from tfre_tools.cli._progress import step


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("_build", "html"),
        metavar="DIR",
        help="where to put the site (default: %(default)s)",
    )
    parser.add_argument(
        "--no-execute", action="store_true", help="render the outputs stored in the notebooks"
    )
    parser.add_argument("--pdf", action="store_true", help="also write book.pdf; this needs TeX")


def run(args: argparse.Namespace) -> None:
    require("book")
    from tfre_tools._book import building, publishing, sources, typesetting, wheel

    out = args.out.expanduser()
    root = sources.find_root()
    publishing.check_destination(out)
    if args.pdf:
        typesetting.check_tex()
    with sources.scratch_copy(root) as copy:
        wheel.build(root, copy)
        if args.no_execute:
            building.check_stored_chapters(copy)
        else:
            building.run_chapters(copy)
        with step("Rendering the site and the PDF" if args.pdf else "Rendering the site"):
            site = building.make_site(copy, args.pdf)
        publishing.publish(site, out)
    if args.pdf:
        print(f"Open {out / 'index.html'} or {out / 'book.pdf'}")
    else:
        print(f"Open {out / 'index.html'}")
