"""A figure with sliders: frames drawn with matplotlib beforehand, and played by Vega-Lite."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from tfre_core._support import require

from . import _vega

_MOST_FRAMES = 1000


@dataclass(frozen=True)
class Slider:
    """A value that the reader can move, in equal steps from ``low`` to ``high``.

    Parameters
    ----------
    label : str
    low, high, step : float
    start : float
        Where it stands at first, and in print. It must be one of the steps.

    Examples
    --------
    >>> Slider("correlation", 0, 0.9, step=0.3, start=0.6).values
    [0.0, 0.3, 0.6, 0.9]
    """

    label: str
    low: float
    high: float
    step: float
    start: float

    def __post_init__(self) -> None:
        require.number("step", self.step, above=0)
        if self.low == self.high or not {self.high, self.start} <= set(self.values):
            raise ValueError(
                f"Steps of {self.step} from {self.low} must rise to high, {self.high}, "
                f"and meet start, {self.start}."
            )

    @property
    def values(self) -> list[float]:
        """Its positions, which are integers if ``low`` and ``step`` are."""
        count = round((self.high - self.low) / self.step) + 1
        return [round(self.low + k * self.step, 10) for k in range(count)]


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
    ax, frames = Figure().add_subplot(), []
    for values in itertools.product(*(slider.values for slider in sliders)):
        ax.clear()
        draw(ax, *values)
        frames.append(_vega.frame(ax))
    still = Figure(figsize=(6.4, 3.6), layout="compressed", dpi=plt.rcParams["figure.dpi"])
    ax = still.add_subplot()
    draw(ax, *(slider.start for slider in sliders))
    chart = _vega.chart(ax, frames, sliders)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="center left", bbox_to_anchor=(1.02, 0.5))
    where = ", ".join(f"{slider.label}: {slider.start:g}" for slider in sliders)
    ax.set_title(f"{where}\n{ax.get_title()}")
    shown = {
        _vega.MEDIA_TYPE: chart,
        "image/png": print_figure(still, "png", base64=True),
        "text/plain": f"<Figure with {count} frames>",
    }
    options = {"embed_options": {"renderer": "svg", "actions": False}}
    display(shown, metadata={_vega.MEDIA_TYPE: options}, raw=True)
