"""The trimmed lasso is the lasso on the rows that it keeps."""

import numpy as np
import pytest
from scipy import sparse

from tfre_core import ShootingLasso, compare
from tfre_core.datasets import Design
from tfre_tools.trimmed_lasso import TrimmedLasso


@pytest.fixture
def spoiled():
    sample = Design(100, 5, [2, -1])(np.random.default_rng(0))
    y = np.clip(sample.y, -5, 5)
    y[[3, 70]] += [40, -40]
    return sample.X, y


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_it_is_the_lasso_without_the_extreme_rows(spoiled, form):
    X, y = spoiled
    v = 1.0 + np.arange(100) % 3
    model = TrimmedLasso(0.1).fit(form(X), y, sample_weight=v)
    assert model.outliers_.tolist() == [3, 70]
    kept = ~np.isin(np.arange(100), [3, 70])
    plain = ShootingLasso(0.1).fit(X[kept], y[kept], sample_weight=v[kept])
    np.testing.assert_allclose(model.predict(X), plain.predict(X), atol=1e-6)


def test_a_row_with_no_weight_is_not_named(spoiled):
    model = TrimmedLasso(0.1).fit(*spoiled, sample_weight=np.arange(100) != 3)
    assert model.outliers_.tolist() == [70]


def test_a_response_that_is_nearly_constant_keeps_every_row(spoiled):
    X, _ = spoiled
    assert TrimmedLasso(0.1).fit(X, np.arange(100) < 2).outliers_.size == 0


def test_it_takes_part_in_a_comparison_with_groups(spoiled):
    result = compare(*spoiled, {"trimmed": TrimmedLasso(alphas=10)}, groups=np.arange(100) // 5)
    assert result.table.loc["trimmed", "failure"] == ""
    assert result.table.loc["trimmed", "features"] >= 2


def test_a_missing_response_is_refused(spoiled):
    X, y = spoiled
    with pytest.raises(ValueError, match="y"):
        TrimmedLasso().fit(X, np.where(y > 30, np.nan, y))
