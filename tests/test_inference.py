"""Intervals and the permutation test, against closed forms and enumeration."""

import itertools
from contextlib import nullcontext

import numpy as np
import pytest
from scipy import sparse, stats

from tfre_core.datasets import Design, load_prostate
from tfre_core.inference import holm, rank_intervals, signal_test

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


def test_one_feature_gives_the_median_of_the_slopes():
    X, y = draw(60, 2, noise="cauchy")
    x = X[:, 0]
    found = rank_intervals(x[:, None], y).iloc[0]
    i, k = np.triu_indices(60, 1)
    slopes, weights = (y[i] - y[k]) / (x[i] - x[k]), np.abs(x[i] - x[k])
    median = np.quantile(slopes, 0.5, weights=weights, method="inverted_cdf")
    assert found["estimate"] == pytest.approx(median, abs=1e-5)


def test_with_even_spread_and_many_rows_the_test_is_spearmans():
    X, y = draw(4000, 3, noise="cauchy")
    found = rank_intervals(X[:, 2:], y - X[:, :2] @ [2, -2] + 0.1 * X[:, 2]).iloc[0]
    plain = stats.pearsonr(X[:, 2], stats.rankdata(y - X[:, :2] @ [2, -2] + 0.1 * X[:, 2]))
    assert stats.norm.isf(found["p_value"]) == pytest.approx(stats.norm.isf(plain.pvalue), rel=0.03)


@pytest.mark.parametrize("sizes", [(60, 400), (400, 60)])
def test_two_groups_of_unequal_spread_give_the_test_of_brunner_and_munzel(sizes):
    rng = np.random.default_rng(0)
    wild = 3 * rng.standard_normal(sizes[0])
    calm = rng.standard_normal(sizes[1])
    x = np.repeat([[0], [1]], sizes, axis=0)
    found = rank_intervals(x, np.r_[wild, calm]).iloc[0]
    for end in "low", "high":
        statistic = stats.brunnermunzel(wild, calm - found[end]).statistic
        assert abs(statistic) == pytest.approx(2, abs=0.12)


def test_two_groups_give_the_interval_of_hodges_and_lehmann():
    rng = np.random.default_rng(0)
    a, b = rng.standard_t(3, 80), 1 + rng.standard_t(3, 70)
    differences = np.sort((b[:, None] - a).ravel())
    k = round(80 * 70 / 2 - 1.96 * np.sqrt(80 * 70 * 151 / 12))
    found = rank_intervals(np.repeat([[0], [1]], [80, 70], axis=0), np.r_[a, b]).iloc[0]
    wanted = np.median(differences), differences[k], differences[-k]
    assert found[:3].tolist() == pytest.approx(wanted, abs=0.005)
    assert found["estimate"] == pytest.approx(wanted[0], abs=1e-6)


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


def covered(found, truth):
    return ((found["low"] <= truth) & (truth <= found["high"])).to_numpy()


def test_many_weak_features_widen_the_intervals_enough():
    design = Design(100, 400, [1.7] * 3 + [0.3] * 20, rho=0.5)
    samples = [design(np.random.default_rng(k)) for k in range(12)]
    hits = [covered(rank_intervals(s.X, s.y, range(23)), s.coef[:23]) for s in samples]
    assert np.mean(hits) > 0.9  # on the rows that chose the model it is under 0.8


@pytest.mark.parametrize("heaped", [0, 0.5])
def test_whole_numbers_do_not_shrink_an_interval_to_a_point(heaped):
    rng = np.random.default_rng(0)
    treated = rng.integers(2, size=(50_000, 1))
    exact = 120 + 0.3 * treated[:, 0] + 7 * rng.standard_normal(50_000)
    rounded = np.where(rng.random(50_000) < heaped, 5 * np.round(exact / 5), np.round(exact))
    rounded[:9] += 0.37  # a few values off the grid must not hide it
    with pytest.warns(UserWarning, match="up to 2.5") if heaped else nullcontext():
        found = rank_intervals(treated, rounded).iloc[0, :3]
    wanted = rank_intervals(treated, exact).iloc[0, :3]
    np.testing.assert_allclose(found, wanted, atol=0.05)


@pytest.mark.filterwarnings("ignore:Many responses tie")
def test_a_floor_and_a_ceiling_are_no_grid():
    X, _ = draw(1000, 2)
    y = 50 + 25 * X[:, 0] + X[:, 1] + 2 * np.random.default_rng(1).standard_normal(1000)
    found, wanted = (rank_intervals(X, values, 1).iloc[0, :3] for values in (y.clip(0, 100), y))
    np.testing.assert_allclose(found, wanted, atol=0.1)


@pytest.mark.parametrize("copies", [1, 3])
def test_an_exact_line_gives_points_and_no_false_effect(copies):
    rng = np.random.default_rng(0)
    x = np.tile(np.arange(12.0), copies)
    found = rank_intervals(np.column_stack([x, rng.standard_normal((x.size, 3))]), 3 + 7 * x)
    np.testing.assert_allclose(found.iloc[:, :3].T, [[7, 0, 0, 0]] * 3, atol=1e-9)
    assert found["p_value"].iloc[0] < 1e-5
    assert (found["p_value"].iloc[1:] == 1).all()


@pytest.mark.parametrize("p", [3, 300])
def test_copies_within_groups_add_no_precision(p):
    X, y = draw(80, p)
    rows = np.repeat(np.arange(80), 4)
    noisy = y[rows] + 1e-3 * np.random.default_rng(1).standard_normal(320)

    def width(*data, **options):
        found = rank_intervals(*data, [0, 1, 2], **options)
        return (found["high"] - found["low"]).mean()

    assert 0.9 < width(X[rows], noisy, groups=rows) / width(X, y) < 1.5
    if p == 3:
        assert width(X[rows], noisy) < 0.7 * width(X, y)


def test_groups_of_one_row_change_nothing_and_a_feature_of_one_group_is_unbounded():
    X, y = draw(120, 4)
    assert rank_intervals(X, y, groups=[f"id{i}" for i in range(120)]).equals(rank_intervals(X, y))
    groups = np.arange(120) // 6
    X[:, 3] = groups == 0
    with pytest.warns(UserWarning, match="Too few groups.*x3"):
        found = rank_intervals(X, y, groups=groups)
    assert np.isinf(found["low"]).tolist() == [False, False, False, True]
    with pytest.warns(UserWarning, match="only 20 groups for 30 features"):
        rank_intervals(*draw(120, 30), 0, groups=groups)


def test_simultaneous_intervals_allow_for_all_the_columns_and_not_only_those_asked_for():
    X, y = draw(80, 10)
    together = rank_intervals(X, y, [0, 3], simultaneous=True)
    np.testing.assert_allclose(together, rank_intervals(X, y, [0, 3], level=0.995))


@pytest.mark.parametrize("shape", [(80, 6), (50, 70)])
def test_an_end_of_the_interval_is_where_the_p_value_reaches_the_level(shape):
    X, y = draw(*shape)
    p_value = rank_intervals(X, y, 3)["p_value"].item()
    assert covered(rank_intervals(X, y, 3, level=1 - 0.9 * p_value), 0)
    assert not covered(rank_intervals(X, y, 3, level=1 - min(1.1 * p_value, 0.999)), 0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"features": "lcavl"}, "lcavol"),
        ({"features": [8]}, "0 to 7"),
        ({"features": [True]}, "names or positions"),
        ({"level": 95}, "level"),
        ({"level": 0}, "level"),
        ({"y": np.ones(97)}, "varies"),
        ({"groups": np.arange(97) % 4}, "at least 5 groups, but there are 4"),
        ({"groups": [1, 2]}, "groups"),
        ({"simultaneous": "yes"}, "simultaneous"),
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
