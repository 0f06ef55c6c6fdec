"""The plot of a diagnosis: residual against distance."""

from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.ticker import SymmetricalLogLocator

if TYPE_CHECKING:
    import pandas as pd

_LOOKS = {
    "ordinary": ("#999999", "."),
    "response": ("#e69f00", "s"),
    "good leverage": ("#0072b2", "o"),
    "bad leverage": ("#d55e00", "X"),
}
_LINEAR = 5  # robust standard deviations, beyond which the axes are logarithmic
_NOISE = 3  # the half-width of the shaded band


def outlier_map(diagnosis: "pd.DataFrame", ax: Axes | None = None, *, labels: int = 5) -> Axes:
    """Draw each row's residual against its distance in X, marked by its kind.

    Parameters
    ----------
    diagnosis : DataFrame
        From :func:`~tfre_core.diagnose`.
    ax : Axes, optional
    labels : int
        How many of the rows that are not ordinary to label with their index, the furthest first.
    """
    ax = ax or plt.gca()
    ax.axhspan(-_NOISE, _NOISE, color="#f0f0f0", linewidth=0)
    for kind, (colour, marker) in _LOOKS.items():
        rows = diagnosis[diagnosis["kind"] == kind]
        if len(rows):
            ax.plot(rows["distance"], rows["residual"], marker, color=colour, label=kind)
    unusual = diagnosis[diagnosis["kind"] != "ordinary"]
    sizes = unusual[["distance", "residual"]].abs().max(axis=1).to_numpy()
    for label, row in unusual.iloc[(-sizes).argsort(kind="stable")[:labels]].iterrows():
        place = row["distance"], row["residual"]
        ax.annotate(str(label), place, (4, 3), textcoords="offset points", parse_math=False)

    ax.set_xscale("symlog", linthresh=_LINEAR)
    ax.set_yscale("symlog", linthresh=_LINEAR)
    ax.margins(0.1)
    ax.set_xlim(left=0)
    for axis, column in (ax.xaxis, "distance"), (ax.yaxis, "residual"):
        steps = (1, 2, 5) if diagnosis[column].abs().max() < 100 else (1,)
        axis.set_major_locator(SymmetricalLogLocator(base=10, linthresh=1, subs=steps))
        axis.set_major_formatter("{x:g}")
    ax.set(xlabel="distance in X (robust sd)", ylabel="residual (robust sd)")
    ax.legend()
    return ax
