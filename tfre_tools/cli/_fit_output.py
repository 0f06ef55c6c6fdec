"""The three forms of the result of `tfre fit`."""

import json
import textwrap
from collections.abc import Sequence
from typing import Any

from tfre_core._support.suggest import some
from tfre_tools._support.saving import csv_text
from tfre_tools.cli import _prediction_output
from tfre_tools.cli._prediction_output import Result, printable

# These keys follow the others in the JSON, whose order programs may rely on.
_LATER_KEYS = (
    "inference_left_out", "stability", "stability_rule", "low", "high", "outside", "ids", "link",
    "classes",
)  # fmt: skip
_BINOMIAL_ERRORS = {"log_loss": "log loss", "brier": "Brier score", "error_rate": "error rate"}
_ERRORS = {"squared": "squared", "absolute": "absolute"}
_STABILITY = ("frequency", "selected")
_INFERRED = ("estimate", "low", "high", "p_value", "p_adjusted")
_ALL_SHOWN = 30  # features up to which the table gives every interval
_SIGNIFICANT = 0.05  # the adjusted p-value below which it adds an unselected feature past that
_UNBOUNDED = {"estimate": "none", "low": "-inf", "high": "inf"}  # what stands for None
_INTERCEPT = "(intercept)"
_WIDEST_NAME = 50  # characters that the column of names may grow to
_MOST_ROWS_NAMED = 20
_LINE_WIDTH = 80
_ERROR_LABEL = 17  # characters


def describe(method: str, model: Any, table: Any) -> Result:
    """Return the fit as plain values."""
    names = list(table.X.columns)
    n, p = table.X.shape
    coef = None
    scaled = None
    if model.coef_ is not None:
        coef = dict(zip(names, model.coef_.tolist(), strict=True))
        scaled = dict(zip(names, model.summary()["scaled_coef"].tolist(), strict=True))
    choice = {}
    if method == "auto":
        choice["chosen"] = model.method_
    if method in ("auto", "resistant"):
        choice["reason"] = model.reason_
        choice["outliers"] = table.X.index[model.outliers_].tolist()
    return {
        "method": method,
        **choice,
        "response": table.y.name,
        "n": n,
        "p": p,
        "alpha": model.alpha_,
        "dual_gap": getattr(model, "dual_gap_", None),
        "intercept": model.intercept_,
        "coef": coef,
        "scaled_coef": scaled,
    }


def name_rows(rows: Sequence[int]) -> str:
    """Return the words for some rows, as in "rows 9, 25"."""
    return f"{'row' if len(rows) == 1 else 'rows'} {_numbers(rows)}"


def _numbers(rows: Sequence[int]) -> str:
    return some(rows, _MOST_ROWS_NAMED).replace("'", "")


def as_json(result: Result) -> str:
    """Return everything."""
    first = {key: value for key, value in result.items() if key not in _LATER_KEYS}
    later = {key: result[key] for key in _LATER_KEYS if key in result}
    return json.dumps(first | later, indent=2) + "\n"


def as_csv(result: Result) -> str:
    """Return the predictions if there are any, and otherwise every coefficient."""
    if "predictions" in result:
        return _prediction_output.as_csv(result)
    intervals = result.get("intervals")
    stability = result.get("stability")
    header = ["feature", "coef", "scaled_coef"]
    if intervals:
        header += _INFERRED
    if stability:
        header += _STABILITY
    intercept = [_INTERCEPT, result["intercept"]] + [None] * (len(header) - 2)
    rows: list[list[Any]] = [header, intercept]
    for name, coef in (result["coef"] or {}).items():
        row = [name, coef, result["scaled_coef"][name]]
        if intervals:
            row += [intervals[name][key] for key in _INFERRED]
        if stability:
            row += [stability[name][key] for key in _STABILITY]
        rows.append(row)
    return csv_text(rows)


def as_text(result: Result) -> str:
    """Return the selected features, the weightiest first, and a paragraph on each other part."""
    paragraphs = [_headline(result)]
    if result["coef"] is not None:
        paragraphs.append(_coefficients(result))
    if result.get("classes"):
        scale = f"The coefficients add up to the log-odds that {_prediction_output.event(result)}."
        paragraphs.append(textwrap.fill(scale, _LINE_WIDTH))
    if result["link"] == "log":
        paragraphs.append("The coefficients add up to the logarithm of the mean count.")
    if result.get("intervals"):
        paragraphs.append(_about_intervals(result))
    if result.get("stability"):
        paragraphs.append(_about_stability(result))
    if "reason" in result:
        paragraphs.append(_about_choice(result))
    if result.get("held_out"):
        paragraphs.append(_held_out_errors(result["held_out"]))
    if "predictions" in result:
        paragraphs.append(_prediction_output.as_text(result))
    return "\n\n".join(paragraphs) + "\n"


def _selected(result: Result) -> list[str]:
    names = [name for name, coef in result["coef"].items() if coef != 0]
    return sorted(names, key=lambda name: -abs(result["scaled_coef"][name]))


def _others_shown(result: Result) -> list[str]:
    """Return the unselected features that are worth a line, the likeliest first."""
    intervals = result.get("intervals", {})
    stability = result.get("stability", {})
    likely = {name for name in intervals if intervals[name]["p_adjusted"] < _SIGNIFICANT}
    likely |= {name for name in stability if stability[name]["selected"]}
    names = [name for name in intervals or stability if result["coef"][name] == 0]
    if len(result["coef"]) > _ALL_SHOWN:
        names = [name for name in names if name in likely]
    if intervals:
        return sorted(names, key=lambda name: intervals[name]["p_value"])
    return sorted(names, key=lambda name: -stability[name]["frequency"])


def _headline(result: Result) -> str:
    text = f"{result['method']} fit of {printable(result['response'])} on {result['n']:,} rows: "
    if result["coef"] is None:
        return f"{text}it has no coefficients"
    text += f"{len(_selected(result)):,} of {result['p']:,} features selected"
    return text if result["alpha"] is None else f"{text}, at alpha = {result['alpha']:.4g}"


def _coefficients(result: Result) -> str:
    intervals = result.get("intervals")
    stability = result.get("stability")
    names = _selected(result) + _others_shown(result)
    width = min(max(map(len, [_INTERCEPT, *names])), _WIDEST_NAME)
    header = f"{'feature':{width}}  {'coefficient':>12}  {'standardised':>12}"
    if intervals:
        header += "".join(f"  {key:>10}" for key in _INFERRED)
    if stability:
        header += f"  {'frequency':>10}  stable"
    lines = [header, f"{_INTERCEPT:{width}}  {result['intercept']:12.5g}"]
    for name in names:
        coef = result["coef"][name]
        scaled = result["scaled_coef"][name]
        line = f"{printable(name):{width}}  {coef:12.5g}  {scaled:12.5g}"
        if intervals:
            line += "".join(f"  {_inferred(key, intervals[name][key]):>10}" for key in _INFERRED)
        if stability:
            verdict = "yes" if stability[name]["selected"] else "no"
            line += f"  {stability[name]['frequency']:10.2f}  {verdict:>6}"
        lines.append(line)
    return "\n".join(lines)


def _inferred(key: str, value: float | None) -> str:
    if value is None:
        return _UNBOUNDED[key]
    if key.startswith("p_"):
        return f"{value:.2g}"
    return f"{value:.4g}"


def _about_intervals(result: Result) -> str:
    text = (
        "The estimates and their 95% confidence intervals (low to high) come from rank tests, "
        "whatever the method, and are not shrunk towards zero. Each interval is valid for a "
        "feature that you chose before seeing the data. For features that the fit selected, the "
        "intervals miss the true value more often. Judge those by p_adjusted, the p-value "
        f"corrected by Holm's method for testing all {result['p']:,} features. The test that no "
        f"feature matters has p = {result['signal_p_value']:.2g}."
    )
    if result["inference_left_out"]:
        text += f" They leave out {name_rows(result['inference_left_out'])}."
    return textwrap.fill(text, _LINE_WIDTH)


def _about_stability(result: Result) -> str:
    rule = result["stability_rule"]
    places = rule["features_per_half"]
    stable = sum(feature["selected"] for feature in result["stability"].values())
    text = (
        "Stability selection uses the rank lasso, whatever the method. It chose "
        f"{places} of the features in each of 100 random halves of the rows. A feature's frequency "
        "is the share of the halves in which it was chosen, and it is stable if that reaches "
        f"{rule['threshold']:.3g}. Stable features: {stable} of {result['p']:,}. On average at "
        "most one is stable by chance, though a feature may be chosen in place of a real one with "
        "which it is strongly correlated. A feature that is not stable may still be real."
    )
    return textwrap.fill(text, _LINE_WIDTH)


def _about_choice(result: Result) -> str:
    text = result["reason"]
    if "chosen" in result:
        text = f"Chose the {result['chosen']}. {text}"
    if result["outliers"]:
        text += f" Rows set aside: {_numbers(result['outliers'])}."
    return textwrap.fill(text, _LINE_WIDTH)


def _held_out_errors(errors: dict[str, Any]) -> str:
    lines = _error_table("error on new rows", errors, "")
    subject = "This fit"
    if count := errors.get("rows_ignored"):
        title = f"without {count:,} suspect {'row' if count == 1 else 'rows'}"
        lines += ["", *_error_table(title, errors, "judged_")]
        subject = "On the other rows, this fit"
    verb = "is" if errors["found_signal"] else "is not"
    lines.append(f"{subject} {verb} clearly better than ignoring the features.")
    return "\n".join(lines)


def _error_table(title: str, errors: dict[str, Any], prefix: str) -> list[str]:
    width = max(len(title), _ERROR_LABEL)
    measures = _BINOMIAL_ERRORS if "log_loss" in errors else _ERRORS
    lines = [f"{title:{width}}" + "".join(f"  {heading:>12}" for heading in measures.values())]
    for label, whose in (("this fit", ""), ("best constant", "baseline_")):
        values = [errors[f"{prefix}{whose}{measure}"] for measure in measures]
        lines.append(f"{label:{width}}" + "".join(f"  {value:12.4g}" for value in values))
    return lines
