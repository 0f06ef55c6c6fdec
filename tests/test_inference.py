"""Intervals and the permutation test, against closed forms and enumeration."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

from tfre_core.datasets import Design, load_prostate
from tfre_core.inference import holm, rank_intervals, signal_test
from tfre_tools.cli import main

pytestmark = pytest.mark.filterwarnings("error")


def draw(n, p, seed=0, **options):
    sample = Design(n, p, [2, -2], rho=0.3, **options)(np.random.default_rng(seed))
    return sample.X, sample.y


def test_the_p_value_is_that_of_all_permutations_with_ties():
    X, y = np.array([[0, 0, 0, 1, 1, 1, 1], [3, 1, 4, 1, 5, 9, 2.0]]).T, [0, 0, 1, 0, 1, 2, 2]
    ranks = stats.zscore(stats.rankdata(y))
    every = np.abs(np.array(list(itertools.permutations(ranks))) @ stats.zscore(X)).max(axis=1) / 7
    found = signal_test(X, y)
    assert found.statistic == pytest.approx(every[0])
    assert found.p_value == pytest.approx(np.mean(every >= every[0] - 1e-9), abs=0.02)
    assert signal_test(X, np.ones(7)) == (0, 1)


def test_one_feature_gives_spearmans_test_and_the_median_of_the_slopes():
    X, y = draw(60, 2, noise="cauchy")
    x = X[:, 0]
    found = rank_intervals(x[:, None], y).iloc[0]
    i, k = np.triu_indices(60, 1)
    slopes, weights = (y[i] - y[k]) / (x[i] - x[k]), np.abs(x[i] - x[k])
    median = np.quantile(slopes, 0.5, weights=weights, method="inverted_cdf")
    assert found["estimate"] == pytest.approx(median, abs=1e-5)
    assert found["p_value"] == pytest.approx(stats.pearsonr(x, stats.rankdata(y)).pvalue)


def test_two_groups_give_the_interval_of_hodges_and_lehmann():
    rng = np.random.default_rng(0)
    a, b = rng.standard_t(3, 80), 1 + rng.standard_t(3, 70)
    differences = np.sort((b[:, None] - a).ravel())
    k = round(80 * 70 / 2 - 1.96 * np.sqrt(80 * 70 * 151 / 12))
    found = rank_intervals(np.repeat([[0], [1]], [80, 70], axis=0), np.r_[a, b]).iloc[0]
    wanted = np.median(differences), differences[k], differences[-k]
    assert found[:3].tolist() == pytest.approx(wanted, abs=0.005)


@pytest.mark.parametrize("shape", [(80, 6), (50, 70)])
def test_units_levels_order_and_sparsity_change_what_they_should(shape):
    X, y = draw(*shape)
    found = rank_intervals(X, y, [0, 3])
    scaled = rank_intervals(X * 1e-3 + 5, 1e6 * y - 7, ["x3", "x0"]).iloc[::-1]
    np.testing.assert_allclose(scaled, found * [1e9, 1e9, 1e9, 1], rtol=1e-3)
    np.testing.assert_allclose(rank_intervals(sparse.csr_array(X), y, [0, 3]), found, rtol=1e-3)
    narrow = rank_intervals(X, y, [0, 3], level=0.5)
    assert ((found["low"] < narrow["low"]) & (narrow["high"] < found["high"])).all()
    assert found.loc["x0", "p_value"] < 1e-4


@pytest.mark.parametrize("shape", [(80, 12), (50, 70)])
@pytest.mark.parametrize("kind", ["duplicate", "sum", "dummies", "constant"])
def test_what_cannot_be_separated_is_unbounded(shape, kind):
    X, y = draw(*shape)
    lost = {"duplicate": [0, 5], "sum": [0, 4, 5], "dummies": [*range(2, 12)], "constant": [5]}[
        kind
    ]
    X[:, 5] = {"duplicate": -3 * X[:, 0], "sum": X[:, 0] + X[:, 4]}.get(kind, 1)
    if kind == "dummies":
        X[:, lost] = np.eye(10)[np.arange(len(y)) % 10]
    with pytest.warns(UserWarning, match="cannot separate.*x5"):
        found = rank_intervals(X, y, range(12))
    assert np.flatnonzero(np.isinf(found["low"]) & np.isinf(found["high"])).tolist() == lost
    assert (found["p_value"].iloc[lost] == 1).all()


def test_a_total_of_many_items_is_unbounded_with_nearly_as_many_columns_as_rows():
    X, y = draw(60, 50)
    X[:, 0] = X[:, 1:31].sum(axis=1)
    with pytest.warns(UserWarning, match="cannot separate"):
        found = rank_intervals(X, y, [0, 30, 31])
    assert np.isinf(found["low"]).tolist() == [True, True, False]


@pytest.mark.parametrize("shape", [(80, 12), (50, 70)])
def test_a_near_duplicate_is_wide(shape):
    X, y = draw(*shape)
    X[:, 5] = X[:, 0] + 1e-3 * X[:, 5]
    found = rank_intervals(X, y, [0, 5])
    assert (found["high"] - found["low"] > 100).all()


def test_a_level_with_one_row_is_unbounded_and_counts_draw_a_warning():
    X, y = draw(60, 4)
    X[:, 3] = np.arange(60) == 0
    with pytest.warns(UserWarning, match="Too few rows.*x3"):
        assert np.isinf(rank_intervals(X, y, 3)["high"]).all()
    with pytest.warns(UserWarning, match="responses tie"):
        found = rank_intervals(X[:, :3], np.random.default_rng(0).poisson(0.5, 60))
    assert (found["high"] - found["low"] > 0.1).all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"features": "lcavl"}, "lcavol"),
        ({"features": [8]}, "0 to 7"),
        ({"features": [True]}, "names or positions"),
        ({"level": 95}, "level"),
        ({"level": 0}, "level"),
        ({"y": np.ones(97)}, "varies"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        rank_intervals(**dict(zip("Xy", load_prostate(), strict=True)) | options)


def test_holm():
    np.testing.assert_allclose(holm(np.array([0.04, 0.01, 0.9, 0.03])), [0.09, 0.04, 0.9, 0.09])


def test_holm_is_the_closure_of_bonferronis_test():
    plain = np.array([0.011, 0.6, 0.002, 0.011, 0.55])
    subsets = [list(s) for k in range(1, 6) for s in itertools.combinations(range(5), k)]
    closed = [max(len(s) * plain[s].min() for s in subsets if j in s) for j in range(5)]
    np.testing.assert_allclose(holm(plain), np.minimum(closed, 1))


def test_holm_counts_a_missing_p_value_and_refuses_an_impossible_one():
    np.testing.assert_allclose(holm([np.nan, 0.01, 0.02]), [np.nan, 0.03, 0.04])
    for wrong in [1.5], [-0.1], [[0.1]]:
        with pytest.raises(ValueError, match="from 0 to 1"):
            holm(wrong)


def test_the_command_prints_them_or_says_why_not(tmp_path, capsys):
    X, y = load_prostate()
    X.assign(lpsa=y, months=12 * X["age"]).to_csv(tmp_path / "t.csv", index=False)
    command = ["fit", str(tmp_path / "t.csv"), "--response", "lpsa", "--intervals", "--no-held-out"]
    assert main([*command, "--json"]) == 0
    out, err = capsys.readouterr()
    found = json.loads(out)["intervals"]
    wanted = rank_intervals(X, y, "lcavol").iloc[0]
    assert pd.Series(found["lcavol"])[:4].tolist() == pytest.approx(wanted.tolist(), rel=0.05)
    assert found["lcavol"]["p_adjusted"] == pytest.approx(9 * found["lcavol"]["p_value"])
    assert (found["months"]["low"], "cannot separate" in err) == (None, True)
    for form, text in ([], "hold one at a time"), (["--csv"], "scaled_coef,estimate,low,high"):
        assert main([*command, *form]) == 0
        assert text in " ".join(capsys.readouterr().out.split())
    for option in "--weights", "--groups", "--time":
        assert main([*command, option, "age"]) == 2
        assert f"cannot go with {option}" in capsys.readouterr().err
