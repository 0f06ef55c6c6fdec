"""The three forms of the result of `tfre fit`."""

import json
import textwrap
from typing import Any

from tfre_core._support.suggest import some
from tfre_tools._support.saving import csv_text

Result = dict[str, Any]
_INFERRED = ("estimate", "low", "high", "p_value", "p_adjusted")
_ALL_SHOWN = 30  # features up to which the table gives every interval


def describe(method: str, model: Any, table: Any) -> Result:
    """Return the fit as plain values."""
    names, (n, p) = list(table.X.columns), table.X.shape
    choice = {}
    if method == "auto":
        outliers = table.X.index[model.outliers_].tolist()
        choice = {"chosen": model.method_, "reason": model.reason_, "outliers": outliers}
    return {
        "method": method,
        **choice,
        "response": table.y.name,
        "n": n,
        "p": p,
        "alpha": model.alpha_,
        "dual_gap": getattr(model, "dual_gap_", None),
        "intercept": model.intercept_,
        "coef": dict(zip(names, model.coef_.tolist(), strict=True)),
        "scaled_coef": dict(zip(names, model.summary()["scaled_coef"].tolist(), strict=True)),
    }


def as_json(result: Result) -> str:
    """Return everything."""
    return json.dumps(result, indent=2) + "\n"


def as_csv(result: Result) -> str:
    """Return the predictions if there are any, and otherwise every coefficient."""
    if "predictions" in result:
        return csv_text(
            [("row", "prediction"), *zip(result["rows"], result["predictions"], strict=True)]
        )
    intervals = result.get("intervals", {})
    more = _INFERRED if intervals else ()
    rows = [
        (name, coef, result["scaled_coef"][name], *(intervals[name][key] for key in more))
        for name, coef in result["coef"].items()
    ]
    first = ("(intercept)", result["intercept"], None, *(None for _ in more))
    return csv_text([("feature", "coef", "scaled_coef", *more), first, *rows])


def _printable(name: str) -> str:
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in name)


def _ends(interval: dict[str, float | None] | None) -> str:
    if interval is None:
        return ""
    absent = {"estimate": "none", "low": "-inf", "high": "inf"}
    texts = (
        absent[key] if value is None else format(value, ".2g" if key[:2] == "p_" else ".4g")
        for key, value in interval.items()
    )
    return "".join(f"  {text:>10}" for text in texts)


def as_text(result: Result) -> str:
    """Return the selected features, the weightiest first."""
    coef, scaled = result["coef"], result["scaled_coef"]
    kept = sorted((name for name in coef if coef[name]), key=lambda name: -abs(scaled[name]))
    intervals = result.get("intervals", {})
    others = [
        name
        for name in sorted(intervals, key=lambda name: intervals[name]["p_value"])
        if not coef[name] and (len(coef) <= _ALL_SHOWN or intervals[name]["p_adjusted"] < 0.05)
    ]
    width = min(max([11, *map(len, kept + others)]), 50)
    headings = "".join(f"  {key:>10}" for key in _INFERRED if intervals)
    lines = [
        f"{result['method']} fit of {_printable(result['response'])} on {result['n']:,} rows: "
        f"{len(kept):,} of {result['p']:,} features selected, at alpha = {result['alpha']:.4g}",
        "",
        f"{'feature':{width}}  {'coefficient':>12}  {'standardised':>12}{headings}",
        f"{'(intercept)':{width}}  {result['intercept']:12.5g}",
        *(
            f"{_printable(k):{width}}  {coef[k]:12.5g}  {scaled[k]:12.5g}{_ends(intervals.get(k))}"
            for k in kept + others
        ),
    ]
    if intervals:
        story = (
            "The estimates and their 95% intervals come from ranks, whatever the method, and are "
            "not shrunk. They hold one at a time, for a feature that you named beforehand. Among "
            "those that the data picked out, more miss: judge them by p_adjusted, which allows for "
            f"testing all {len(coef):,} features, by Holm's method. The test that no feature "
            f"matters has p = {result['signal_p_value']:.2g}."
        )
        lines += ["", textwrap.fill(story, 80)]
    if "chosen" in result:
        story = f"Chose the {result['chosen']}. {result['reason']}"
        if result["outliers"]:
            story += " Rows set aside: " + some(result["outliers"], 20).replace("'", "") + "."
        lines += ["", textwrap.fill(story, 80)]
    if errors := result.get("held_out"):
        lines += ["", f"{'error on new rows':17}  {'squared':>12}  {'absolute':>12}"]
        for label, key in (("this fit", ""), ("best constant", "baseline_")):
            squared, absolute = errors[f"{key}squared"], errors[f"{key}absolute"]
            lines.append(f"{label:17}  {squared:12.4g}  {absolute:12.4g}")
        verb = "is" if errors["found_signal"] else "is not"
        lines.append(f"This fit {verb} clearly better than ignoring the features.")
    if "predictions" in result:
        lines += ["", f"{'row':>7}  {'prediction':>12}"]
        for row, value in zip(result["rows"], result["predictions"], strict=True):
            lines.append(f"{row:7}  {'' if value is None else format(value, '12.6g')}".rstrip())
    return "\n".join(lines) + "\n"
