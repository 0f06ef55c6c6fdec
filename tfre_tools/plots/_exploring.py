"""A figure with sliders: frames drawn with matplotlib beforehand, and played by Vega-Lite."""

import itertools
import math
from collections.abc import Callable, Sequence

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from tfre_tools._support.media import CHART

from . import _vega
from ._sliders import Slider

_MOST_FRAMES = 1000


def explore(draw: Callable[..., object], *sliders: Slider) -> None:
    """Display a figure that follows its sliders, with no kernel behind it.

    The site and JupyterLab show the sliders. Anything else shows the frame at which they start.

    Parameters
    ----------
    draw : callable
        Called for every frame, with fresh axes and each slider's value. What it draws with ``plot``
        and its title may change. The axes and the legend are those of the starting frame, so set
        the limits. Other kinds of drawing are refused.
    *sliders : Slider
    """
    # IPython comes with the `book` extra, and the library must import without it.
    from IPython.core.pylabtools import print_figure
    from IPython.display import display

    count = math.prod(len(slider.values) for slider in sliders)
    if not 1 < count <= _MOST_FRAMES:
        raise ValueError(f"The sliders must give 2 to {_MOST_FRAMES} frames; these give {count}.")
    frames = _draw_frames(draw, sliders)
    still = Figure(figsize=(6.4, 3.6), layout="compressed", dpi=plt.rcParams["figure.dpi"])
    ax = still.add_subplot()
    draw(ax, *(slider.start for slider in sliders))
    chart = _vega.chart(ax, frames, sliders)
    labelled, _ = ax.get_legend_handles_labels()
    if labelled:
        ax.legend(loc="center left", bbox_to_anchor=(1.02, 0.5))
    where = ", ".join(f"{slider.label}: {slider.start:g}" for slider in sliders)
    ax.set_title(f"{where}\n{ax.get_title()}")
    shown = {
        CHART: chart,
        "image/png": print_figure(still, "png", base64=True),
        "text/plain": f"<Figure with {count} frames>",
    }
    options = {"embed_options": {"renderer": "svg", "actions": False}}
    display(shown, metadata={CHART: options}, raw=True)


def _draw_frames(draw: Callable[..., object], sliders: Sequence[Slider]) -> list[_vega.Frame]:
    ax = Figure().add_subplot()
    frames = []
    for values in itertools.product(*(slider.values for slider in sliders)):
        ax.clear()
        draw(ax, *values)
        frames.append(_vega.frame(ax))
    return frames
