"""What `tfre fit` says of effects, stable features and predictions."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tfre_core import RankLasso
from tfre_core.datasets import Design, load_prostate
from tfre_core.inference import rank_intervals, stable_features
from tfre_tools.cli import main

INPUTS = Path(__file__).parent / "inputs"


@pytest.fixture
def fit(tmp_path, monkeypatch, capsys):
    """Run the command in an empty folder, and return its output and its notices."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        words = [str(INPUTS / word) if (INPUTS / word).is_file() else word for word in line.split()]
        assert main(["fit", words[0], "--response", *words[1:]]) == status
        out, err = capsys.readouterr()
        return (json.loads(out) if out and "--json" in line else out), " ".join(err.split())

    return run


def save(sample, name="t.csv", **columns):
    frame = pd.DataFrame(sample.X).add_prefix("x").assign(y=sample.y, **columns)
    frame.to_csv(name, index=False)
    return frame


def draw(n, p, coef=(2, -2)):
    return Design(n, p, coef)(np.random.default_rng(0))


def test_the_intervals_are_the_librarys_in_every_form(fit):
    X, y = load_prostate()
    X.assign(lpsa=y, months=12 * X["age"]).to_csv("t.csv", index=False)
    line = "t.csv lpsa --intervals --no-held-out"
    result, err = fit(f"{line} --json")
    found = result["intervals"]
    wanted = rank_intervals(X, y, "lcavol").iloc[0]
    assert pd.Series(found["lcavol"])[:3].tolist() == pytest.approx(wanted[:3].tolist(), rel=0.05)
    assert found["lcavol"]["p_adjusted"] == pytest.approx(9 * found["lcavol"]["p_value"])
    assert found["months"]["low"] is None
    assert "cannot separate" in err
    assert "chose before seeing the data" in " ".join(fit(line)[0].split())
    assert "scaled_coef,estimate,low,high" in fit(f"{line} --csv")[0]


@pytest.mark.parametrize("wanted", ["--intervals", "--stability"])
@pytest.mark.parametrize("option", ["--weights", "--time"])
def test_weights_and_time_are_refused(fit, wanted, option):
    save(draw(30, 3), w=range(1, 31))
    assert f"{wanted} cannot go with {option}" in fit(f"t.csv y {wanted} {option} w", status=2)[1]


@pytest.mark.parametrize("method", ["tfre", "lasso", "auto"])
def test_a_typo_is_left_out_of_the_intervals_under_every_method(fit, method):
    X, y = load_prostate()
    X.iloc[30, 0] = 285
    X.assign(lpsa=y).to_csv("t.csv", index=False)
    line = f"t.csv lpsa --intervals --no-held-out --json --method {method}"
    result, err = fit(line)
    found = result["intervals"]["lcavol"]
    assert [found["low"], found["high"]] == pytest.approx([0.41, 0.76], abs=0.03)
    assert result["inference_left_out"] == [32]
    assert "The intervals leave out row 32" in err
    result, err = fit(f"{line} --no-diagnosis")
    assert result["inference_left_out"] == []
    assert "the intervals use every row" in err


def test_files_that_invite_a_wrong_interval(fit):
    found = fit("far_rows.csv output --method auto --intervals --json")[0]["intervals"]
    assert [found[name]["estimate"] for name in ("mass", "age")] == pytest.approx(
        [2.09, 0.54], abs=0.01
    )
    assert 1.8 < found["mass"]["low"] < found["mass"]["high"] < 2.4
    line = fit("exact_line.csv y --method auto --intervals --json")[0]["intervals"]["x"]
    assert [line["low"], line["high"]] == pytest.approx([7, 7])

    # Resampling whole rows allows for any spread.
    pay = fit("fan.csv spend --intervals --json")[0]["intervals"]["pay"]
    table = pd.read_csv(INPUTS / "fan.csv")
    resamples = (table.sample(frac=1, replace=True, random_state=k) for k in range(200))
    slopes = [RankLasso(0).fit(rows[["pay"]], rows["spend"]).coef_[0] for rows in resamples]
    assert pay["high"] - pay["low"] == pytest.approx(3.92 * np.std(slopes), rel=0.25)
    assert pay["high"] - pay["low"] > 0.14  # with an even spread it would be 0.11


def test_groups_reach_the_intervals_and_the_test_of_no_signal(fit):
    sample = draw(25, 4, coef=[])
    rows = np.repeat(np.arange(25), 6)
    noise = 0.1 * np.random.default_rng(1).standard_normal(150)
    frame = save(type(sample)(sample.X[rows], sample.y[rows] + noise, None), plot=rows)
    result, _ = fit("t.csv y --intervals --groups plot --no-held-out --no-diagnosis --json")
    wanted = rank_intervals(frame.iloc[:, :4], frame["y"], groups=rows)
    found = pd.DataFrame(result["intervals"]).T
    np.testing.assert_allclose(found[wanted.columns], wanted, rtol=1e-3)
    assert result["signal_p_value"] == found["p_adjusted"].min() > 0.05


def test_stability_in_every_form(fit):
    frame = save(draw(60, 150))
    line = "t.csv y --stability --no-held-out"
    result, _ = fit(f"{line} --json")
    wanted = stable_features(frame.drop(columns="y"), frame["y"])
    assert result["stability"] == wanted.to_dict("index")
    assert list(result)[-6:-4] == ["suspect_rows", "inference_left_out"]
    first = fit(line)[0].splitlines()[4].split()
    assert first[0] in ("x0", "x1")
    assert first[-1] == "yes"
    assert fit(f"{line} --csv")[0].startswith("feature,coef,scaled_coef,frequency,selected")


def test_a_code_for_a_missing_value_is_named_as_outside(fit):
    line = "train_clean.csv haze --predict new_with_code.csv"
    result, err = fit(f"{line} --json")
    assert result["predictions"][::2] == pytest.approx([34.3, 37.6], abs=0.05)
    assert result["outside"] == [3]
    assert "row 3, column 'temp': -999, where the fitted rows lie between 5.411 and 25.75" in err
    rows = list(csv.DictReader(io.StringIO(fit(f"{line} --csv")[0])))
    assert [float(row["low"]) for row in rows] == result["low"]
    assert [row["outside"] for row in rows] == ["False", "True", "False"]
    assert fit(line)[0].splitlines()[-2].endswith("outside")


def test_a_typo_among_the_fitted_rows_does_not_stretch_their_range(fit):
    sample = draw(80, 2)
    sample.X[0, 0] = 500
    save(sample)
    Path("new.csv").write_text("x0,x1\n0,0\n100,0\n")
    assert fit("t.csv y --method auto --predict new.csv --json")[0]["outside"] == [3]


@pytest.mark.parametrize("option", ["", "--groups g", "--time t", "--weights w"])
def test_nine_new_rows_in_ten_lie_within_their_intervals(fit, option):
    rows = np.arange(500)
    extras = {"g": rows // 5, "t": rows, "w": 1 + rows % 2}
    save(draw(500, 3), **{name: values for name, values in extras.items() if option.endswith(name)})
    new = save(Design(3000, 3, [2, -2])(np.random.default_rng(1)), "new.csv")
    result, _ = fit(f"t.csv y --predict new.csv --json {option}")
    assert new["y"].between(result["low"], result["high"]).mean() == pytest.approx(0.9, abs=0.035)
    assert result["outside"] == []


@pytest.mark.parametrize(
    ("n", "option", "reason"),
    [(8, "", "at least 9 held-out rows"), (40, "--no-held-out", "were not measured")],
)
def test_without_intervals_the_predictions_are_still_made(fit, n, option, reason):
    save(draw(n, 2))
    result, err = fit(f"t.csv y --predict t.csv --json {option}")
    assert result["low"] is result["high"] is None
    assert len(result["predictions"]) == n
    assert reason in err


def test_a_row_with_a_gap_has_no_interval_and_a_count_is_never_below_zero(fit):
    rng = np.random.default_rng(0)
    x, z = rng.standard_normal((2, 200))
    pd.DataFrame({"x": x, "z": z, "y": rng.poisson(np.exp(x))}).to_csv("t.csv", index=False)
    Path("new.csv").write_text("x,z\n-2,0\nNA,0\n")
    result, _ = fit("t.csv y --method ao -p family poisson --predict new.csv --json")
    assert result["low"] == [0, None]
