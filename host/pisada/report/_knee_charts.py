"""The knee's charts, as Plotly figures in plain dictionaries."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pisada.knee.curves import PHASES, Curve, Cycles
from pisada.knee.curves._curve import TOE_OFF_PERCENT
from pisada.knee.curves._cycles import Array
from pisada.report._charts import _INK, _LAYOUT, Figure
from pisada.timeline import Gap, Span

BLUE, ORANGE = "#0072b2", "#d55e00"

# Perry's phases of normal walking, each with the percent of the cycle at which it ends.
_GAIT_PHASES = {
    "loading<br>response": 10,
    "mid<br>stance": 30,
    "terminal<br>stance": 50,
    "pre-<br>swing": TOE_OFF_PERCENT,
    "initial<br>swing": 73,
    "mid<br>swing": 87,
    "terminal<br>swing": 100,
}
_QUIET = "#5c6874"
_BAND_OPACITY = 0.18
_MOST_STRIDES_DRAWN = 40
_MOST_SAMPLES_DRAWN = 60_000  # twenty minutes, of which nothing is left out
_FIRST_SHOWN_S = 20
_LEAST_TOP_DEG = 70


def curve_chart(curve: Curve, cycles: Cycles | None) -> Figure:
    """Some of the single strides lie behind the band, where they are known."""
    traces = curve_traces(curve, BLUE)
    if cycles:
        rows = np.linspace(0, len(cycles) - 1, min(len(cycles), _MOST_STRIDES_DRAWN)).astype(int)
        strides = {
            "name": "strides",
            "mode": "lines",
            "x": [*PHASES.tolist(), None] * len(rows),
            "y": [y for row in cycles.angle_deg[rows].round(1).tolist() for y in (*row, None)],
            "line": {"width": 0.6, "color": "rgba(39,49,59,0.22)"},
            "hoverinfo": "skip",
        }
        traces.insert(0, strides)
    return {"data": traces, "layout": cycle_layout([curve])}


def curve_traces(curve: Curve, colour: str) -> list[Figure]:
    red, green, blue = bytes.fromhex(colour[1:])
    columns = curve.columns()
    band = {
        "name": "band",
        "mode": "none",
        "x": [*PHASES.tolist(), *PHASES[::-1].tolist()],
        "y": columns["upper_deg"] + columns["lower_deg"][::-1],
        "fill": "toself",
        "fillcolor": f"rgba({red},{green},{blue},{_BAND_OPACITY})",
        "hoverinfo": "skip",
    }
    line = {
        "name": "curve",
        "mode": "lines",
        "y": columns["angle_deg"],
        "customdata": list(zip(columns["lower_deg"], columns["upper_deg"], strict=True)),
        "line": {"width": 3, "color": colour},
        "hovertemplate": "%{y:.1f}° (%{customdata[0]:.1f} to %{customdata[1]:.1f})<extra></extra>",
    }
    return [band, line]


def cycle_layout(curves: Sequence[Curve]) -> Figure:
    """The scale is the same for every knee that it holds, so that a stiff one looks stiff."""
    ends = list(_GAIT_PHASES.values())
    phases = list(zip(_GAIT_PHASES, [0, *ends], ends, strict=False))
    full_height = {"yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    label = {"yref": "paper", "y": 1, "showarrow": False}
    swing = {"type": "rect", "x0": TOE_OFF_PERCENT, "x1": 100, "fillcolor": "#f4f6f8"}
    line = {"width": 1, "color": "#dde2e7"}
    return _LAYOUT | {
        "height": 400,
        "margin": {"l": 60, "r": 20, "t": 28, "b": 50},
        "hovermode": "x",
        "shapes": [
            full_height | swing | {"line": {"width": 0}},
            *(full_height | {"type": "line", "x0": x, "x1": x, "line": line} for x in ends),
        ],
        "annotations": [
            *(
                label
                | {"x": (start + end) / 2, "text": name, "yanchor": "top"}
                | {"font": {"size": 10, "color": _QUIET}}
                for name, start, end in phases
            ),
            label | {"x": TOE_OFF_PERCENT / 2, "text": "<b>Stance</b>", "yanchor": "bottom"},
            label | {"x": 50 + TOE_OFF_PERCENT / 2, "text": "<b>Swing</b>", "yanchor": "bottom"},
        ],
        "xaxis": {
            "title": {"text": "Gait cycle, % from heel strike"},
            "range": [0, 100],
            "dtick": 10,
            "showgrid": False,
            "zeroline": False,
            "fixedrange": True,
        },
        "yaxis": {
            "title": {"text": "Knee flexion, °"},
            "range": [
                min(-5, *(float(curve.lower_deg.min()) - 3 for curve in curves)),
                max(_LEAST_TOP_DEG, *(float(curve.upper_deg.max()) for curve in curves)) + 12,
            ],
            "zerolinecolor": "#b9c0c7",
            "fixedrange": True,
        },
    }


def angle_chart(
    time_s: Array,
    angle_deg: Array,
    heel_strikes_s: Sequence[float],
    gaps: Sequence[Gap],
    bouts: Sequence[Span],
) -> Figure:
    """It opens on the start of the longest bout, above a strip of the whole recording."""
    known = np.isfinite(angle_deg)
    time_s, angle_deg = time_s[known], angle_deg[known]
    kept = _extremes(angle_deg)
    points: list[tuple[float, float | None]] = [
        *zip(time_s[kept].round(2).tolist(), angle_deg[kept].round(1).tolist(), strict=True),
        *(((gap.start_s + gap.end_s) / 2, None) for gap in gaps),
    ]
    points.sort(key=lambda point: point[0])
    angle = {
        "name": "angle",
        "mode": "lines",
        "x": [x for x, _ in points],
        "y": [y for _, y in points],
        "line": {"width": 1.2, "color": _INK},
        "hovertemplate": "%{x:.2f} s, %{y:.1f}°<extra></extra>",
    }
    strikes = {
        "name": "heel strikes",
        "mode": "markers",
        "x": list(heel_strikes_s),
        "y": np.interp(heel_strikes_s, time_s, angle_deg).round(1).tolist(),
        "marker": {"color": ORANGE, "size": 7},
        "hovertemplate": "Heel strike at %{x:.2f} s<extra></extra>",
    }
    longest = max(bouts, key=lambda bout: bout.duration_s, default=Span(0, 0))
    start_s = max(time_s[0], min(longest.start_s - 2, time_s[-1] - _FIRST_SHOWN_S))
    layout = _LAYOUT | {
        "height": 330,
        "margin": {"l": 60, "r": 20, "t": 10, "b": 50},
        "xaxis": {
            "title": {"text": "Time from the first sample, s"},
            "range": [float(start_s), float(min(start_s + _FIRST_SHOWN_S, time_s[-1]))],
            "rangeslider": {
                "thickness": 0.16,
                "range": [float(time_s[0]), float(time_s[-1])],
                "autorange": False,
                "visible": True,
            },
            "zeroline": False,
        },
        "yaxis": {
            "title": {"text": "Knee flexion, °"},
            "range": [
                min(0, float(angle_deg.min())) - 5,
                max(_LEAST_TOP_DEG, float(angle_deg.max())) + 5,
            ],
            "fixedrange": True,
        },
    }
    return {"data": [angle, strikes], "layout": layout}


def _extremes(values: Array) -> NDArray[np.intp]:
    """The rows of the least and the greatest value in each bin, which keeps every peak."""
    width = -(-2 * len(values) // _MOST_SAMPLES_DRAWN)
    bins = np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)
    firsts = width * np.arange(len(bins))
    return np.unique([firsts + bins.argmin(axis=1), firsts + bins.argmax(axis=1)])
