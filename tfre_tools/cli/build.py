"""Run every chapter in a scratch copy and render the site."""

import argparse
import sys
from pathlib import Path

from tfre_tools._support.errors import BookError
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
    from tfre_tools._book import (
        execution,
        publishing,
        readers,
        rendering,
        sources,
        storage,
        typesetting,
    )

    out = args.out.expanduser()
    root = sources.find_root()
    publishing.check_destination(out)
    if args.pdf:
        typesetting.check_tex()
    with sources.scratch_copy(root) as copy:
        chapters = sources.find_chapters(copy)
        for number, (name, path) in enumerate(chapters.items(), start=1):
            if not args.no_execute:
                with step(f"Running {name} ({number} of {len(chapters)})"):
                    notebook = execution.execute(copy / path)
                for report in execution.stderr_reports(path, notebook):
                    print(f"tfre: warning: {report}", file=sys.stderr)
                storage.write(notebook, copy / path)
            if faults := execution.control_reports(path, storage.read(copy / path)):
                raise BookError("\n\n".join(faults))
        with step("Rendering the site"):
            site = rendering.render(copy, link_pdf=args.pdf)
            readers.write(readers.derive(copy, site), site / readers.FOLDER)
        if args.pdf:
            with step("Typesetting the PDF"):
                typesetting.typeset(copy).rename(site / "book.pdf")
        publishing.publish(site, out)
    print(f"Open {out / 'index.html'}" + f" or {out / 'book.pdf'}" * args.pdf)
