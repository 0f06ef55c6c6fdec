"""The figure of the speed page."""

from pathlib import Path

import matplotlib.pyplot as plt

from tfre_tools import plots

from ..report import OURS, Results


def draw(results: Results, path: Path) -> None:
    """Draw each solver's time as a multiple of ours, with a panel for each problem."""
    plots.use_style()
    fig, axes = plt.subplots(1, len(results), sharex=True, sharey=True, figsize=(7.6, 2.6))
    for ax, (problem, row) in zip(axes, results.items(), strict=True):
        for name, result in row.items():
            colour = "#d55e00" if name == OURS else "#0072b2"
            ratio = result.seconds / row[OURS].seconds
            ax.plot([1, ratio], [name, name], color=colour, linewidth=1)
            ax.plot(ratio, name, "o" if result.accurate else ">", color=colour)
        ax.axvline(1, color="black", linewidth=0.6)
        ax.set(xscale="log", title=problem, xticks=[1, 10, 100, 1000])
        ax.xaxis.set_major_formatter("{x:g}")
    axes[0].invert_yaxis()
    fig.supxlabel("time as a multiple of ours", fontsize=10)
    fig.savefig(path, metadata={"Software": None})
    plt.close(fig)
