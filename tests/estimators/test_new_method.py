"""The example of the page on adding a method works."""

import numpy as np
from scipy import sparse
from scratch_book import ROOT

from tfre_core import ShootingLasso
from tfre_core.baselines import PostLasso
from tfre_core.datasets import load_prostate


def test_the_method_on_the_page_has_all_that_it_promises():
    page = (ROOT / "book" / "manual" / "new_method.md").read_text(encoding="utf-8")
    names = {"__name__": __name__}
    exec(page.split("```python\n")[1].split("```")[0], names)
    X, y = load_prostate()
    data = sparse.csr_array(X), y, 1 + np.arange(97) % 3, np.arange(97) % 20
    ends = {1: ShootingLasso().fit(*data), 0: PostLasso().fit(*data)}
    tuned = names["RelaxedLasso"](share=[0, 1]).fit(*data)
    for share, model in ends.items():
        np.testing.assert_allclose(tuned.tunings_[share].scores, model.tuning_.scores)
    np.testing.assert_allclose(tuned.coef_, ends[tuned.share_].coef_, atol=1e-8)
