"""`tfre fit` with a response of two levels."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scratch_files import save
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.model_selection import StratifiedKFold, cross_val_predict

from tfre_tools import load_model
from tfre_tools.cli import main

pytestmark = pytest.mark.usefixtures("among_inputs")
BINOMIAL = "y --method ao -p family binomial"


def patients(levels=("no", "yes"), effect=1.5, seed=0, n=120):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.normal(size=(n, 3)).round(2), columns=list("abc"))
    ill = rng.random(n) < expit(effect * frame["a"] - 0.5)
    return frame.assign(y=np.where(ill, levels[1], levels[0]))


@pytest.mark.parametrize("levels", [("no", "yes"), (0, 1), (2, 10), (False, True), ("no", "Yes")])
def test_unpenalised_it_is_logistic_regression(fit, levels):
    frame = patients(levels)
    result, err = fit(f"{save(frame)} {BINOMIAL} -p alpha 0 --predict t.csv --save m.json")
    X = frame[list("abc")]
    y = frame["y"] == levels[1]
    peer = LogisticRegression(C=np.inf, tol=1e-10)
    assert result["predictions"] == pytest.approx(peer.fit(X, y).predict_proba(X)[:, 1], abs=1e-4)
    assert load_model("m.json").predict(frame).tolist() == result["predictions"]
    folds = StratifiedKFold(5, shuffle=True, random_state=0)
    held_out = cross_val_predict(peer, X, y, cv=folds, method="predict_proba")
    assert result["held_out"]["log_loss"] == pytest.approx(log_loss(y, held_out), abs=1e-4)
    assert result["held_out"]["found_signal"]
    assert (result["link"], result["classes"]) == ("logit", [str(level) for level in levels])
    assert (result["low"], result["suspect_rows"], err) == (None, None, "")


def test_noise_seldom_shows_a_signal(fit):
    files = (save(patients(effect=0, seed=seed, n=60)) for seed in range(30))
    verdicts = [fit(f"{file} {BINOMIAL} -p alphas 10")[0]["held_out"] for file in files]
    assert sum(errors["found_signal"] for errors in verdicts) <= 2


def test_the_table_says_what_is_predicted(capsys):
    assert (
        main(["fit", save(patients()), "--response", *BINOMIAL.split(), "--predict", "t.csv"]) == 0
    )
    out = capsys.readouterr().out
    assert "The probability that y is 'yes', and not 'no'." in out
    assert "log loss" in out


def test_other_methods_point_to_it(fit, refusal):
    pointer = "--method ao -p family binomial"
    assert pointer in refusal(f"fit {save(patients())} --response y")
    assert pointer in refusal("fit t.csv --response y --method lasso -p family binomial")
    assert pointer in fit(f"{save(patients((0, 1)))} y --method lasso --no-held-out")[1]


def test_a_third_level_is_named_and_may_be_declared_missing(fit, refusal):
    frame = patients()
    frame.loc[7, "y"] = "maybe"
    assert "Row 9, column 'y': 'maybe'" in refusal(f"fit {save(frame)} --response {BINOMIAL}")
    assert fit(f"t.csv {BINOMIAL} --missing-code maybe --no-held-out")[0]["n"] == 119
    assert "only 'no'" in refusal(f"fit {save(frame.assign(y='no'))} --response {BINOMIAL}")
    assert "cannot go with" in refusal(f"fit t.csv --response {BINOMIAL} --intervals")


def test_a_poisson_fit_names_its_link(fit):
    frame = patients().assign(y=np.resize([0, 1, 3], 120))
    assert fit(f"{save(frame)} y --method ao -p family poisson --no-held-out")[0]["link"] == "log"
