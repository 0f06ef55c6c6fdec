"""Figures with sliders. Vega itself draws each frame, and must put the points where we did."""

import itertools
import re

import numpy as np
import pytest
import vl_convert

from tfre_tools._support.media import CHART
from tfre_tools.plots import Slider, explore

SLIDERS = Slider("a", -0.3, 0.3, step=0.1, start=0), Slider("b", 1, 3, step=1, start=2)


@pytest.fixture
def shown(monkeypatch):
    found = {}
    monkeypatch.setattr("IPython.display.display", lambda data, **_: found.update(data))
    return found


def hook(ax, a, b):
    ax.plot([0.5, -1, a], [0, 1, b], label="it's a line")
    ax.set(xlim=(-1, 1), ylim=(0, 4), title=f"at {a:z.1f}, {b}")


def test_each_position_shows_its_own_frame(shown):
    explore(hook, *SLIDERS)
    assert shown["text/plain"] == "<Figure with 21 frames>"
    assert shown["image/png"].startswith("iVBOR")
    chart = shown[CHART]
    for a, b in itertools.product(*(slider.values for slider in SLIDERS)):
        chart["params"][0]["value"], chart["params"][1]["value"] = a, b
        picture = vl_convert.vegalite_to_svg(chart, vl_version="5.21")
        assert f"at {a:z.1f}, {b}" in picture
        (path,) = re.findall(r'"mark-line role-mark[^>]*><path[^>]* d="([^"]+)"', picture)
        pixels = np.array(re.findall(r"[\d.]+", path), float).reshape(-1, 2)
        points = [-1, 4] + pixels / [chart["width"], chart["height"]] * [2, -4]
        np.testing.assert_allclose(points, [[0.5, 0], [-1, 1], [a, b]], atol=0.003)


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda ax, *_: ax.scatter([1], [1]), "only what ax.plot draws"),
        (lambda ax, *_: ax.axhline(0), "only what ax.plot draws"),
        (lambda ax, *_: ax.semilogy([1, 2]), "linear"),
        (lambda ax, *_: ax.plot([1, np.nan]), "finite"),
        (lambda ax, *_: ax.plot([1], marker="4"), "markers"),
        (lambda ax, a, b: ax.plot([1], lw=b, label="x"), "one look"),
    ],
)
def test_what_could_not_be_played_is_refused(shown, draw, words):
    with pytest.raises(ValueError, match=words):
        explore(draw, *SLIDERS)
    assert not shown


@pytest.mark.parametrize("ends", [(0, 1, 0.3, 0), (0, 1, 0.5, 0.2), (1, 0, 1, 1), (1, 1, 1, 1)])
def test_a_slider_must_meet_its_end_and_its_start(ends):
    with pytest.raises(ValueError, match="must rise to high"):
        Slider("a", *ends)


@pytest.mark.parametrize("sliders", [(), (Slider("a", 0, 1000, 1, 0),)])
def test_the_frames_are_limited(sliders):
    with pytest.raises(ValueError, match="2 to 1000 frames"):
        explore(hook, *sliders)
