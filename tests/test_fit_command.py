import io
import json

import numpy as np
import pandas as pd
import pytest

from tfre_core import TFRE, ShootingLasso, compare
from tfre_core.datasets import load_prostate, load_tecator
from tfre_tools._support import methods
from tfre_tools.cli import main

X, Y = load_prostate()
X = X.rename(columns={"lcavol": "=SUM(A1)", "lweight": "größe"})
FIT = ["fit", "men.csv", "--response", "LPSA"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X.assign(lpsa=Y).to_csv("men.csv", sep=";", decimal=",")
    X[:3].iloc[:, ::-1].assign(svi=[0, np.nan, 1]).to_csv("new.csv", index=False)


def test_json_holds_the_default_fit_and_notices_stay_out_of_it(capsys):
    assert main([*FIT, "--json"]) == 0
    out, err = capsys.readouterr()
    result, model = json.loads(out), TFRE().fit(X, Y)
    assert (result["method"], result["n"], result["p"]) == ("tfre", 97, 8)
    assert result["coef"] == pytest.approx(dict(zip(X, model.coef_, strict=True)), abs=1e-6)
    assert [result["alpha"], result["intercept"]] == pytest.approx([model.alpha_, model.intercept_])
    assert "identifiers" in err


@pytest.mark.parametrize("method", methods.METHODS)
def test_every_method_prints_a_table(capsys, method):
    assert main([*FIT, "--method", method]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[0].startswith(f"{method} fit of lpsa on 97 rows")
    assert lines[4].startswith("=SUM(A1)")


def test_csv_keeps_names_as_text_and_predictions_in_their_rows(capsys):
    lasso = [*FIT, "--method", "lasso", "-p", "alpha", "0.1", "--csv"]
    assert main([*lasso, "--out", "out/coef.csv"]) == 0
    assert pd.read_csv("out/coef.csv")["feature"].tolist()[:3] == [
        "(intercept)",
        "'=SUM(A1)",
        "größe",
    ]
    assert main([*lasso, "--predict", "new.csv"]) == 0
    found = pd.read_csv(io.StringIO(capsys.readouterr().out), index_col="row")["prediction"]
    expected = ShootingLasso(0.1).fit(X, Y).predict(X[:3].assign(svi=[0, 0, 1]))
    assert found.index.tolist() == [2, 3, 4]
    np.testing.assert_allclose(found, expected * [1, np.nan, 1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--method laso", "Did you mean 'lasso'"),
        ("-p alfa 1", "Did you mean 'alpha'"),
        ("-p alpha -1", "alpha must be"),
        ("--drop weight", "no column 'weight'"),
        ("--decimal x", "decimal must be"),
        ("--predict gone.csv", "gone.csv"),
        ("--out men.csv", "would replace the data"),
        ("--weights mass", "no column 'mass'"),
        ("--weights lbph", "Row 2, column 'lbph'"),
        ("--groups svi", "column 'svi' has 2"),
        ("--time lpsa", "names the response, 'lpsa'"),
        ("--time svi", "column 'svi' has 2"),
        ("--json --csv", "not allowed"),
    ],
)
def test_a_mistake_exits_2_with_its_cause(capsys, options, message):
    assert main([*FIT, *options.split()]) == 2
    out, err = capsys.readouterr()
    assert message in err
    assert not out


def fitted(capsys, frame, *options):
    frame.to_csv("t.csv", index=False)
    assert main(["fit", "t.csv", "--response", "y", "--json", *options]) == 0
    out, err = capsys.readouterr()
    return json.loads(out), err


def test_held_out_errors_stand_beside_the_constants_and_a_clean_file_has_no_notice(capsys):
    result, err = fitted(capsys, X.assign(y=Y))
    found, errors = compare(X, Y, {"own": TFRE()}), result["held_out"]
    for loss in "squared", "absolute":
        assert errors[loss] == pytest.approx(found.table[loss].item())
        assert errors[f"baseline_{loss}"] == pytest.approx(found.baseline[loss])
    assert errors["found_signal"] is True
    assert not err
    assert "held_out" not in fitted(capsys, X.assign(y=Y), "--no-held-out")[0]


def test_a_fit_that_shrinks_too_hard_points_to_auto(capsys):
    spectra, fat = load_tecator()
    assert "Try --method auto" in fitted(capsys, spectra.assign(y=fat))[1]


def test_auto_names_the_rows_that_it_sets_aside_as_the_file_does(capsys):
    result, _ = fitted(capsys, X.assign(y=Y.where(Y.index != 40, 500)), "--method", "auto")
    assert result["outliers"] == [42]
    assert "set aside" in result["reason"]


def test_weights_and_groups_reach_the_fit_and_are_no_features(capsys):
    v, family = 1 + np.arange(97) % 3, np.arange(97) % 11
    options = "--method", "lasso", "--weights", "v", "--groups", "family"
    result, _ = fitted(capsys, X.assign(y=Y, v=v, family=family), *options)
    expected = ShootingLasso().fit(X, Y, v, family).coef_
    assert result["coef"] == pytest.approx(dict(zip(X, expected, strict=True)))


@pytest.mark.parametrize("form", ["%Y-%m", "%d/%m/%Y", "%b %Y", "%Y%m%d"])
def test_with_time_the_past_must_predict_the_future(capsys, form):
    # The response rises down the table, so the past is a poor guide.
    months = pd.date_range("2001-01-01", periods=97, freq="MS") + pd.Timedelta(days=14)
    frame = X.assign(y=Y, when=months.strftime(form)).sample(frac=1, random_state=0)
    result, _ = fitted(capsys, frame, "--time", "when")
    forward = compare(X, Y, {"own": TFRE()}, time=np.arange(97)).baseline["squared"]
    assert result["held_out"]["baseline_squared"] == pytest.approx(forward)
    assert result["p"] == 8


def test_a_table_too_small_for_folds_is_still_fitted(capsys):
    result, err = fitted(capsys, X.assign(y=Y)[40:45], "--method", "lasso")
    assert result["held_out"] is None
    assert "no held-out error" in err
