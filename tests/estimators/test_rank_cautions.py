"""A rank fit can be exact and still mislead. Then it says so, and otherwise it is silent."""

import numpy as np
import pytest

from tfre_core import TFRE, RankLasso

pytestmark = pytest.mark.filterwarnings("error")
RNG = np.random.default_rng(0)
X, NOISE = RNG.standard_normal((120, 4)), RNG.standard_normal(120)
RARE = np.maximum(np.round(3 * X[:, 0] + NOISE - 3.5), 0)


@pytest.mark.parametrize("model", [TFRE(), RankLasso(), RankLasso("cv")])
@pytest.mark.parametrize(("y", "tie"), [(RARE, "0"), (7 - RARE, "7")])
def test_an_empty_fit_to_a_tied_response_names_the_ties_and_a_remedy(model, y, tie):
    with pytest.warns(UserWarning, match=f"% of the responses tie at {tie},.*AutoRegressor"):
        assert not model.fit(X, y).coef_.any()


def test_other_empty_fits_are_silent():
    assert not RankLasso().fit(X, NOISE).coef_.any()
    assert not RankLasso(alpha=10).fit(X, RARE).coef_.any()
    assert not TFRE().fit(X, np.ones(120)).coef_.any()


@pytest.mark.parametrize("model", [TFRE, RankLasso])
@pytest.mark.parametrize("shift", [20, -3])
def test_a_missing_intercept_draws_a_warning_only_if_it_is_needed(model, shift):
    for noise in 0 * NOISE, NOISE, NOISE / RNG.standard_normal(120):
        model(fit_intercept=False).fit(X, 3 * X[:, 0] + noise)
    with pytest.warns(UserWarning, match="cannot see a shift"):
        fit = model(fit_intercept=False).fit(X, 3 * X[:, 0] + NOISE + shift)
    assert fit.intercept_ == 0
    np.testing.assert_allclose(fit.coef_, model().fit(X, 3 * X[:, 0] + NOISE).coef_, atol=1e-5)
