"""Published numbers, and the data and designs that they came from."""

import numpy as np
import pytest

from tfre_core.datasets import Design, load_prostate, load_published, wang_design


def test_least_squares_on_the_corrected_split_gives_the_printed_column():
    X, y = load_prostate(corrected=True)
    train, test = (load_prostate(part=part)[1].index for part in ("train", "test"))
    Z = np.column_stack([np.ones(97), (X - X.mean()) / X.std()])
    coef = np.linalg.lstsq(Z[train], y[train])[0]
    losses = (y[test] - Z[test] @ coef) ** 2
    printed = load_published("hastie2009")["least squares"]
    assert (train.size, test.size) == (67, 30)
    np.testing.assert_allclose([*coef, losses.mean(), losses.sem()], printed, atol=5e-4)
    assert np.sum(X.to_numpy() != load_prostate()[0].to_numpy()) == 1


@pytest.mark.parametrize("q", [3, 7, 15, 25])
def test_a_design_has_as_many_true_features_as_it_says(q):
    assert np.count_nonzero(wang_design(q=q)(np.random.default_rng(0)).coef) == q


@pytest.mark.parametrize(
    ("design", "median"),
    [
        (wang_design("N(0, 0.25)", n=200_000, p=3), 0.5 * 0.6745),
        (wang_design("N(0, 2)", n=200_000, p=3), 2**0.5 * 0.6745),
        (wang_design("√2 t4", n=200_000, p=3), 2**0.5 * 0.7407),
        (wang_design("Cauchy", n=200_000, p=3), 1),
        (Design(200_000, 1, [], noise="t3"), 0.7649),
        (Design(200_000, 1, [], noise="laplace"), np.log(2)),
        (Design(200_000, 1, [], noise="quiet mixture"), 0.0716),
    ],
)
def test_the_errors_have_the_right_median_size(design, median):
    sample = design(np.random.default_rng(0))
    assert np.median(np.abs(sample.y - sample.X @ sample.coef)) == pytest.approx(median, rel=0.01)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: wang_design("normal"), "Cauchy"),
        (lambda: wang_design(q=4), "3, 7, 15, 25"),
        (lambda: load_published("wang"), "wang2020"),
        (lambda: load_prostate(part="validation"), "train"),
    ],
)
def test_a_wrong_choice_lists_the_right_ones(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
