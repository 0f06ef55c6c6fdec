"""The plot of a stability selection."""

from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

if TYPE_CHECKING:
    import pandas as pd

_SELECTED = "#d55e00"
_OTHER = "#bbbbbb"
_LONGEST_NAME = 30  # characters


def selection_frequencies(found: "pd.DataFrame", ax: Axes | None = None, *, top: int = 12) -> Axes:
    """Draw the most frequent features of a stability selection as bars, with its threshold.

    Parameters
    ----------
    found : DataFrame
        From :func:`~tfre_core.inference.stable_features`.
    ax : Axes, optional
    top : int
        How many features to draw. All the selected ones are drawn, even if they are more.
    """
    ax = ax or plt.gca()
    shown = found.nlargest(max(top, int(found["selected"].sum())), "frequency")
    places = np.arange(len(shown))
    ax.barh(places, shown["frequency"], color=np.where(shown["selected"], _SELECTED, _OTHER))
    ax.set_yticks(places, [str(name)[:_LONGEST_NAME] for name in shown.index], parse_math=False)
    if "threshold" in found.attrs:
        ax.axvline(found.attrs["threshold"], color="black", linestyle="--", label="threshold")
        ax.legend(loc="lower right")
    ax.set(xlim=(0, 1), ylim=(len(shown) - 0.4, -0.6), xlabel="share of the halves")
    return ax
