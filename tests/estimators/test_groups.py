"""Groups of rows that folds must not split, and life inside scikit-learn's other tools."""

import numpy as np
import pytest
import sklearn
from oracles import awkward_problem, uneven_weights
from sklearn.base import clone
from sklearn.feature_selection import SelectFromModel
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from tfre_core import MSP, TFRE, AOClassifier, RankLasso, RedistributedElasticNet, ShootingLasso
from tfre_core.baselines import SCAD, ElasticNet
from tfre_core.estimators.folds import make_folds
from tfre_core.estimators.problem import Problem

pytestmark = pytest.mark.filterwarnings("error")
X, Y = awkward_problem(0, 60, 8, "plain")
V = uneven_weights(0, 60, 0.5)
SITES = np.random.default_rng(0).choice(list("abcdefghijkl"), 60)
TUNED = [ShootingLasso(), RedistributedElasticNet(), MSP("cv"), RankLasso("cv", alphas=10)]


def curve(model):
    return model.cv_errors_ if hasattr(model, "cv_errors_") else model.tuning_.scores


@pytest.mark.parametrize("stratified", [False, True])
def test_no_group_is_split_and_every_row_is_tested_once(stratified):
    problem = Problem.of(X, 1.0 * (SITES < "g"), np.ones(60), SITES, X)
    folds = make_folds(3, problem, np.random.default_rng(0), stratified)
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(60))
    for train, test in folds:
        assert len(set(SITES[test])) == 4
        assert not set(SITES[train]) & set(SITES[test])
        assert len(set(SITES[test][problem.y[test] > 0])) == 2 or not stratified


@pytest.mark.parametrize("model", TUNED, ids=repr)
def test_groups_stop_copies_of_a_row_from_flattering_the_fit(model):
    rng = np.random.default_rng(0)
    groups = np.arange(20).repeat(5)
    noise, y = rng.standard_normal((20, 40))[groups], rng.standard_normal(20)[groups]
    y = y + 0.1 * rng.standard_normal(100)
    fooled, honest = (curve(clone(model).fit(noise, y, groups=g)) for g in (None, groups))
    assert fooled.min() < 0.3 * honest.min()


@pytest.mark.parametrize("model", TUNED, ids=repr)
def test_a_splitter_receives_the_groups(model):
    splits = list(GroupKFold(3).split(X, Y, SITES))
    found = clone(model).set_params(cv=GroupKFold(3)).fit(X, Y, groups=SITES)
    np.testing.assert_array_equal(curve(found), curve(clone(model).set_params(cv=splits).fit(X, Y)))


def test_the_labels_themselves_do_not_matter():
    codes = [-ord(site) for site in SITES]
    one, other = (ShootingLasso().fit(X, Y, groups=g) for g in (SITES, codes))
    np.testing.assert_array_equal(curve(one), curve(other))


@pytest.mark.parametrize(
    ("extras", "message"),
    [
        ({"groups": np.arange(60) % 4}, "cv=5 folds need at least 5 groups, but groups has only 4"),
        ({"groups": SITES, "sample_weight": SITES < "d"}, "only 3 with a weight above zero"),
        ({"groups": SITES[1:]}, "X has 60 rows but groups has 59 values"),
        ({"groups": ["a", np.nan] * 30}, "groups is missing .* at row 1"),
        ({"groups": ["a", "b", None] * 20}, "groups is missing .* at row 2"),
    ],
)
def test_bad_groups_are_named(extras, message):
    for model in *TUNED, TFRE("cv"), AOClassifier():
        with pytest.raises(ValueError, match=message):
            clone(model).fit(X, Y > 0, **extras)


def test_routing_carries_weights_and_groups_through_a_pipeline_and_a_search():
    with sklearn.config_context(enable_metadata_routing=True):
        model = ShootingLasso(cv=GroupKFold(3)).set_fit_request(sample_weight=True, groups=True)
        pipeline = make_pipeline(FunctionTransformer(), model.set_score_request(sample_weight=True))
        search = GridSearchCV(pipeline, {"shootinglasso__positive": [False]}, cv=GroupKFold(3))
        search.fit(X, Y, sample_weight=V, groups=SITES)
    np.testing.assert_array_equal(search.best_estimator_[-1].coef_, model.fit(X, Y, V, SITES).coef_)
    train, test = next(GroupKFold(3).split(X, Y, SITES))
    model.fit(X[train], Y[train], V[train], SITES[train])
    assert search.cv_results_["split0_test_score"] == model.score(X[test], Y[test], V[test])


def test_groups_for_the_search_alone_need_no_request():
    with sklearn.config_context(enable_metadata_routing=True):
        search = GridSearchCV(ShootingLasso(), {"standardize": [True]}, cv=GroupKFold(3))
        search.fit(X, Y, groups=np.arange(60) % 3)
    np.testing.assert_array_equal(search.best_estimator_.coef_, ShootingLasso().fit(X, Y).coef_)


@pytest.mark.parametrize(
    "model", [*TUNED, TFRE(), SCAD(), ElasticNet(l1_ratio=[0.9, 1]), AOClassifier(0.01)], ids=repr
)
def test_select_from_model_agrees_with_the_support(model):
    y = Y > 0 if isinstance(model, AOClassifier) else Y + 9 * X[:, 0]
    selector = SelectFromModel(model).fit(X, y)
    support = selector.estimator_.get_support(indices=True)
    assert {0, 1, 2} <= set(support)
    np.testing.assert_array_equal(selector.get_support(indices=True), support)
    np.testing.assert_array_equal(selector.transform(X), X[:, selector.estimator_.get_support()])
