"""Fit one method to a table, and print its coefficients."""

import argparse
import json
import math
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from tfre_core._support.suggest import nearest
from tfre_tools._support.errors import UsageError
from tfre_tools._support.saving import csv_bytes, write_whole
from tfre_tools.cli import _fit_output
from tfre_tools.cli._fit_output import Result

_METHODS = {
    "auto": "AutoRegressor",
    "resistant": "ResistantLasso",
    "lasso": "ShootingLasso",
    "ridge": "Bridge",
    "bridge": "Bridge",
    "ao": "AORegressor",
    "rank_lasso": "RankLasso",
    "tfre": "TFRE",
    "soft_threshold": "RedistributedElasticNet",
    "msp": "MSP",
    "elastic_net": "baselines.ElasticNet",
    "adaptive_lasso": "baselines.AdaptiveLasso",
    "post_lasso": "baselines.PostLasso",
    "sqrt_lasso": "baselines.SqrtLasso",
    "scad": "baselines.SCAD",
    "mcp": "baselines.MCP",
    "capped_l1": "baselines.CappedL1",
    "lla": "baselines.LLA",
    "multi_step_adaptive_lasso": "baselines.MultiStepAdaptiveLasso",
}
_FIXED = {"ridge": {"gamma": 2}}  # the parameters that make a method of its estimator
# The options that go to the table reader. Only the first kind also holds for a second file.
_FORM = ("encoding", "separator", "decimal", "sheet", "header_row")
_COLUMNS = ("missing", "missing_codes", "drop", "keep", "categorical")
_ROLES = ("weights", "groups", "time", "date_order")
_WORDS = {"True": True, "False": False, "None": None}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _add_fitting_arguments(parser)
    _add_format_arguments(parser)
    _add_reading_arguments(parser)


def _add_fitting_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a CSV, TSV, gzip or xlsx file")
    add("--response", required=True, metavar="COLUMN", help="the column to predict")
    add("--method", default="tfre", metavar="NAME", help=f"{', '.join(_METHODS)} (default: tfre)")
    add(
        "-p", "--parameter", nargs=2, action="append", default=[], metavar=("KEY", "VALUE"),
        help="set a parameter of the estimator, as in -p alpha 0.1",
    )  # fmt: skip
    add("--predict", type=Path, metavar="FILE", help="also predict the rows of a second file")
    add("--out", type=Path, metavar="FILE", help="write to this file instead of the screen")
    add("--no-held-out", action="store_true", help="skip the cross-validation of the whole fit")
    add("--no-diagnosis", action="store_true", help="skip the search for suspect rows")
    add("--rows", type=Path, metavar="FILE", help="write every row's outlier diagnosis, as CSV")
    add("--intervals", action="store_true", help="add 95%% confidence intervals and p-values")
    add(
        "--stability", action="store_true",
        help="add how often each feature is selected in random halves of the rows",
    )  # fmt: skip
    add("--weights", metavar="COLUMN", help="the rows' weights")
    add("--groups", metavar="COLUMN", help="labels of rows that depend on each other")
    add(
        "--time", metavar="COLUMN",
        help="dates or numbers; cross-validation then predicts later rows from earlier ones",
    )  # fmt: skip


def _add_format_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="write JSON")
    add("--csv", action="store_true", help="write the coefficients, or the predictions, as CSV")


def _add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the table").add_argument
    add("--missing", choices=["drop", "median"], help="drop incomplete rows (default), or fill in")
    add(
        "--missing-code", action="append", dest="missing_codes", metavar="VALUE",
        help="read a value such as -999 as missing; may be repeated",
    )  # fmt: skip
    columns: dict[str, Any] = {"action": "append", "metavar": "COLUMN"}
    add("--drop", **columns, help="leave a column out; may be repeated")
    add(
        "--keep", **columns,
        help="keep a column that looks like an identifier, or read its dashes as a category "
        "instead of as missing",
    )  # fmt: skip
    add("--categorical", **columns, help="read a column of numbers as categories")
    add("--encoding", metavar="NAME", help="the file's text encoding, such as cp1250")
    add("--separator", metavar="CHARACTER", help="what separates the columns, such as ';' or tab")
    add("--decimal", metavar="MARK", help="the decimal mark, '.' or ','")
    add("--date-order", choices=["dmy", "mdy"], help="day or month first, in the dates of --time")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--header-row", type=int, metavar="N", help="the row of the columns' names, from 1")


def run(args: argparse.Namespace) -> None:
    estimator = _estimator(args.method, args.parameter)
    _check_options(estimator, args)
    with _as_usage_errors():
        table = _read(args)
        model = _fit(estimator, table)
        result = _fit_output.describe(args.method, model, table)
        new = _predict(model, table, args)
        if new:
            result |= _told(new.points())
        diagnosis = _diagnose(model, table, result.get("outliers"), args)
        if args.intervals or args.stability:
            result |= _infer(table, diagnosis, args)
    suspects = diagnosis.suspects if diagnosis else None
    doubted = [*(suspects or []), *result.get("outliers", [])]
    residuals = None
    if not args.no_held_out:
        from tfre_tools.cli._held_out import assess

        result["held_out"], residuals, notes = assess(args.method, estimator, table, doubted)
        _notify(notes)
    result["suspect_rows"] = suspects
    if new:
        least = -math.inf if _is_linear(model) else 0.0
        result |= _told(new.intervals(table, residuals, least))
        result |= _told(new.outside(table, diagnosis.bad_leverage if diagnosis else []))
    _write(result, diagnosis, args)


def _estimator(method: str, settings: list[tuple[str, str]]) -> Any:
    if method not in _METHODS:
        raise UsageError(f"there is no method {method!r}. {nearest(method, _METHODS)}")
    module, _, name = f"tfre_core.{_METHODS[method]}".rpartition(".")
    fixed = _FIXED.get(method, {})
    estimator = getattr(import_module(module), name)(**fixed)
    known = [key for key in estimator.get_params() if key not in fixed]
    for key, text in settings:
        if key not in known:
            raise UsageError(f"{method} has no parameter {key!r}. {nearest(key, known)}")
        estimator.set_params(**{key: _value(text)})
    return estimator


def _value(text: str) -> Any:
    """Read a parameter as a word of Python, a number, JSON, a list without brackets, or text."""
    if text in _WORDS:
        return _WORDS[text]
    for read in (int, float, json.loads, _list_without_brackets):
        with suppress(ValueError, RecursionError):
            return read(text)
    return text


def _list_without_brackets(text: str) -> Any:
    return json.loads(f"[{text}]")


def _check_options(estimator: Any, args: argparse.Namespace) -> None:
    """Refuse what cannot work, before any time is spent on the fit."""
    if args.intervals or args.stability:
        from tfre_tools.cli import _inference

        _inference.check(args)
    inputs = [args.file, args.predict]
    if args.out:
        _check_destination("--out", args.out.expanduser(), inputs)
    if args.rows:
        if args.no_diagnosis:
            raise UsageError("--rows writes the diagnosis, so it cannot go with --no-diagnosis.")
        if not _is_linear(estimator):
            raise UsageError("--rows writes the diagnosis, which a Poisson fit does not have.")
        if args.out and args.out.expanduser().resolve() == args.rows.expanduser().resolve():
            raise UsageError("--rows and --out name the same file. Give one another name.")
        _check_destination("--rows", args.rows.expanduser(), inputs)


def _is_linear(estimator: Any) -> bool:
    """Say whether the response is linear in the features, as the diagnosis takes it to be."""
    return getattr(estimator, "family", "gaussian") == "gaussian"


def _check_destination(option: str, out: Path, inputs: list[Path | None]) -> None:
    if out.is_dir():
        raise UsageError(f"{out} is a folder. Give {option} a file's name.")
    existing = [path for path in inputs if path and path.exists()]
    if out.exists() and any(out.samefile(path) for path in existing):
        raise UsageError(f"{option} would replace the data in {out}. Give it another name.")


@contextmanager
def _as_usage_errors() -> Iterator[None]:
    """Report the library's refusals as the user's mistakes, with the options as they are typed."""
    try:
        yield
    except ValueError as error:
        message = str(error)
        message = message.replace("option header_row", "option header-row")
        message = message.replace("option date_order", "option date-order")
        raise UsageError(message) from None


def _options(args: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names}


def _read(args: argparse.Namespace) -> Any:
    from tfre_tools.tables import read_table

    return read_table(args.file, args.response, **_options(args, _FORM + _COLUMNS + _ROLES))


def _fit(estimator: Any, table: Any) -> Any:
    """Return a fitted copy of the estimator."""
    from tfre_core._comparing.observations import Observations

    rows = Observations.of(table.X, table.y, table.weights, table.groups, table.time)
    with warnings.catch_warnings(record=True) as caught:
        model = rows.fit(estimator, rows.problem.X)
    for warning in caught:
        print(f"tfre: warning: {warning.message}", file=sys.stderr)
    return model


def _predict(model: Any, table: Any, args: argparse.Namespace) -> Any:
    if not args.predict:
        return None
    from tfre_tools.cli._predictions import Predictions

    return Predictions.of(model, table, args.predict, _options(args, _FORM))


def _infer(table: Any, diagnosis: Any, args: argparse.Namespace) -> Result:
    from tfre_tools.cli import _inference

    return _told(_inference.compute(table, diagnosis.bad_leverage if diagnosis else None, args))


def _diagnose(model: Any, table: Any, left_out: list[int] | None, args: argparse.Namespace) -> Any:
    if args.no_diagnosis or not _is_linear(model):
        return None
    from tfre_tools.cli._suspects import Diagnosis

    diagnosis = Diagnosis.of(table)
    _notify(diagnosis.notices(left_out, in_full=bool(args.rows)))
    return diagnosis


def _told(found: tuple[Result, list[str]]) -> Result:
    """Give the notices that came with some results, and return the results."""
    results, notes = found
    _notify(notes)
    return results


def _notify(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)


def _write(result: Result, diagnosis: Any, args: argparse.Namespace) -> None:
    if args.json:
        text = _fit_output.as_json(result)
    elif args.csv:
        text = _fit_output.as_csv(result)
    else:
        text = _fit_output.as_text(result)
    files = {}
    if args.rows:
        files[args.rows.expanduser()] = csv_bytes(diagnosis.as_csv())
    if args.out:
        files[args.out.expanduser()] = csv_bytes(text) if args.csv else text.encode()
    write_whole(files)
    if not args.out:
        sys.stdout.write(text)
