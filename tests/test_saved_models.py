"""`tfre fit --save`, `tfre predict` and `load_model`."""

import csv
import io
import json
import os
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scratch_book import ROOT
from scratch_files import plots, save

from tfre_tools import load_model
from tfre_tools._support import methods
from tfre_tools.cli import main

pytestmark = pytest.mark.usefixtures("among_inputs")
KEPT = ROOT / "tests" / "released" / "models"
KEYS = ("rows", "predictions", "low", "high", "ids", "outside")
NEW = plots(6, seed=1).drop(columns="y").assign(id=["007", "NA", "b", "c", "d", "e"])
NEW.loc[5, "a"] = 90.125


def rounded(text):
    return f"{float(text):.10g}"


def named(frame):
    return frame.assign(id=[f"p{i}" for i in range(len(frame))])


@pytest.fixture
def predict(capsys):
    def predict(line):
        assert main(["predict", *line.split(), "--json"]) == 0
        out, err = capsys.readouterr()
        return {key: json.loads(out)[key] for key in KEYS}, err

    return predict


@pytest.fixture
def fitted(fit):
    result, _ = fit(
        f"{save(named(plots()))} y --method lasso --save m.json --predict {save(NEW, 'new.csv')}"
    )
    Path("t.csv").unlink()
    return result


@pytest.mark.parametrize("method", methods.METHODS)
def test_every_method_predicts_as_its_fit_did(fit, predict, method):
    line = f"{save(named(plots()))} y --method {method} --no-diagnosis --save m.json"
    result, _ = fit(f"{line} --predict {save(NEW, 'new.csv')}")
    Path("t.csv").unlink()
    assert predict("m.json new.csv")[0] == {key: result[key] for key in KEYS}
    X = pd.get_dummies(NEW.drop(columns="id"), prefix_sep="=", dtype=float)[list(result["coef"])]
    by_hand = result["intercept"] + X @ pd.Series(result["coef"])
    np.testing.assert_allclose(result["predictions"], by_hand, rtol=1e-12)


def test_the_models_kept_in_format_1_still_give_their_predictions(predict):
    expected = json.loads((KEPT / "expected.json").read_text())
    assert set(expected) >= {*methods.METHODS, "poisson", "binomial"}
    for name, then in expected.items():
        now, _ = predict(f"{KEPT / name}.json {KEPT / 'new.csv'}")
        if name in ("poisson", "binomial"):  # the last digit of exp depends on the processor
            now, then = (json.loads(json.dumps(x), parse_float=rounded) for x in (now, then))
        assert now == then, name


@pytest.mark.slow
def test_another_installation_predicts_the_same(installed, predict, tmp_path):
    for name in json.loads((KEPT / "expected.json").read_text()):
        line = f"{KEPT / name}.json {KEPT / 'new.csv'}"
        there = json.loads(installed(tmp_path, f"predict {line} --json").stdout)
        assert predict(line)[0] == {key: there[key] for key in KEYS}


FORMS = {
    "reordered": lambda: NEW.iloc[:, ::-1].assign(other="x").to_csv("new", index=False),
    "semicolons": lambda: NEW.to_csv("new", index=False, sep=";", decimal=","),
    "quoted commas": lambda: NEW.to_csv("new", index=False, decimal=","),
    "tabs": lambda: NEW.rename(columns=str.upper).to_csv("new", index=False, sep="\t"),
    "parquet": lambda: NEW.to_parquet("new"),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_form_of_the_new_file_does_not_matter(fitted, predict, form):
    FORMS[form]()
    again, _ = predict("m.json new")
    for key in ("predictions", "low", "high", "ids"):
        assert again[key] == fitted[key]


def test_identifiers_are_text_and_far_rows_are_named(fitted, predict):
    assert fitted["ids"] == NEW["id"].tolist()
    assert fitted["outside"] == [7]
    result, err = predict(f"m.json {save(NEW.drop(columns='id'))}")
    assert result["ids"] is None
    assert "row 7, column 'a'" in err


@pytest.mark.parametrize("row", ["a;b;soil\n2,125;20;clay\n", "a;b;soil\n2.125;20;clay\n"])
def test_the_fitted_range_settles_a_doubtful_mark(fitted, row):
    model = load_model("m.json")
    assert model.predict(save(row)) == model.predict(
        pd.DataFrame({"a": [2.125], "b": 20, "soil": "clay"})
    )


def test_load_model_takes_a_path_or_a_data_frame(fitted):
    model = load_model("m.json")
    before = NEW.copy()
    for data in (NEW, "new.csv", Path("new.csv")):
        assert model.predict(data).tolist() == fitted["predictions"]
        assert model.predict_interval(data).T.tolist() == [fitted["low"], fitted["high"]]
    pd.testing.assert_frame_equal(NEW, before)
    with pytest.raises(ValueError, match=r"the data frame\. There is no column 'a'"):
        model.predict(NEW.drop(columns="a"))


def test_what_the_reader_learnt_is_kept(fit):
    frame = plots().astype({"a": str, "b": str}).assign(dose=np.resize([0.5, 1, 2, 1], 40))
    frame.loc[:2, "a"] = "n.d."
    frame.loc[3, "b"] = "-999"
    options = "--below-limit half --missing-code -999 --missing median --categorical dose"
    fit(f"{save(frame)} y --method ridge {options} --no-held-out --save m.json")
    model = load_model("m.json")
    least = plots()["a"][3:].min()
    usual = plots()["b"].drop(3).median()
    plain = pd.DataFrame({"a": [least / 2, 0.2], "b": usual, "soil": "sand", "dose": [0.5, 1]})
    raw = save("a;b;soil;dose\nn.d.;-999;sand;0,5\n<0,4;;sand;1\n")
    assert model.predict(raw) == pytest.approx(model.predict(plain), rel=1e-12)
    with pytest.raises(ValueError, match=r"no intervals.*held-out"):
        model.predict_interval(plain)


def test_new_lines_are_joined_or_transposed(fit, predict):
    lines = save("line\nL05\nL27\n", "new.csv")
    result, _ = fit(f"traits.csv height --join markers_by_line.csv --save m.json --predict {lines}")
    assert result["ids"] == ["L05", "L27"]
    assert predict("m.json new.csv --join markers_by_line.csv")[0] == {k: result[k] for k in KEYS}
    every, _ = predict("m.json markers_by_line.csv")
    assert every["predictions"][every["ids"].index("L27")] == result["predictions"][1]


def test_a_model_with_no_feature_predicts_its_intercept(fit, predict):
    result, _ = fit(f"{save(plots())} y --method lasso -p alpha 1000 --save m.json")
    assert predict(f"m.json {save(NEW)}")[0]["predictions"] == [result["intercept"]] * 6


def test_a_missing_column_and_a_new_level_are_named(fitted, predict, refusal):
    assert "no column 'a', which the model needs" in refusal(
        f"predict m.json {save(NEW.drop(columns='a'))}"
    )
    result, err = predict(f"m.json {save(NEW.replace({'loam': 'peat'}))}")
    assert "Row 3, column 'soil': 'peat' is none of the fitted levels" in err
    assert [value is None for value in result["predictions"]] == (NEW["soil"] == "loam").tolist()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:300], "damaged or cut short"),
        (lambda text: "", "damaged or cut short"),
        (lambda text: text.replace('"coef": ', '"coef": 1', 1), "checksum"),
        (lambda text: text.replace('"intercept"', '"other"'), "'intercept' is missing"),
        (lambda text: '{"tfre_model": 2}', "version 2.*Upgrade"),
        (lambda text: '{"coef": {}}', "not a saved model"),
        (lambda text: "a,b\n1,2\n", "not a saved model"),
    ],
)
def test_a_faulty_model_is_refused(fitted, refusal, spoil, message):
    save(spoil(Path("m.json").read_text()), "m.json")
    assert refusal("predict m.json new.csv").startswith("tfre: Cannot load the model m.json")
    with pytest.raises(ValueError, match=message):
        load_model("m.json")


def test_a_model_survives_an_editor(fitted):
    content = json.loads(Path("m.json").read_text())
    text = json.dumps(content, sort_keys=True).replace(": 0.0,", ": 0,").replace(", ", ",\r\n")
    Path("m.json").write_bytes(text.encode("utf-8-sig"))
    assert load_model("m.json").predict(NEW).tolist() == fitted["predictions"]


@pytest.mark.parametrize(
    "line",
    [
        "fit new.csv --response a --save new.csv",
        "fit new.csv --response a --save x --out x",
        "fit traits.csv --response a --join new.csv --save new.csv",
        "predict m.json new.csv --out m.json",
    ],
)
def test_no_input_is_overwritten(fitted, refusal, line):
    assert "name" in refusal(line)


def test_no_identifier_becomes_a_formula(fitted, capsys):
    ids = ["=1+1", "+A1", "-A1", "@SUM(A1)", "x;=1+1", "plain"]
    assert main(["predict", "m.json", save(NEW.assign(id=ids)), "--csv"]) == 0
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert [row["id"] for row in rows] == ["'=1+1", "'+A1", "'-A1", "'@SUM(A1)", "x;'=1+1", "plain"]
    assert [float(row["prediction"]) for row in rows] == fitted["predictions"]


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such links and pipes")
def test_out_writes_through_a_link_and_into_a_pipe(fitted):
    Path("link").symlink_to(save("old", "target"))
    assert main(["predict", "m.json", "new.csv", "--csv", "--out", "link"]) == 0
    assert Path("link").is_symlink()
    os.mkfifo("pipe")
    received = []
    reader = threading.Thread(target=lambda: received.append(Path("pipe").read_text()), daemon=True)
    reader.start()
    assert main(["predict", "m.json", "new.csv", "--csv", "--out", "pipe"]) == 0
    reader.join(10)
    assert Path("pipe").is_fifo()
    assert received == [Path("target").read_text()]


@pytest.mark.parametrize(("form", "name"), [([], rb"\u0394T"), (["--csv"], "ΔT".encode())])
def test_a_name_outside_the_code_page_is_still_printed(monkeypatch, form, name):
    stdout = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", stdout)
    file = save(plots().rename(columns={"a": "ΔT"}))
    assert main(["fit", file, "--response", "y", "--no-held-out", *form]) == 0
    assert name in stdout.buffer.getvalue()


def test_a_scenario_called_average_is_predicted_and_python_names_far_rows(fitted, capsys):
    file = save(NEW.assign(id=[*"abcde", "average"]).iloc[:, ::-1])
    assert load_model("m.json").predict(file).tolist() == fitted["predictions"]
    assert "far outside" in capsys.readouterr().err
