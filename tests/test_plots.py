import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from tfre_core import TFRE, ShootingLasso, diagnose
from tfre_core.datasets import load_classic, load_prostate
from tfre_tools import plots


@pytest.fixture
def ax():
    return plt.Figure().subplots()


def test_paths_are_drawn_standardised_and_names_stay_text(ax):
    X, y = load_prostate()
    path = ShootingLasso().path(X.rename(columns={"age": r"$\bad{$"}), y, [0.01, 0.0, 0.3])
    plots.coefficient_paths(path, ax, highlight=[2])
    ax.figure.draw_without_rendering()
    assert [text.get_text() for text in ax.texts] == [r"$\bad{$"]
    expected = [[0.3, 0], [0.01, path.coefs[0, 2] * X["age"].std(ddof=0)]]
    np.testing.assert_allclose(ax.lines[-1].get_xydata(), expected)


def test_tuning_curve_marks_the_choice(ax):
    model = ShootingLasso("cv_1se").fit(*load_prostate())
    line = plots.tuning_curve(model.tuning_, ax).lines[0]
    assert line.get_xdata()[line.get_markevery()] == [model.alpha_]


def test_comparison_shows_means_in_the_order_of_the_designs(ax):
    results = pd.DataFrame({"design": list("bbaa"), "method": "ridge", "l2": [1, 3, 5, 9]})
    line = plots.compare_methods(results, "l2", ax).containers[0][0]
    assert list(line.get_ydata()) == [2, 7]
    assert line.get_color() == plots.style("ridge")["color"]


def test_hbic_curve_marks_the_choice(ax):
    model = TFRE().fit(*load_prostate())
    line = plots.hbic_curve(model, ax).lines[0]
    assert line.get_xdata()[line.get_markevery()] == [model.eta_]
    with pytest.raises(ValueError, match="no second stage"):
        plots.hbic_curve(TFRE(second_stage="none").fit(*load_prostate()), ax)


def test_the_outlier_map_has_every_row_under_its_kind_and_labels_the_worst(ax):
    diagnosis = diagnose(*load_classic("hbk"))
    plots.outlier_map(diagnosis, ax, labels=2)
    counts = {line.get_label(): len(line.get_xdata()) for line in ax.lines}
    assert counts == {"ordinary": 61, "good leverage": 4, "bad leverage": 10}
    np.testing.assert_array_equal(
        ax.lines[-1].get_xydata(), diagnosis[["distance", "residual"]][:10]
    )
    worst = diagnosis[["distance", "residual"]].abs().max(axis=1).nlargest(2)
    assert [text.get_text() for text in ax.texts] == [str(row) for row in worst.index]
