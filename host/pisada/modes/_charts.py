"""The plots of modes, as Plotly figures in plain dictionaries."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pisada.modes.signals import CHANNELS, RATE_HZ, SEGMENT, SEGMENT_STARTS, WINDOW_S

Figure = dict[str, Any]
_Array = NDArray[np.floating]

_INK = "#27313b"
_TIME_AXIS = {"title": {"text": "Time (s)"}, "range": [0, WINDOW_S], "zeroline": False}
_BAR = {"thickness": 0.7, "width": 0}
_SHIFT = 0.6  # of the distance between modes, shared by the activities so that their bars show


def unit(channel: str) -> str:
    return "rad/s" if "gyro" in channel else "g"


def error_bars(
    table: pl.DataFrame, descriptors: Mapping[str, str], colours: Mapping[str, str]
) -> Figure:
    """One channel's means by mode: a column for each method, and a row for each descriptor."""
    methods = table["method"].unique().sort().to_list()
    layout = _grid(len(descriptors), len(methods), 270) | {"showlegend": True}
    traces = []
    for row, (name, title) in enumerate(descriptors.items()):
        for column, method in enumerate(methods):
            panel = row * len(methods) + column
            layout |= _axes(
                panel,
                {"title": {"text": f"{method.upper()} mode"}, "dtick": 1, "showgrid": False},
                {"title": {"text": title if column == 0 else ""}, "exponentformat": "power"}
                | _scale(table[f"{name}_mean"], logarithmic=name == "variance")
                | ({"matches": f"y{_number(panel - column)}"} if column else {}),
            )
            for place, (label, colour) in enumerate(colours.items()):
                own = table.filter(method=method, label=label)
                shift = _SHIFT * ((place + 0.5) / len(colours) - 0.5)
                traces.append(
                    _trace(panel, label, colour)
                    | {
                        "mode": "lines+markers",
                        "x": (own["mode"] + shift).round(2).to_list(),
                        "y": own[f"{name}_mean"].to_list(),
                        "error_y": _BAR | {"array": own[f"{name}_ci95"].to_list()},
                        "customdata": own.select("mode", "windows").rows(),
                        "hovertemplate": "mode %{customdata[0]}: %{y:.3g}, "
                        "in %{customdata[1]} windows",
                    }
                )
    return {"data": traces, "layout": layout}


def example_signals(examples: Mapping[str, _Array], colours: Mapping[str, str]) -> Figure:
    """A window of each activity: a row for each kind of signal, and a column for each axis."""
    count = len(next(iter(examples.values())))
    layout = _grid(count // 3, 3, 160) | {"showlegend": True}
    traces = []
    for panel, channel in enumerate(CHANNELS[:count]):
        title = {"text": f"{channel} ({unit(channel)})", "standoff": 4}
        layout |= _axes(panel, _time_axis(panel >= count - 3), {"title": title})
        for label, window in examples.items():
            traces.append(_trace(panel, label, colours[label]) | _line(window[panel]))
    return {"data": traces, "layout": layout}


def stacked_modes(signal: _Array, modes: _Array, standard: _Array, colour: str) -> Figure:
    """The signal above its modes, and beside them the same modes after standardising."""
    names = ["signal", *(f"mode {k}" for k in range(1, len(modes))), "residue"]
    layout = _grid(len(names), 2, 85)
    traces = []
    for row, (name, *pair) in enumerate(zip(names, [signal, *modes], standard, strict=True)):
        for column, values in enumerate(pair):
            panel = 2 * row + column
            title = {"text": "z" if column else name}
            layout |= _axes(panel, _time_axis(name == "residue"), {"title": title, "nticks": 4})
            traces.append(_trace(panel, name, colour if row else _INK) | _line(values))
    return {"data": traces, "layout": layout}


def segments(mode: _Array, colour: str) -> Figure:
    layout = _grid(3, 3, 130)
    traces = []
    limit = 1.1 * float(np.abs(mode).max())
    for panel, start in enumerate(SEGMENT_STARTS):
        title = f"segment {panel + 1}"
        y_axis = {"title": {"text": title}, "range": [-limit, limit], "nticks": 4}
        layout |= _axes(panel, _time_axis(panel >= 6), y_axis)
        traces.append(_trace(panel, "whole window", "#d5dae0") | _line(mode))
        traces.append(_trace(panel, title, colour) | _line(mode[start : start + SEGMENT], start))
    return {"data": traces, "layout": layout}


def _scale(means: pl.Series, *, logarithmic: bool) -> Figure:
    """Fitted to the means, which the interval of a rare mode would flatten."""
    values = means.drop_nulls().to_numpy()
    values = np.log10(values[values > 0]) if logarithmic else values
    if not len(values) or not (margin := 0.15 * float(np.ptp(values))):
        return {}
    axis: Figure = {"range": [float(values.min()) - margin, float(values.max()) + margin]}
    return axis | ({"type": "log", "dtick": 1} if logarithmic else {})


def _grid(rows: int, columns: int, row_px: int) -> Figure:
    return {
        "grid": {
            "rows": rows,
            "columns": columns,
            "pattern": "independent",
            "xgap": 0.28,
            "ygap": 0.25,
        },
        "height": rows * row_px + 80,
        "font": {"family": "system-ui, sans-serif", "color": _INK, "size": 12},
        "margin": {"l": 90, "r": 10, "t": 30, "b": 50},
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom"},
        "showlegend": False,
    }


def _number(panel: int) -> str:
    return str(panel + 1) if panel else ""


def _axes(panel: int, x_axis: Figure, y_axis: Figure) -> Figure:
    return {
        f"xaxis{_number(panel)}": x_axis,
        f"yaxis{_number(panel)}": y_axis | {"zeroline": False},
    }


def _time_axis(named: bool) -> Figure:
    return _TIME_AXIS if named else _TIME_AXIS | {"title": None, "showticklabels": False}


def _trace(panel: int, name: str, colour: str) -> Figure:
    return {
        "name": html.escape(name, quote=False),
        "legendgroup": name,
        "showlegend": panel == 0,
        "line": {"color": colour, "width": 1.4},
        "xaxis": f"x{_number(panel)}",
        "yaxis": f"y{_number(panel)}",
    }


def _line(values: Sequence[float] | _Array, first: int = 0) -> Figure:
    y = [float(f"{value:.5g}") for value in values]
    return {"mode": "lines", "x0": first / RATE_HZ, "dx": 1 / RATE_HZ, "y": y}
