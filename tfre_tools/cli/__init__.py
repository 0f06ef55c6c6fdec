"""The `tfre` command.

Each command is a module with `add_arguments(parser)` and `run(args)`, and its docstring is its
help. It imports what it needs inside `run`, so that help is quick and needs no extra.
"""

import argparse
import sys
from collections.abc import Sequence
from typing import NoReturn

from tfre_tools._support.errors import BookError, UsageError
from tfre_tools.cli import (
    build,
    chapters,
    coursework,
    fit,
    notebooks,
    predict,
    record,
    refresh,
    run,
)

__all__ = ["main"]

_COMMANDS = {
    "build": build,
    "notebooks": notebooks,
    "chapters": chapters,
    "run": run,
    "fit": fit,
    "predict": predict,
    "coursework": coursework,
    "refresh": refresh,
    "record": record,
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}. See `{self.prog} --help`.")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Return 0 on success, 1 if the work failed and 2 for a user's mistake."""
    parser = _Parser(prog="tfre", description="Sparse and Robust Regression, an executable book.")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, module in _COMMANDS.items():
        module.add_arguments(
            commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        )
    try:
        args = parser.parse_args(argv)
        _COMMANDS[args.command].run(args)
    except (UsageError, BookError, OSError) as error:
        print(f"tfre: {error}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
    except KeyboardInterrupt:
        print("tfre: interrupted.", file=sys.stderr)
        return 130
    return 0
