"""The options for reading a table, which `tfre fit` and `tfre predict` share."""

import argparse
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tfre_tools._support.errors import UsageError

FORMATS = "CSV, TSV, xlsx, Parquet, SPSS, Stata or R, which may be zipped"
FORM = ("encoding", "separator", "decimal", "sheet", "header_row")
VALUES = ("missing_codes", "below_limit")
JOINING = ("join", "on")
_AS_TYPED = {
    "option header_row": "option header-row",
    "option date_order": "option date-order",
    "in the option missing_codes": "with --missing-code",
}


def add_arguments(group: Any) -> None:
    add = group.add_argument
    add(
        "--join", action="append", type=Path, metavar="FILE",
        help="add the columns of another table, matched by identifier; may be repeated",
    )  # fmt: skip
    add("--on", metavar="COLUMN", help="the identifiers to join by, if that is not plain")
    add(
        "--missing-code", action="append", dest="missing_codes", metavar="VALUE",
        help="read a value such as -999 as missing, or COLUMN=VALUE for one column; may be "
        "repeated",
    )  # fmt: skip
    add(
        "--below-limit", choices=["half", "zero", "limit"],
        help="read <0.4, n.d. and the like as half the limit, as zero, or as the limit",
    )  # fmt: skip
    add("--encoding", metavar="NAME", help="the file's text encoding, such as cp1250")
    add("--separator", metavar="CHARACTER", help="what separates the columns, such as ';' or tab")
    add("--decimal", metavar="MARK", help="the decimal mark, '.' or ','")
    add("--sheet", metavar="NAME", help="the sheet of a workbook, or the table in an RData file")
    add("--header-row", type=int, metavar="N", help="the row of the columns' names, from 1")


def options(args: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Return some of the options, as the reader takes them."""
    return {name: getattr(args, name) for name in names}


@contextmanager
def as_usage_errors() -> Iterator[None]:
    """Report the library's refusals as the user's mistakes, with the options as they are typed."""
    try:
        yield
    except ValueError as error:
        message = str(error)
        for name, typed in _AS_TYPED.items():
            message = message.replace(name, typed)
        raise UsageError(message) from None
