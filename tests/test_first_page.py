"""The code on the manual's first page runs, and gives what its prose describes."""

import re

import matplotlib.pyplot as plt
import pytest
from scratch_book import ROOT
from sklearn.base import BaseEstimator

import tfre_core
from tfre_core import baselines

PAGE = (ROOT / "book" / "manual" / "python.md").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("error")
def test_the_code_runs_from_top_to_bottom(monkeypatch):
    monkeypatch.setattr(plt, "show", plt.close)
    names = {}
    for block in re.findall(r"(?s)```python\n(.*?)```", PAGE):
        exec(block, names)
    for column in [*names["model"].summary(), *names["intervals"]]:
        assert f"`{column}`" in PAGE
    assert names["result"].table["helps"].all()
    assert names["path"].coefs.shape == (names["path"].alphas.size, names["X"].shape[1])


def test_the_advice_names_every_estimator_with_parameters_that_it_has():
    advice = PAGE.partition("## Which estimator to take")[2]
    exported = {name: getattr(tfre_core, name) for name in tfre_core.__all__}
    calls = re.findall(r"`([\w.]+\(.*?\))`", advice)
    named = {type(eval(call, exported | vars(baselines))) for call in calls}
    classes = [value for value in exported.values() if isinstance(value, type)]
    assert {each for each in classes if issubclass(each, BaseEstimator)} <= named
