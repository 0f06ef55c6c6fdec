"""Rerun one chapter with other parameters or your own data."""

import argparse
from pathlib import Path
from typing import Any

from tfre_tools._support.errors import UsageError
from tfre_tools.cli._extras import require


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="a chapter; see `tfre chapters`")
    parser.add_argument(
        "-p", "--parameter", nargs=2, action="append", default=[], metavar=("KEY", "VALUE"),
        help="set a parameter; see `tfre chapters NAME`",
    )  # fmt: skip
    parser.add_argument(
        "-f", "--file", type=Path, action="append", default=[], metavar="FILE.yaml",
        help="read parameters from a file; -p overrides it",
    )  # fmt: skip
    parser.add_argument(
        "--sweep", nargs=2, metavar=("KEY", "A,B,C"),
        help="run once for each value, and write one table and one page of them all",
    )  # fmt: skip
    parser.add_argument(
        "--out", type=Path, default=Path("runs"), metavar="DIR",
        help="where to put the notebook, the page and the results (default: %(default)s)",
    )  # fmt: skip


def _load(path: Path) -> dict[Any, Any]:
    import yaml

    try:
        values = yaml.safe_load(path.expanduser().read_bytes())
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}.") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise UsageError(f"{path} is not valid YAML: {error}") from None
    if not isinstance(values, dict | None):
        raise UsageError(f"{path} must hold lines of the form `name: value`.")
    return values or {}


def run(args: argparse.Namespace) -> None:
    require("book")
    from tfre_tools._book import rerunning, sources

    root = sources.find_root()
    chapter = sources.find_chapter(root, args.name)
    given = {key: value for path in args.file for key, value in _load(path).items()}
    given |= dict(args.parameter)
    out = args.out.expanduser()
    if args.sweep:
        from tfre_tools._book import sweeping

        key, values = args.sweep
        if key in dict(args.parameter):
            raise UsageError(f"{key} is given with both -p and --sweep. Keep one.")
        page = sweeping.sweep(root, chapter, given, key, values, out)
    else:
        page = rerunning.rerun(root, chapter, given, out)
    print(f"Open {page}")
