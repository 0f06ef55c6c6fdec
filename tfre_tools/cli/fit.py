"""Fit one method to a table, and print its coefficients."""

import argparse
import sys
import warnings
from pathlib import Path
from typing import Any

from tfre_tools._support import methods
from tfre_tools._support.errors import BookError, UsageError
from tfre_tools._support.saving import csv_bytes
from tfre_tools.cli import _fit_output, _reading, _writing
from tfre_tools.cli._prediction_output import Result
from tfre_tools.cli._writing import notify

_COLUMNS = ("missing", "drop", "keep", "categorical")
_ROLES = ("weights", "groups", "time", "date_order")
_FAMILY_NAMES = {"log": "Poisson", "logit": "binomial"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _add_fitting_arguments(parser)
    _writing.add_arguments(parser, "the coefficients, or the predictions,")
    group = parser.add_argument_group("reading the table")
    _add_column_arguments(group)
    _reading.add_arguments(group)


def _add_fitting_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help=f"a table: {_reading.FORMATS}")
    add("--response", required=True, metavar="COLUMN", help="the column to predict")
    add(
        "--method",
        default="tfre",
        metavar="NAME",
        help=f"{', '.join(methods.METHODS)}, or MODULE:NAME for your own (default: tfre)",
    )
    add(
        "-p", "--parameter", nargs=2, action="append", default=[], metavar=("KEY", "VALUE"),
        help="set a parameter of the estimator, as in -p alpha 0.1",
    )  # fmt: skip
    add("--predict", type=Path, metavar="FILE", help="also predict the rows of a second file")
    add("--save", type=Path, metavar="MODEL.json", help="keep the model, for `tfre predict`")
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


def _add_column_arguments(group: Any) -> None:
    add = group.add_argument
    add("--missing", choices=["drop", "median"], help="drop incomplete rows (default), or fill in")
    columns: dict[str, Any] = {"action": "append", "metavar": "COLUMN"}
    add("--drop", **columns, help="leave a column out; may be repeated")
    add(
        "--keep", **columns,
        help="keep a column that looks like an identifier, or read its dashes as a category "
        "instead of as missing",
    )  # fmt: skip
    add("--categorical", **columns, help="read a column of numbers as categories")
    add("--date-order", choices=["dmy", "mdy"], help="day or month first, in the dates of --time")


def run(args: argparse.Namespace) -> None:
    from tfre_tools._models.model import link_of

    settings = {key: methods.read_value(text) for key, text in args.parameter}
    estimator = methods.make(args.method, settings)
    link = link_of(estimator) if args.method in methods.METHODS else "identity"
    _check_options(link, args)
    with _reading.as_usage_errors():
        table = _read(link, args)
        fitted = _fit(estimator, table)
        if args.method not in methods.METHODS:
            fitted = _as_linear(fitted, table, args)
        result = _fit_output.describe(args.method, fitted, table)
        new = _read_new_rows(fitted, table, args)
        if new:
            result |= {"predictions": None, "rows": None}  # their place among the JSON's keys
        diagnosis = _diagnose(link, table, result.get("outliers"), args)
        if args.intervals or args.stability:
            result |= _infer(table, diagnosis, args)
    suspects = diagnosis.suspects if diagnosis else None
    residuals = None
    if not args.no_held_out:
        doubted = [*(suspects or []), *result.get("outliers", [])]
        result["held_out"], residuals, notes = _assess(link, estimator, table, doubted, args)
        notify(notes)
    result |= {"suspect_rows": suspects, "link": link, "classes": table._findings.classes}
    files = {}
    if args.rows:
        files[args.rows.expanduser()] = csv_bytes(diagnosis.as_csv())
    if new or args.save:
        model = _keep(fitted, table, diagnosis, residuals, args)
        if new:
            result |= _predict(model, new)
        if args.save:
            files[args.save.expanduser()] = _saved(model, announce=not new)
    _writing.write(_as_asked(result, args), args, files)


def _check_options(link: str, args: argparse.Namespace) -> None:
    """Refuse what cannot work, before any time is spent on the fit."""
    if args.intervals or args.stability:
        from tfre_tools.cli import _inference

        _inference.check(link, args)
    if args.rows and args.no_diagnosis:
        raise UsageError("--rows writes the diagnosis, so it cannot go with --no-diagnosis.")
    if args.rows and link != "identity":
        family = _FAMILY_NAMES[link]
        raise UsageError(f"--rows writes the diagnosis, which a {family} fit does not have.")
    outputs = {"--out": args.out, "--rows": args.rows, "--save": args.save}
    _writing.check_destinations(outputs, [args.file, args.predict, *(args.join or [])])


def _read(link: str, args: argparse.Namespace) -> Any:
    from tfre_tools.tables._regression import read
    from tfre_tools.tables._response import LOGISTIC

    names = _reading.FORM + _reading.VALUES + _reading.JOINING + _COLUMNS + _ROLES
    table = read(args.file, args.response, _reading.options(args, names), link == "logit")
    if link == "identity" and table.y.nunique() == 2:
        notify([f"{table.y.name!r} has only two values. `{LOGISTIC}` predicts probabilities."])
    return table


def _fit(estimator: Any, table: Any) -> Any:
    """Return a fitted copy of the estimator."""
    from tfre_tools._comparing.observations import Observations

    try:
        rows = Observations.of(table.X, table.y, table.weights, table.groups, table.time)
        with warnings.catch_warnings(record=True) as caught:
            fitted = rows.fit(estimator, rows.problem.X)
    except Exception as error:
        if not type(estimator).__module__.startswith("tfre_core"):
            raise BookError(f"your method failed: {type(error).__name__}: {error}") from None
        cause = table._findings.why_few_rows
        if cause and ("rows" in str(error) or "sample" in str(error)):
            raise ValueError(f"The table is too small to fit. {cause}") from None
        raise
    for warning in caught:
        print(f"tfre: warning: {warning.message}", file=sys.stderr)
    return fitted


def _as_linear(fitted: Any, table: Any, args: argparse.Namespace) -> Any:
    from tfre_tools.cli._outside_fit import OutsideFit

    outside = OutsideFit(fitted, table)
    if outside.coef_ is None:
        if args.save:
            raise UsageError(f"{args.method} has no coefficients, so it cannot be saved as JSON.")
        notify([f"{args.method} has no coefficients, so only its predictions can be reported."])
    return outside


def _read_new_rows(fitted: Any, table: Any, args: argparse.Namespace) -> Any:
    """Nothing in a column that the fit does not use is an obstacle."""
    if not args.predict:
        return None
    from tfre_tools.tables._new_rows import MissingColumnError

    layout = table._layout()
    if fitted.coef_ is not None:
        layout = layout.only(set(table.X.columns[fitted.coef_ != 0]))
    options = _reading.options(args, _reading.FORM)
    try:
        return layout.read(args.predict, options)
    except MissingColumnError:
        if not args.join:
            raise
    return layout.read(args.predict, options | {"join": args.join, "on": table._findings.key})


def _diagnose(link: str, table: Any, left_out: list[int] | None, args: argparse.Namespace) -> Any:
    """The diagnosis takes the response to be linear in the features."""
    if args.no_diagnosis or link != "identity":
        return None
    from tfre_tools.cli._suspects import Diagnosis

    diagnosis = Diagnosis.of(table)
    notify(diagnosis.notices(left_out, in_full=bool(args.rows)))
    return diagnosis


def _infer(table: Any, diagnosis: Any, args: argparse.Namespace) -> Result:
    from tfre_tools.cli import _inference

    results, notes = _inference.compute(table, diagnosis.bad_leverage if diagnosis else None, args)
    notify(notes)
    return results


def _assess(
    link: str, estimator: Any, table: Any, doubted: list[int], args: argparse.Namespace
) -> Any:
    from tfre_tools.cli import _binomial, _held_out

    if link == "logit":
        return _binomial.assess(estimator, table)
    return _held_out.assess(args.method, estimator, table, doubted)


def _keep(fitted: Any, table: Any, diagnosis: Any, residuals: Any, args: argparse.Namespace) -> Any:
    from tfre_tools._models.model import from_fit, with_intervals

    model = from_fit(args.method, fitted, table, diagnosis.bad_leverage if diagnosis else [])
    return model if residuals is None else with_intervals(model, table, residuals)


def _predict(model: Any, new: Any) -> Result:
    from tfre_tools.cli import _predictions

    results, notes = _predictions.describe(model, new)
    notify(notes)
    return results


def _saved(model: Any, announce: bool) -> bytes:
    from tfre_tools._models.storing import as_json

    if announce and model._margin is None and model.classes is None:
        notify([f"The saved model will give no prediction intervals. {model._why_no_margin}"])
    return as_json(model).encode()


def _as_asked(result: Result, args: argparse.Namespace) -> str:
    if args.json:
        return _fit_output.as_json(result)
    if args.csv:
        return _fit_output.as_csv(result)
    return _fit_output.as_text(result)
