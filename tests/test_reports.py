"""The words and advice of a comparison's report."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.neighbors import KNeighborsRegressor

from tfre_core import Comparison, compare
from tfre_core.datasets import load_prostate
from tfre_tools._comparing.notes import FAILURE, REPEATS, Note
from tfre_tools.reports import Diagnostics, Report
from tfre_tools.tables import read_table

INPUTS = Path(__file__).parent / "inputs"
ERRORS = ["squared", "squared_se", "absolute", "absolute_se"]
GAPS = ["squared_gap", "squared_gap_se", "absolute_gap", "absolute_gap_se"]
FOUND = Comparison(
    table=pd.DataFrame(
        [
            [2000.0, 150.0, 0.5, 0.012, 0.0, 0.0, 0.0, 0.0, True, 7.0, 0.9, ""],
            [2500.0, 150.0, 0.55, 0.012, 500.0, 100.0, 0.05, 0.01, False, 2.2, 0.5, ""],
            [np.nan] * 8 + [False, np.nan, np.nan, "It broke."],
        ],
        ["large", "small", "broken"],
        [*ERRORS, *GAPS, "helps", "features", "stability", "failure"],
    ),
    baseline=pd.Series([8000.0, 900.0, 0.4, 0.0], ERRORS, name="best constant"),
    best="large",
    found_signal=True,
    residuals=pd.DataFrame(),
    coefs={},
    notes=[Note("broken failed: It broke.", FAILURE, method="broken")],
)


def test_the_summary_is_that_worked_by_hand():
    summary = Report(FOUND).summary()
    assert summary["answer"].startswith("Yes.")
    assert summary["meaning"].endswith("tried. broken failed: It broke.")
    assert summary["best"].startswith("large. ")
    assert "75% less squared error and 25% more absolute error" in summary["best"]
    assert summary["smallest"] == (
        "small, which keeps about 2 of the features. "
        "It is worse than the best method by 25 ± 5% in squared error "
        "and 10 ± 2% in absolute error."
    )


def test_the_smallest_model_may_be_the_best_or_unknown():
    alone = replace(FOUND, table=FOUND.table.loc[["large"]])
    assert Report(alone).summary()["smallest"].endswith("That is also the best method.")
    neighbours = compare(*load_prostate(), {"near": KNeighborsRegressor()})
    summary = Report(replace(neighbours, found_signal=True)).summary()
    assert summary["smallest"].startswith("Unknown")


def test_errors_are_written_to_the_second_digit_of_their_standard_errors():
    errors = Report(FOUND).errors()
    assert list(errors.index) == ["large", "small", "best constant"]
    assert errors["squared error"].tolist() == ["2,000 (150)", "2,500 (150)", "8,000 (900)"]
    assert errors["absolute error"].tolist() == ["0.500 (0.012)", "0.550 (0.012)", "0.4 (0.0)"]
    assert errors["clearly helps"].tolist()[:2] == ["yes", "no"]


def test_a_note_counts_by_its_kind_and_not_by_its_words():
    reworded = Report(replace(FOUND, notes=[Note("Twins.", REPEATS, advice="Pass groups.")]))
    assert "cannot be told" in reworded.summary()["answer"]
    assert reworded.summary()["meaning"].endswith("subject. Twins.")
    assert reworded.errors().loc["large", "clearly helps"] == "unknown"
    lookalike = Report(replace(FOUND, notes=[Note("Rows repeat failed: no", FAILURE)]))
    assert lookalike.summary()["answer"].startswith("Yes.")


@pytest.mark.parametrize(
    ("name", "options", "answer"),
    [
        ("skewed_noise.csv", {}, "Not clearly"),
        ("replicates.csv", {}, "cannot be told"),
        ("replicates.csv", {"groups": "plant"}, "Not clearly"),
    ],
)
def test_the_report_finds_nothing_in_noise(name, options, answer):
    usual = Comparison.default_methods()
    methods = {key: usual[key] for key in ("lasso", "redistribution", "TFRE", "MSP", "ridge")}
    with warnings.catch_warnings(action="ignore"):
        file = read_table(INPUTS / name, "y", **options)
        summary = Report(compare(file.unfilled, file.y, methods, groups=file.groups)).summary()
    assert answer in summary["answer"]
    assert summary["best"].startswith(("None is recommended", "Unknown"))


NORMAL = stats.norm.ppf((np.arange(100) + 0.5) / 100)
TABLE = pd.DataFrame(np.random.default_rng(0).standard_normal((100, 4)), columns=[*"abcd"])


def flagged(X=TABLE, y=NORMAL, residuals=NORMAL):
    advice = Diagnostics(X, y, residuals).advice()["advice"]
    return advice[advice != "–"].to_dict()


def test_the_measures_are_those_worked_by_hand():
    X = pd.DataFrame({"a": [1, 2, 3, 4, 50], "b": [2, 1, 4, 3, 5], "dummy": [0, 0, 0, 1, 0]})
    found = Diagnostics(X.assign(flat=1), np.arange(5), [7, -1, 1, 0, -2])
    unit = stats.norm.ppf(0.75)  # both median absolute deviations are 1
    np.testing.assert_allclose(found.residuals, unit * np.array([-2, -1, 0, 1, 7]))
    largest = (X.corr().abs() - np.eye(3)).max()
    np.testing.assert_allclose(sorted(found.correlations), sorted(largest))
    wanted = [unit * np.sqrt(10), unit, np.mean(largest > 0.8), 47 * unit, 4 / 5]
    np.testing.assert_allclose(found.advice()["value"], wanted)


def test_each_fault_raises_its_own_flag_alone():
    assert flagged() == {}
    assert list(flagged(residuals=stats.cauchy.ppf(stats.norm.cdf(NORMAL)))) == ["Heavy tails"]
    assert list(flagged(TABLE.assign(twin=TABLE["a"] + 0.1 * TABLE["b"]))) == ["Families"]
    assert list(flagged(np.random.default_rng(0).normal(size=(100, 101)))) == ["Wide data"]
    mistyped = TABLE.copy()
    mistyped.loc[3, "c"] = 50
    assert flagged(mistyped) == {
        "Outliers in X": "Check or transform c; only auto and resistant guard against these"
    }


def test_the_logarithm_is_advised_only_for_a_positive_response():
    skewed = np.exp(NORMAL)
    assert "logarithm" in flagged(y=skewed, residuals=skewed)["Skewness"]
    assert "logarithm" not in flagged(y=skewed - 1, residuals=skewed)["Skewness"]


def test_dummies_and_exact_fits_have_no_robust_scale():
    dummies = pd.get_dummies(np.arange(100) % 5, dtype=float)
    assert flagged(dummies, residuals=np.zeros(100)) == {}
    with pytest.raises(ValueError, match="no column that varies"):
        flagged(np.ones((100, 2)))


def test_a_wide_table_is_probed():
    X = np.random.default_rng(0).normal(size=(100, 400))
    assert Diagnostics(X, NORMAL, NORMAL).correlations.shape == (300,)
