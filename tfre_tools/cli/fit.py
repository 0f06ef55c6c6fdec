"""Fit one method to a table, and print its coefficients."""

import argparse
import json
import sys
import warnings
from importlib import import_module
from pathlib import Path
from typing import Any

from tfre_core._support.suggest import nearest
from tfre_tools._support.errors import UsageError
from tfre_tools._support.saving import csv_bytes, write_whole
from tfre_tools.cli import _fit_output

_METHODS = {
    "auto": "AutoRegressor",
    "lasso": "ShootingLasso",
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
_FORM = ("encoding", "separator", "decimal", "sheet", "header_row")
_COLUMNS = ("missing", "missing_codes", "drop", "keep", "categorical")
_ROLES = ("weights", "groups", "time", "date_order")


def add_arguments(parser: argparse.ArgumentParser) -> None:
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
    add("--intervals", action="store_true", help="add 95%% intervals and p-values from ranks")
    add("--weights", metavar="COLUMN", help="the rows' weights")
    add("--groups", metavar="COLUMN", help="labels of rows that must share a fold")
    add("--time", metavar="COLUMN", help="dates or numbers; folds then predict only later rows")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="write JSON")
    add("--csv", action="store_true", help="write the coefficients, or the predictions, as CSV")
    add = parser.add_argument_group("reading the table").add_argument
    add("--missing", choices=["drop", "median"], help="drop incomplete rows (default), or fill in")
    add(
        "--missing-code", action="append", dest="missing_codes", metavar="VALUE",
        help="read a value such as -999 as missing; may be repeated",
    )  # fmt: skip
    columns: dict[str, Any] = {"action": "append", "metavar": "COLUMN"}
    add("--drop", **columns, help="leave a column out; may be repeated")
    add("--keep", **columns, help="keep a column that looks like an identifier, or its dashes")
    add("--categorical", **columns, help="read a column of numbers as categories")
    add("--encoding", metavar="NAME", help="such as cp1250")
    add("--separator", metavar="CHARACTER", help="such as ';' or tab")
    add("--decimal", metavar="MARK", help="'.' or ','")
    add("--date-order", choices=["dmy", "mdy"], help="if the dates of --time read both ways")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--header-row", type=int, metavar="N", help="the row of the columns' names, from 1")


def _value(text: str) -> Any:
    words = {"True": True, "False": False, "None": None}
    for reader in (words.__getitem__, int, float, json.loads, lambda s: json.loads(f"[{s}]")):
        try:
            return reader(text)
        except (KeyError, ValueError, RecursionError):
            continue
    return text


def _estimator(method: str, settings: list[tuple[str, str]]) -> Any:
    if method not in _METHODS:
        raise UsageError(f"there is no method {method!r}. {nearest(method, _METHODS)}")
    module, _, name = f"tfre_core.{_METHODS[method]}".rpartition(".")
    model = getattr(import_module(module), name)()
    for key, text in settings:
        if key not in model.get_params():
            raise UsageError(
                f"{method} has no parameter {key!r}. {nearest(key, model.get_params())}"
            )
        model.set_params(**{key: _value(text)})
    return model


def _check_destination(out: Path, inputs: list[Path | None]) -> None:
    if out.is_dir():
        raise UsageError(f"{out} is a folder. Give --out a file's name.")
    if out.exists() and any(p and p.exists() and out.samefile(p) for p in inputs):
        raise UsageError(f"--out would replace the data in {out}. Give it another name.")


def _predict(model: Any, table: Any, path: Path, form: dict[str, Any]) -> _fit_output.Result:
    """Nothing in a column that the model does not use is an obstacle."""
    selected = table.X.columns[model.get_support()]
    new = table._read_some(path, set(selected), form)
    gaps = new[selected].isna().any(axis=1).to_numpy()
    values = model.predict(new.fillna(0).to_numpy())
    if gaps.any():
        _note(f"{gaps.sum()} rows lack a usable value, and get no prediction.")
    predictions = [None if gap else float(v) for gap, v in zip(gaps, values, strict=True)]
    return {"predictions": predictions, "rows": new.index.tolist()}


def _note(message: str) -> None:
    print(f"Note: {message}", file=sys.stderr)


def run(args: argparse.Namespace) -> None:
    from tfre_core._comparing.observations import Observations
    from tfre_tools.cli import _intervals
    from tfre_tools.cli._held_out import assess
    from tfre_tools.tables import read_table

    method, out = _estimator(args.method, args.parameter), args.out and args.out.expanduser()
    if args.intervals:
        _intervals.check(args)
    if out:
        _check_destination(out, [args.file, args.predict])
    form = {name: getattr(args, name) for name in _FORM}
    try:
        options = {name: getattr(args, name) for name in _COLUMNS + _ROLES}
        table = read_table(args.file, args.response, **form, **options)
        rows = Observations.of(table.X, table.y, table.weights, table.groups, table.time)
        with warnings.catch_warnings(record=True) as caught:
            model = rows.fit(method, rows.problem.X)
        for warning in caught:
            print(f"tfre: warning: {warning.message}", file=sys.stderr)
        result = _fit_output.describe(args.method, model, table)
        if args.predict:
            result |= _predict(model, table, args.predict, form)
        if args.intervals:
            found, notes = _intervals.compute(table)
            result |= found
            for note in notes:
                _note(note)
    except ValueError as error:
        message = str(error).replace("option header_row", "option header-row")
        raise UsageError(message.replace("option date_order", "option date-order")) from None
    if not args.no_held_out:
        result["held_out"], notes = assess(args.method, method, table)
        for note in notes:
            _note(note)
    write = (
        _fit_output.as_json
        if args.json
        else _fit_output.as_csv
        if args.csv
        else _fit_output.as_text
    )
    if out:
        write_whole({out: csv_bytes(write(result)) if args.csv else write(result).encode()})
    else:
        sys.stdout.write(write(result))
