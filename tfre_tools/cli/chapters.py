"""List the chapters, or the parameters of one."""

import argparse
import textwrap

from tfre_tools.cli._extras import require


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="a chapter")


def run(args: argparse.Namespace) -> None:
    require("book")
    if args.name is None:
        _list_chapters()
    else:
        _list_parameters(args.name)


def _list_chapters() -> None:
    from tfre_tools._book import sources, storage

    root = sources.find_root()
    for name, path in sources.find_chapters(root).items():
        opening = storage.read(root / path).cells[0].source
        title = opening.partition("\n")[0].lstrip("# ")
        print(f"{name:16}{title}")


def _list_parameters(chapter: str) -> None:
    from tfre_tools._book import parameters, sources, storage

    root = sources.find_root()
    notebook = storage.read(root / sources.find_chapter(root, chapter))
    for parameter in parameters.declared(notebook).values():
        print(f"{parameter.name}: {parameter.kind} = {parameter.default!r}")
        print(textwrap.indent(textwrap.fill(parameter.meaning, 76), "    "))
