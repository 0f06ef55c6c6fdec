"""What every regressor promises, whatever its method."""

import numpy as np
import pandas as pd
import pytest
from oracles import awkward_problem
from scipy import sparse
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.estimator_checks import check_estimator

from tfre_core import (
    MSP,
    TFRE,
    AORegressor,
    AutoRegressor,
    Bridge,
    RankLasso,
    RedistributedElasticNet,
    ResistantLasso,
    ShootingLasso,
    baselines,
)

UNIT_FREE = [ShootingLasso(), Bridge(), RankLasso(), TFRE(), RedistributedElasticNet(), MSP()]
UNIT_FREE += [AutoRegressor(), ResistantLasso()]
MODELS = [*UNIT_FREE, AORegressor(), *(getattr(baselines, name)() for name in baselines.__all__)]
# Where a whole weight is not a repeated row. In the check's data RankLasso() is empty either way.
NOT_REPEATED = {
    "TFRE()": "a row and its copy would count as a pair, and as two draws of the noise",
    "MSP()": "its level is σ̂² log p / n, and copies would add to n",
}
pytestmark = pytest.mark.filterwarnings("error", "ignore:.* of the responses tie")


def name(model):
    return type(model).__name__


@pytest.fixture(params=MODELS, ids=name)
def model(request):
    return clone(request.param)


@pytest.fixture
def data():
    X, y = awkward_problem(3, 50, 6, "plain")
    return (4 * X).round(), (4 * y + np.arange(50) % 3).round()


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning", "default")
@pytest.mark.parametrize("model", [*MODELS, MSP("cv")], ids=repr)
def test_follows_scikit_learn(model):
    reason = NOT_REPEATED.get(repr(model))
    checks = [f"check_sample_weight_equivalence_on_{form}_data" for form in ("dense", "sparse")]
    expected = dict.fromkeys(checks, reason) if reason else {}
    results = check_estimator(model, on_skip=None, expected_failed_checks=expected)
    assert {r["check_name"] for r in results if r["status"] == "xfail"} == set(expected)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        lambda a: a.astype(int),
        lambda a: a.astype(np.float32),
        np.asfortranarray,
        read_only,
        lambda a: np.repeat(a, 2, axis=0)[::2],
        lambda a: sparse.csr_array(a) if a.ndim == 2 else a,
        lambda a: pd.DataFrame(a).astype("Int64") if a.ndim == 2 else pd.Series(a),
    ],
    ids=["list", "int", "float32", "fortran", "read-only", "strided", "sparse", "frame"],
)
def test_every_form_of_the_same_numbers_gives_the_same_fit(model, data, form):
    X, y = data
    expected = clone(model).fit(X, y).predict(X)
    np.testing.assert_allclose(model.fit(form(X), form(y)).predict(form(X)), expected, atol=1e-5)


def test_booleans_are_zeros_and_ones(model, data):
    X, y = data
    expected = clone(model).fit((X > 0) * 1.0, y).coef_
    np.testing.assert_allclose(model.fit(X > 0, y).coef_, expected)


@pytest.mark.parametrize("standardize", [True, False])
@pytest.mark.parametrize("fit_intercept", [True, False])
def test_never_writes_to_its_input(model, data, standardize, fit_intercept):
    X, y = map(read_only, data)
    model.set_params(standardize=standardize, fit_intercept=fit_intercept).fit(X, y)
    assert model.score(X, y) > 0.4
    assert fit_intercept or model.intercept_ == 0


def test_constant_column_gets_zero_and_changes_nothing(model, data):
    X, y = data
    expected = clone(model).fit(X, y).coef_
    model.fit(np.column_stack([X, np.full(50, 0.1)]), y)
    assert model.coef_[-1] == 0
    np.testing.assert_allclose(model.coef_[:-1], expected, atol=1e-6)


def test_constant_response_gives_the_empty_model(model, data):
    model.fit(data[0], np.full(50, 0.1))
    assert not model.coef_.any()
    assert model.intercept_ == 0.1


def test_one_column_and_its_duplicates(model, data):
    x = data[0][:, :1]
    y = 2 * x[:, 0] + data[0][:, 1] / 10
    assert model.fit(np.tile(x, 3), y).coef_.sum() == pytest.approx(2, abs=0.1)
    if not isinstance(model, AORegressor):  # whose penalty needs a pair
        assert model.fit(x, y).coef_[0] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("model", UNIT_FREE, ids=name)
@pytest.mark.parametrize("y_unit", [1e-120, 1e-9, 1e9, 1e120])
def test_units_never_matter(model, y_unit):
    X, y = awkward_problem(3, 50, 6, "plain")
    units = np.array([1e-170, 1e-8, 1, 3, 1e8, 1e170])
    expected = clone(model).fit(X, y).coef_
    actual = clone(model).fit((X + 100) * units, (y - 50) * y_unit).coef_ * units / y_unit
    np.testing.assert_allclose(actual, expected, atol=1e-5)
    np.testing.assert_array_equal(actual == 0, expected == 0)


def test_bad_data_is_named(model, data):
    X, y = pd.DataFrame(data[0], columns=list("abcdef")), data[1]
    with pytest.raises(ValueError, match="X has 50 rows but y has 49"):
        model.fit(X, y[1:])
    with pytest.raises(ValueError, match="Column 'town' of X is not numeric"):
        model.fit(X.assign(town="Leeds"), y)
    with pytest.raises(ValueError, match="y contains infinity at row 4"):
        model.fit(X, np.where(np.arange(50) == 4, np.inf, y))
    X.loc[7, "c"] = np.nan
    with pytest.raises(ValueError, match="X contains NaN at row 7, column 'c'"):
        model.fit(X, y)


IMPOSSIBLE = [
    ("alpha", -1), ("alpha", np.nan), ("alpha", "best"), ("alpha", None), ("alphas", []),
    ("alphas", [1, -1]), ("tol", 0), ("max_iter", 0), ("cv", 1), ("cv", 2.5),
    ("standardize", "no"), ("random_state", "x"), ("penalty_factor", [1, 1]),
    ("penalty_factor", [1, 1, 1, 1, 1, -1]), ("alpha0", 1), ("const_lambda", 0), ("times", 0),
    ("solver", "lp"), ("incomplete", 1), ("const_incomplete", 0), ("second_stage", "SCAD!"),
    ("a", 0), ("n_features", 0),
    ("initial_alpha", "cv"), ("eta_list", [-1]), ("const_hbic", 0),
    ("l1_ratio", 1.5), ("l1_ratio", [0.5, 2]),
    ("positive", "yes"),
    ("threshold", -0.1), ("n_repeats", 0), ("selection", "median"), ("correction", None),
]  # fmt: skip


def test_impossible_parameters_are_named(model, data):
    for key, value in IMPOSSIBLE:
        if key in model.get_params():
            with pytest.raises(ValueError, match=rf"\b{key}\b"):
                clone(model).set_params(**{key: value}).fit(*data)


def test_summary_is_by_feature_name(model, data):
    table = model.fit(pd.DataFrame(data[0], columns=list("abcdef")), data[1]).summary()
    assert table.index.tolist() == list("abcdef")
    np.testing.assert_allclose(table["scaled_coef"], model.coef_ * data[0].std(axis=0))


@pytest.mark.parametrize("model", [m for m in MODELS if "alpha" in m.get_params()], ids=name)
def test_path_agrees_with_a_single_fit_and_leaves_the_model_unfitted(model, data):
    model = clone(model)
    path = model.path(*data)
    assert not hasattr(model, "coef_")
    single = model.set_params(alpha=path.alphas[30]).fit(*data)
    np.testing.assert_allclose(path.coefs[30], single.coef_, atol=1e-5)
    assert path.intercepts[30] == pytest.approx(single.intercept_, abs=1e-4)


@pytest.mark.parametrize("model", [m for m in MODELS if "max_iter" in m.get_params()], ids=name)
def test_stopping_short_warns_once(model):
    with pytest.warns(ConvergenceWarning, match="max_iter") as caught:
        clone(model).set_params(max_iter=1, tol=1e-13).fit(
            *awkward_problem(0, 40, 60, "correlated")
        )
    assert len(caught) == 1
