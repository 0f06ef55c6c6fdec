"""Describe matplotlib's lines, frame by frame, as one Vega-Lite chart."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator

from ._sliders import Slider

_DASHES = {"-": [1, 0], "--": [6, 3], ":": [1.5, 2.5], "-.": [6, 2, 1, 2], "None": [1, 0]}
_SHAPES = {
    "None": "stroke",
    "o": "circle",
    "s": "square",
    "^": "triangle-up",
    "<": "triangle-left",
    ">": "triangle-right",
    "P": "cross",
    "x": "M-1,-1L1,1M-1,1L1,-1",
    "h": "M0,-1L.87,-.5L.87,.5L0,1L-.87,.5L-.87,-.5Z",
    "*": "M0,-1L.22,-.31L.95,-.31L.36,.12L.59,.81L0,.38L-.59,.81L-.36,.12L-.95,-.31L-.22,-.31Z",
}
_GRAIN = 1000  # a position is stored in thousandths of its axis, which is finer than a pixel
_INK = "#222222"
# In pixels. Axes with equal scales get the greater height, and the width that follows from it.
_WIDTH = 560
_HEIGHT = 280
_SQUARE_HEIGHT = 330
_PIXELS_PER_POINT = 1.3


class Look(NamedTuple):
    """How a line is drawn."""

    label: str
    colour: str
    dash: str
    width: float
    marker: str
    size: float


class Frame(NamedTuple):
    """A title, and each line's look and points."""

    title: str
    lines: list[tuple[Look, np.ndarray]]


def frame(ax: Axes) -> Frame:
    """Return what has been drawn on the axes."""
    other = ax.collections or ax.patches or ax.images or ax.texts
    if other or any(line.get_transform() is not ax.transData for line in ax.lines):
        raise ValueError("A frame may hold only what ax.plot draws.")
    if {ax.get_xscale(), ax.get_yscale()} != {"linear"}:
        raise ValueError("A frame's axes must be linear.")
    lines = [(_look(line), np.asarray(line.get_xydata())) for line in ax.lines]
    if not all(np.isfinite(points).all() for _, points in lines):
        raise ValueError("A frame's points must be finite. Draw a broken line in pieces.")
    return Frame(ax.get_title(), lines)


def _look(line: Line2D) -> Look:
    label = str(line.get_label())
    marker = str(line.get_marker())
    if marker not in _SHAPES:
        raise ValueError(f"A frame's markers must be among {' '.join(_SHAPES)}; got {marker}.")
    return Look(
        "" if label.startswith("_") else label,
        to_hex(line.get_color()),
        str(line.get_linestyle()),
        line.get_linewidth(),
        marker,
        line.get_markersize(),
    )


def chart(ax: Axes, frames: list[Frame], sliders: Sequence[Slider]) -> dict[str, Any]:
    """Return the chart that shows, on axes like `ax`, the frame that the sliders point to."""
    looks = list(dict.fromkeys(look for frame in frames for look, _ in frame.lines))
    names = [look.label or f"_{k}" for k, look in enumerate(looks)]
    if len(set(names)) < len(names):
        raise ValueError("Lines with one label must have one look.")
    limits = np.array([ax.get_xlim(), ax.get_ylim()])
    return {
        **_size(limits, square=ax.get_aspect() != "auto"),
        "title": {"text": {"expr": "split(titles[frame], '\\n')"}},
        "params": [
            *(_input(f"slider{k}", slider) for k, slider in enumerate(sliders)),
            {"name": "frame", "expr": _frame_number(sliders)},
            {"name": "titles", "value": [frame.title for frame in frames]},
        ],
        "data": {
            "values": _table(frames, looks, limits),
            "format": {"type": "csv", "parse": {"look": "number", "line": "number"}},
        },
        "transform": [*_unpacking(limits), _lookup(looks, names)],
        "encoding": {"x": _axis(ax.xaxis), "y": _axis(ax.yaxis)},
        "layer": _layers(looks, names),
        "config": _CONFIG,
    }


def _size(limits: np.ndarray, square: bool) -> dict[str, Any]:
    if square:
        x_range, y_range = np.ptp(limits, axis=1)
        width = round(_SQUARE_HEIGHT * x_range / y_range)
        height = _SQUARE_HEIGHT
    else:
        width = _WIDTH
        height = _HEIGHT
    return {"width": width, "height": height, "usermeta": {"square": square}}


def _frame_number(sliders: Sequence[Slider]) -> str:
    """Return Vega's expression for the frame to show. The last slider counts fastest."""
    number = "0"
    for k, slider in enumerate(sliders):
        steps = f"round((slider{k} - ({slider.low})) / {slider.step})"
        number = f"({number}) * {len(slider.values)} + {steps}"
    return number


def _unpacking(limits: np.ndarray) -> list[dict[str, Any]]:
    """Return the steps that turn the table into the points of the current frame."""
    return [
        {"filter": "indexof(split(datum.frames, ' '), toString(frame)) >= 0"},
        *({"calculate": f"split(datum.{axis}, ' ')", "as": axis} for axis in "xy"),
        {"flatten": ["x", "y"]},
        *(
            {"calculate": f"{low} + datum.{axis} * {(high - low) / _GRAIN}", "as": axis}
            for axis, (low, high) in zip("xy", limits, strict=True)
        ),
        {"window": [{"op": "row_number", "as": "order"}]},
    ]


def _lookup(looks: list[Look], names: list[str]) -> dict[str, Any]:
    """Return the step that gives each point its look's name, line width and marker area."""
    rows = [
        {"look": k, "name": name, "width": _PIXELS_PER_POINT * look.width, "size": 2 * look.size**2}
        for k, (name, look) in enumerate(zip(names, looks, strict=True))
    ]
    source = {"data": {"values": rows}, "key": "look", "fields": ["name", "width", "size"]}
    return {"lookup": "look", "from": source}


def _layers(looks: list[Look], names: list[str]) -> list[dict[str, Any]]:
    def by_look(values: list[Any]) -> dict[str, Any]:
        legend = {"values": [look.label for look in looks if look.label]}
        return {"field": "name", "scale": {"domain": names, "range": values}, "legend": legend}

    def only(wanted: list[bool]) -> list[dict[str, Any]]:
        return [{"filter": {"field": "look", "oneOf": np.flatnonzero(wanted).tolist()}}]

    colours = [look.colour for look in looks]
    lines = {
        "transform": only([look.dash != "None" for look in looks]),
        "mark": {"type": "line", "clip": True, "aria": False},
        "encoding": {
            "detail": {"field": "line"},
            "order": {"field": "order", "type": "quantitative"},
            "stroke": by_look(colours),
            "strokeDash": by_look([_DASHES[look.dash] for look in looks]),
            "strokeWidth": {"field": "width", "type": "quantitative", "scale": None},
        },
    }
    markers = {
        "transform": only([look.marker != "None" for look in looks]),
        "mark": {"type": "point", "clip": True, "aria": False, "opacity": 1, "strokeWidth": 1.2},
        "encoding": {
            "stroke": by_look(colours),
            "fill": by_look(colours),
            "shape": by_look([_SHAPES[look.marker] for look in looks]),
            "size": {"field": "size", "type": "quantitative", "scale": None},
        },
    }
    return [lines, markers]


def _table(frames: list[Frame], looks: list[Look], limits: np.ndarray) -> str:
    """Return CSV with one row for each distinct line, and the frames that it is in."""
    found = defaultdict(list)
    for number, frame in enumerate(frames):
        for look, points in frame.lines:
            places = np.rint(_GRAIN * (points - limits[:, 0]) / np.diff(limits).T).astype(int)
            x, y = (" ".join(map(str, column)) for column in places.T)
            found[f"{looks.index(look)},{x},{y}"].append(str(number))
    rows = (f"{k},{line},{' '.join(numbers)}" for k, (line, numbers) in enumerate(found.items()))
    return "\n".join(["line,look,x,y,frames", *rows])


def _input(name: str, slider: Slider) -> dict[str, Any]:
    ends = {"min": slider.low, "max": slider.high, "step": slider.step}
    bind = {"input": "range", "name": slider.label, **ends}
    return {"name": name, "value": slider.start, "bind": bind}


def _axis(axis: Axis) -> dict[str, Any]:
    ticks: dict[str, Any] = {"title": axis.get_label_text(), "tickCount": 6}
    if isinstance(axis.get_major_locator(), FixedLocator):
        values = np.asarray(axis.get_majorticklocs()).tolist()
        labels = [label.get_text() for label in axis.get_majorticklabels()]
        ticks |= {"values": values, "labelExpr": f"{labels}[indexof({values}, datum.value)]"}
        ticks["tickCount"] = 2 * len(values)
    scale = {
        "domain": [float(end) for end in axis.get_view_interval()],
        "nice": False,
        "zero": False,
    }
    field = axis.axis_name  # type: ignore[attr-defined]
    return {"field": field, "type": "quantitative", "scale": scale, "axis": ticks}


# Like the other figures it is drawn for white paper, so every colour of a dark theme is overruled.
_TEXT = {"labelColor": _INK, "labelFontSize": 12, "titleColor": _INK, "titleFontSize": 12}
_CONFIG = {
    "background": "white",
    "padding": 8,
    "view": {"stroke": None},
    "title": {"color": _INK, "fontSize": 12, "fontWeight": "normal"},
    "axis": _TEXT
    | {"grid": False, "domainColor": _INK, "tickColor": _INK, "titleFontWeight": "normal"},
    "legend": _TEXT | {"orient": "bottom", "title": None, "columns": 3, "symbolSize": 150},
}
