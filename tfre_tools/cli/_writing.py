"""Where the results of `tfre fit` and `tfre predict` go."""

import argparse
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

from tfre_tools._support.errors import UsageError
from tfre_tools._support.saving import csv_bytes, write_whole


def add_arguments(parser: argparse.ArgumentParser, as_csv: str) -> None:
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="write to this file instead of the screen"
    )
    add = parser.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="write JSON")
    add("--csv", action="store_true", help=f"write {as_csv} as CSV")


def check_destinations(outputs: Mapping[str, Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse an option's file if it is a folder, one of the inputs, or another option's."""
    sources = [path.expanduser() for path in inputs if path and path.expanduser().is_file()]
    taken: dict[Path, str] = {}
    for option, given in outputs.items():
        if given is None:
            continue
        out = given.expanduser()
        if out.is_dir():
            raise UsageError(f"{out} is a folder. Give {option} a file's name.")
        if out.exists() and any(out.samefile(path) for path in sources):
            raise UsageError(f"{option} would replace the data in {out}. Give it another name.")
        other = taken.setdefault(out.resolve(), option)
        if other != option:
            raise UsageError(f"{option} and {other} name the same file. Give one another name.")


def notify(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)


def write(text: str, args: argparse.Namespace, others: Mapping[Path, bytes]) -> None:
    """Write the result to --out or the screen, and the other files, all or none."""
    files = dict(others)
    if args.out:
        files[args.out.expanduser()] = csv_bytes(text) if args.csv else text.encode()
    write_whole(files)
    if not args.out:
        _print(text, args.csv)


def _print(text: str, is_csv: bool) -> None:
    """Windows redirects output in a code page, which may lack a letter of a column's name."""
    try:
        sys.stdout.write(text)
    except UnicodeEncodeError:
        escaped = text.encode(sys.stdout.encoding, "backslashreplace")
        sys.stdout.flush()
        sys.stdout.buffer.write(csv_bytes(text) if is_csv else escaped)
