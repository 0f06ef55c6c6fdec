"""List the chapters, or the parameters of one."""

import argparse
import textwrap

from tfre_tools.cli._extras import require


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="a chapter")


def run(args: argparse.Namespace) -> None:
    require("book")
    from tfre_tools._book import parameters, sources, storage

    root = sources.find_root()
    if args.name is None:
        for name, path in sources.find_chapters(root).items():
            title = storage.read(root / path).cells[0].source.partition("\n")[0].lstrip("# ")
            print(f"{name:16}{title}")
        return
    notebook = storage.read(root / sources.find_chapter(root, args.name))
    for parameter in parameters.declared(notebook).values():
        print(f"{parameter.name}: {parameter.kind} = {parameter.default!r}")
        print(textwrap.indent(textwrap.fill(parameter.meaning, 76), "    "))
