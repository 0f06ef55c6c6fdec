"""The book's figures: one style, one colour for each method, and the plots that recur."""

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, NullFormatter

from tfre_tools._support.measure_names import with_both_names

from ._exploring import explore
from ._outliers import outlier_map
from ._sliders import Slider
from ._stability import selection_frequencies

if TYPE_CHECKING:
    import pandas as pd

    from tfre_core.estimators.path import Path
    from tfre_core.estimators.rules import Tuning
    from tfre_core.estimators.tfre import TFRE

__all__ = [
    "Slider",
    "coefficient_paths",
    "compare_methods",
    "explore",
    "hbic_curve",
    "outlier_map",
    "plain_ticks",
    "selection_frequencies",
    "style",
    "tuning_curve",
    "use_style",
]

# Okabe and Ito's palette, extended with Tol's. Markers repeat what the colours say.
_CYCLE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#882255"]
_GREY = "#777777"
_LABEL_SPACING = 0.06  # the least gap between the names of two paths, as a share of the height
_GROUP_WIDTH = 0.7  # of one design's methods, where the designs are 1 apart
_SIZES_SHOWN = 8  # above an HBIC curve
_METHODS = {
    "least squares": (_GREY, "x"),
    "auto": ("#000000", "8"),
    "resistant": ("#009e73", "P"),
    "lasso": ("#0072b2", "o"),
    "ridge": ("#e69f00", "s"),
    "bridge": ("#009e73", "D"),
    "elastic net": ("#56b4e9", "v"),
    "ao": ("#cc79a7", "P"),
    "rank lasso": ("#d55e00", "^"),
    "tfre": ("#882255", "*"),
    "tfre-scad": ("#882255", "*"),
    "tfre-mcp": ("#aa4499", "X"),
    "redistribution": ("#999933", "<"),
    "projection": ("#117733", ">"),
    "msp": ("#332288", "h"),
    "adaptive lasso": ("#44aa99", "d"),
    "post-lasso": ("#6699cc", "p"),
    "square-root lasso": ("#44aa99", "s"),
    "rank scad": ("#882255", "*"),
    "weighted wilcoxon": ("#e69f00", "v"),
    "scad": ("#cc6677", "1"),
    "mcp": ("#997700", "2"),
    "capped ℓ₁": ("#ee7733", "3"),
    "lla": ("#661100", "4"),
    "multi-step adaptive lasso": ("#000000", "+"),
}


_NEWCOMERS: dict[str, tuple[str, str]] = {}
_SPARE = [("#ff00c8", "D"), ("#7f3cff", "p"), ("#00c400", "X"), ("#00d5ff", "^"), ("#ff0000", "v")]


def _give_colours(names: list[str]) -> None:
    """Give a user's methods colours that none of the book's has."""
    for name in names:
        if name.partition(",")[0].lower() in _METHODS:
            raise ValueError(f"{name!r} is the name of one of the book's methods. Choose another.")
    _NEWCOMERS.update(zip(names, cycle(_SPARE), strict=False))


def use_style() -> None:
    """Give every later figure the book's look."""
    plt.rcParams.update(
        {
            "figure.figsize": (7.2, 3.4),
            "figure.dpi": 120,
            "figure.constrained_layout.use": True,
            "font.size": 9.5,
            "axes.titlesize": 10,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.prop_cycle": plt.cycler(color=_CYCLE),
            "legend.frameon": False,
            "lines.linewidth": 1.6,
            "lines.markersize": 5,
        }
    )


def style(method: str) -> dict[str, Any]:
    """Return the ``color``, ``marker`` and ``label`` of a method, ready to pass to ``plot``.

    What follows a comma names a variant, and is ignored. An unknown method is grey.

    >>> style("Lasso, by GCV")
    {'color': '#0072b2', 'marker': 'o', 'label': 'Lasso, by GCV'}
    """
    own = _METHODS.get(method.partition(",")[0].lower(), (_GREY, "."))
    colour, marker = _NEWCOMERS.get(method, own)
    return {"color": colour, "marker": marker, "label": method}


def plain_ticks(axis: Axis) -> None:
    """Label a logarithmic axis with plain numbers, at 1, 2 and 5 times each power of ten."""
    low, high = sorted(axis.get_view_interval())
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1e3 * low else (1,)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def _falling_log_axis(ax: Axes, symbol: str) -> None:
    ax.set(xscale="log", xlabel=f"penalty level {symbol}")
    ax.xaxis.set_inverted(True)
    ax.tick_params(axis="x", which="minor", labelbottom=False)


def coefficient_paths(
    path: "Path", ax: Axes | None = None, *, highlight: Sequence[int] | None = None
) -> Axes:
    """Draw each standardised coefficient as the penalty falls, from the empty model on the left.

    Parameters
    ----------
    path : Path
    ax : Axes, optional
    highlight : sequence of int, optional
        The columns to colour and name; the others are grey. By default, the eight largest.
    """
    ax = ax or plt.gca()
    order = np.argsort(-path.alphas)
    order = order[path.alphas[order] != 0]  # a logarithmic axis has no place for zero
    alphas = path.alphas[order]
    coefs = (path.coefs * path.scales)[order]
    peaks = np.abs(coefs).max(axis=0)
    largest = np.argsort(-peaks, kind="stable")[: len(_CYCLE)]
    named = np.sort(largest) if highlight is None else highlight
    others = np.setdiff1d(np.flatnonzero(peaks), named)
    ax.axhline(0, color="black", linewidth=0.6)
    if others.size:
        ax.plot(alphas, coefs[:, others], color="#bbbbbb", linewidth=0.7)
    # Labels sit at the ends of their curves, pushed apart where they would overlap.
    spacing = _LABEL_SPACING * (np.ptp(coefs) or 1.0)
    height = -np.inf
    for k, j in sorted(enumerate(named), key=lambda item: coefs[-1, item[1]]):
        colour = _CYCLE[k % len(_CYCLE)]
        height = max(coefs[-1, j], height + spacing)
        ax.plot(alphas, coefs[:, j], color=colour)
        ax.text(
            1.01, height, path.feature_names[j], color=colour, va="center", fontsize=8.5,
            transform=ax.get_yaxis_transform(), parse_math=False,
        )  # fmt: skip
    _falling_log_axis(ax, "α")
    ax.margins(x=0)
    ax.set_ylabel("standardised coefficient")
    return ax


def tuning_curve(
    tuning: "Tuning", ax: Axes | None = None, *, method: str = "lasso", symbol: str = "α"
) -> Axes:
    """Draw a rule's score against the penalty level, with its choice marked.

    Parameters
    ----------
    tuning : Tuning
        A fitted estimator's ``tuning_``. Standard errors, where it has them, make a band.
    ax : Axes, optional
    method : str
        Gives the curve its colour and label.
    symbol : str
        The level's name on the axis.
    """
    ax = ax or plt.gca()
    look = style(method)
    scores = np.where(np.isfinite(tuning.scores), tuning.scores, np.nan)
    ax.plot(tuning.alphas, scores, markevery=[tuning.index], markersize=8, **look)
    if tuning.errors is not None:
        low = scores - tuning.errors
        high = scores + tuning.errors
        ax.fill_between(tuning.alphas, low, high, color=look["color"], alpha=0.15, linewidth=0)
    _falling_log_axis(ax, symbol)
    ax.set_ylabel("cross-validated error" if tuning.rule.startswith("cv") else tuning.rule.upper())
    return ax


def hbic_curve(model: "TFRE", ax: Axes | None = None) -> Axes:
    """Draw a fitted TFRE's HBIC against η, with the model sizes above and its choice marked."""
    if model.eta_ is None:
        raise ValueError("This model has no second stage, and so no HBIC to draw.")
    ax = ax or plt.gca()
    chosen = int(np.flatnonzero(model.etas_ == model.eta_)[0])
    look = style(f"TFRE-{model.second_stage.upper()}")
    ax.plot(model.etas_, model.hbic_, markevery=[chosen], markersize=11, **look)
    ax.set(xlabel="second-stage level η", ylabel="HBIC")
    ax.xaxis.set_inverted(True)
    ticks = np.linspace(model.etas_[0], model.etas_[-1], _SIZES_SHOWN)
    at = np.unique(np.abs(model.etas_ - ticks[:, None]).argmin(axis=1))
    top = ax.secondary_xaxis("top")
    top.set_xticks(model.etas_[at], map(str, model.model_sizes_[at]))
    top.set_xlabel("features kept")
    return ax


def compare_methods(results: "pd.DataFrame", measure: str, ax: Axes | None = None) -> Axes:
    """Draw each method's mean in each design of a study, with two standard errors either side.

    Parameters
    ----------
    results : DataFrame
        From :func:`~tfre_tools.studies.run_study`.
    measure : str
        The column to draw.
    ax : Axes, optional
    """
    ax = ax or plt.gca()
    results = with_both_names(results)
    designs = list(dict.fromkeys(results["design"]))
    count = results["method"].nunique()
    for k, (method, rows) in enumerate(results.groupby("method", sort=False)):
        values = rows.groupby("design", sort=False)[measure]
        means = values.mean().reindex(designs)
        errors = values.sem().reindex(designs)
        at = np.arange(len(designs)) + _GROUP_WIDTH * (k - (count - 1) / 2) / count
        ax.errorbar(at, means, 2 * errors, linestyle="none", elinewidth=1, **style(str(method)))
    for edge in np.arange(1, len(designs)) - 0.5:
        ax.axvline(edge, color="#dddddd", linewidth=0.6)
    ax.set_xticks(range(len(designs)), map(str, designs), parse_math=False)
    ax.set(xlim=(-0.5, len(designs) - 0.5), ylabel=measure.replace("_", " "))
    return ax
