import warnings

import numpy as np
import pandas as pd
import pytest

from tfre_core import ShootingLasso
from tfre_core.datasets import Design, Splits
from tfre_tools.studies import paired_ratio, run_study, summarise

DESIGNS = {"wide": Design(60, 400, [2, 1], rho=0.5), "tall": Design(40, 5, [1], noise="t4")}
METHODS = {"cv": ShootingLasso(), "fixed": ShootingLasso(0.3)}


@pytest.mark.slow
def test_the_table_does_not_depend_on_the_workers():
    one, two = (run_study(DESIGNS, METHODS, 4, n_jobs=jobs) for jobs in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)


def test_more_replications_extend_a_study_and_another_seed_changes_it():
    short, long = (run_study(DESIGNS, METHODS, count, n_jobs=1) for count in (2, 3))
    pd.testing.assert_frame_equal(short, long.query("replication < 2").reset_index(drop=True))
    other = run_study(DESIGNS, METHODS, 2, seed=1, n_jobs=1)
    assert len({*long["l2"], *other["l2"]}) == len(long) + len(other)


def test_warnings_come_back_once_with_their_place():
    def noisy(sample):
        warnings.warn("careful", RuntimeWarning, stacklevel=1)

    with pytest.warns(RuntimeWarning, match="6 of these.*'wide', replication 0: careful") as caught:
        run_study(DESIGNS, {"m": noisy}, 3, measure=lambda fit, sample: {}, n_jobs=1)
    assert len(caught) == 1


def test_summaries_against_arithmetic():
    results = pd.DataFrame(
        {"design": "d", "method": list("aabb"), "replication": [0, 1] * 2, "l2": [2, 6, 1, 3]}
    )
    assert summarise(results, {"l2": "Error"})["Error"].tolist() == ["4.00 (2.00)", "2.00 (1.00)"]
    np.testing.assert_allclose(paired_ratio(results, "l2", "a", "b", "d"), (2, 0))


def test_splits_are_scored_on_the_rows_held_out():
    # Whichever of the two rows is fitted, the other is 4 away.
    designs = {"two": Splits([[0], [1]], [1, 5], n_train=1)}
    results = run_study(designs, {"mean": ShootingLasso(1.0)}, 3, n_jobs=1)
    assert results[["squared_error", "absolute_error", "size"]].values.tolist() == [[16, 4, 0]] * 3
