"""A day's charts, as Plotly figures in plain dictionaries."""

import html
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np

from pisada.recording import Recording
from pisada.report._days import HOUR_S, Day
from pisada.timeline import Span, extent
from pisada.wording import duration_text

Figure = dict[str, Any]

# Movement is warm and rest is cool, after Okabe and Ito's colours for colour-blind readers.
_COLOURS = {
    "walking": "#e69f00",
    "jogging": "#cc79a7",
    "running": "#a33b00",
    "stairs": "#d55e00",
    "stairs_up": "#d55e00",
    "stairs_down": "#cc79a7",
    "cycling": "#8a6d00",
    "standing": "#009e73",
    "sitting": "#56b4e9",
    "lying": "#0072b2",
    "sit_down": "#6f5bb5",
    "stand_up": "#b3a3e8",
    "transition": "#b8a900",
    "unknown": "#555555",
}
_GAP_COLOUR = "#8d949c"
_MEASURED_COLOUR = "#f1f4f7"
_INK = "#27313b"
_SIGNAL_BINS = 4000
_ROW_GAP_PX = 18
_MARGIN_PX = {"l": 90, "r": 20, "t": 10, "b": 50}
_LAYOUT = {
    "font": {"family": "system-ui, sans-serif", "color": _INK, "size": 12},
    "margin": _MARGIN_PX,
    "showlegend": False,
}


def colours_for(labels: Sequence[str]) -> dict[str, str]:
    """In the order of the legend. A user's own classes take the colours that are left."""
    known = {label: colour for label, colour in _COLOURS.items() if label in labels}
    spare = [colour for colour in dict.fromkeys(_COLOURS.values()) if colour not in known.values()]
    others = sorted(set(labels) - set(known))
    return known | dict(zip(others, cycle(spare or _COLOURS.values()), strict=False))


def timeline_chart(day: Day, colours: dict[str, str], signal: Recording | None) -> Figure:
    """A lane for each activity, above each bout at its cadence, above the signal if there is one.

    In one strip, whatever was drawn last would hide the rest: a pixel of a day is over a minute.
    """
    timeline = day.timeline
    lanes: dict[str, Sequence[Span]] = {
        label: spans
        for label in colours
        if (spans := [activity for activity in timeline.activities if activity.label == label])
    } or {"measured" if timeline.totals and not timeline.bouts else "walking": timeline.bouts}
    across = {"y": (len(lanes) - 1) / 2, "width": len(lanes)}
    traces = [_bars("measured", timeline.measured, _MEASURED_COLOUR, **across)]
    traces[0]["hoverinfo"] = "skip"
    for lane, label in enumerate(lanes):
        traces.append(
            _bars(label, lanes[label], (_COLOURS | colours).get(label, _INK), y=lane, width=0.9)
        )
    gaps = _bars("gap", timeline.gaps, _GAP_COLOUR, **across)
    gaps["hovertext"] = [f"{gap.reason}, {duration_text(gap.duration_s)}" for gap in timeline.gaps]
    # The outline keeps a gap of half a second visible in a whole day.
    gaps["marker"] |= {"pattern": {"shape": "/"}, "line": {"width": 1, "color": _GAP_COLOUR}}
    traces += [gaps, _bouts(day), *([_periods(day)] if timeline.totals else [])]
    cadences_spm = [bout.cadence_spm for bout in timeline.bouts]
    cadences_spm += [period.cadence_spm or 0 for period in timeline.totals]

    span = extent(timeline) or Span(0, HOUR_S)
    shown = Span(0, HOUR_S * len(day.hours)) if span.duration_s > 6 * HOUR_S else span
    height_px, rows = _stack([max(30, 17 * len(lanes)), 100, *([150] if signal else [])])
    layout = _LAYOUT | {
        "height": height_px,
        "barmode": "overlay",
        "xaxis": {
            "type": "date",
            "title": {"text": day.axis_title},
            "anchor": f"y{len(rows)}",
            "range": [_on_axis(shown.start_s), _on_axis(shown.end_s)],
            "hoverformat": "%H:%M:%S",
            "tickformatstops": [
                {"dtickrange": [None, 999], "value": "%H:%M:%S.%L"},
                {"dtickrange": [1000, 59_999], "value": "%H:%M:%S"},
                {"dtickrange": [60_000, None], "value": "%H:%M"},
            ],
        },
        "yaxis": {
            "domain": rows[0],
            "fixedrange": True,
            "range": [len(lanes) - 0.5, -0.5],
            "tickvals": list(range(len(lanes))),
            "ticktext": [
                html.escape(label.replace("_", " "), quote=False) + " " for label in lanes
            ],
            "showgrid": False,
            "zeroline": False,
            "automargin": True,
        },
        "yaxis2": {
            "domain": rows[1],
            "title": {"text": f"{'Cadence' if timeline.totals else 'Bouts'},<br>steps/min"},
            "fixedrange": True,
            "range": [0, max([140, *(cadence_spm + 15 for cadence_spm in cadences_spm)])],
        },
    }
    if signal:
        traces.append(_signal(signal, day))
        layout["yaxis3"] = {
            "domain": rows[2],
            "title": {"text": "Acceleration, g"},
            "fixedrange": True,
        }
    return {"data": traces, "layout": layout}


def hourly_chart(day: Day) -> Figure:
    """An hour with no measurement has no number, which is not the same as no steps."""
    measured_s = day.measured_s_by_hour()
    steps = [n if s else None for n, s in zip(day.steps_by_hour(), measured_s, strict=True)]
    bars = {
        "type": "bar",
        "name": "steps",
        "x": [hour.replace(" ", "<br>") for hour in day.hours],
        "y": steps,
        "text": steps,
        "textposition": "outside",
        "cliponaxis": False,
        "marker": {
            "color": _COLOURS["walking"],
            "pattern": {"shape": ["" if s > 0.9 * HOUR_S else "/" for s in measured_s]},
        },
        "hovertext": [
            f"{count} steps in {duration_text(seconds)} measured"
            for count, seconds in zip(steps, measured_s, strict=True)
        ],
        "hoverinfo": "text",
    }
    layout = _LAYOUT | {
        "height": 190,
        "xaxis": {
            "type": "category",
            "title": {"text": "Hour (hatched: only partly measured)"},
            "range": [-0.5, len(day.hours) - 0.5],
            "tickangle": 0,
            "fixedrange": True,
        },
        "yaxis": {
            "title": {"text": "Steps by hour"},
            "range": [0, 1.2 * max([10, *filter(None, steps)])],
            "fixedrange": True,
        },
    }
    return {"data": [bars], "layout": layout}


def _on_axis(time_s: float) -> str:
    """A time of day for a date axis. Plotly would read a bare number in the viewer's zone."""
    return str(np.datetime64(round(1000 * time_s), "ms"))


def _stack(heights_px: list[int]) -> tuple[int, list[tuple[float, float]]]:
    """The height of a figure with these rows, and the share of it that each gets, from the top."""
    whole_px = sum(heights_px) + _ROW_GAP_PX * (len(heights_px) - 1)
    rows = []
    top_px = whole_px
    for height_px in heights_px:
        rows.append(((top_px - height_px) / whole_px, top_px / whole_px))
        top_px -= height_px + _ROW_GAP_PX
    return whole_px + _MARGIN_PX["t"] + _MARGIN_PX["b"], rows


def _bars(name: str, spans: Sequence[Span], colour: str, y: float, width: float) -> Figure:
    return {
        "type": "bar",
        "orientation": "h",
        "name": html.escape(name, quote=False),
        "base": [_on_axis(span.start_s) for span in spans],
        "x": [round(1000 * span.duration_s) for span in spans],
        "y": [y] * len(spans),
        "width": width,
        "marker": {"color": colour},
        "hovertext": [
            f"{html.escape(name, quote=False)}, {duration_text(span.duration_s)}" for span in spans
        ],
        "hoverinfo": "text",
    }


def _bouts(day: Day) -> Figure:
    x: list[str | None] = []
    y: list[float | None] = []
    text = []
    for bout in day.timeline.bouts:
        x += [_on_axis(bout.start_s), _on_axis(bout.end_s), None]
        y += [round(bout.cadence_spm, 1)] * 2 + [None]
        text += [f"{bout.steps} steps in {duration_text(bout.duration_s)}"] * 3
    return {
        "type": "scatter",
        "name": "bouts",
        "mode": "lines+markers",
        "x": x,
        "y": y,
        "yaxis": "y2",
        "line": {"width": 4, "color": _INK},
        "marker": {"size": 4},
        "hovertext": text,
        "hoverinfo": "x+y+text",
    }


def _periods(day: Day) -> Figure:
    """The mean cadence of each hour's totals, dotted: the walking was somewhere along the line."""
    x: list[str | None] = []
    y: list[float | None] = []
    text = []
    for period in day.timeline.totals:
        if period.cadence_spm:
            x += [_on_axis(period.start_s), _on_axis(period.end_s), None]
            y += [round(period.cadence_spm, 1)] * 2 + [None]
            text += [f"{period.steps} steps in {duration_text(period.walking_s)} of walking"] * 3
    line = {"width": 2, "color": _INK, "dash": "dot"}
    return _bouts(day) | {"name": "totals", "x": x, "y": y, "line": line, "hovertext": text}


def _signal(recording: Recording, day: Day) -> Figure:
    """The magnitude's least and greatest sample in each bin, which keeps every peak."""
    first, end = np.searchsorted(recording.time_s, [day.start_s, day.start_s + 24 * HOUR_S])
    magnitude_g = np.linalg.norm(recording.accel_g[first:end], axis=1)
    bins = np.array_split(np.arange(end - first), _SIGNAL_BINS)
    kept = np.unique(
        [
            rows[pick(magnitude_g[rows])]
            for rows in bins
            if len(rows)
            for pick in (np.argmin, np.argmax)
        ]
    ).astype(int)
    points: list[tuple[float, float | None]] = list(
        zip(
            recording.time_s[first:end][kept] - day.start_s, magnitude_g[kept].round(3), strict=True
        )
    )
    points += [(gap.start_s, None) for gap in day.timeline.gaps]
    points.sort(key=lambda point: point[0])
    return {
        "type": "scatter",
        "name": "signal",
        "mode": "lines",
        "x": [_on_axis(time_s) for time_s, _ in points],
        "y": [value for _, value in points],
        "yaxis": "y3",
        "line": {"width": 1, "color": _INK},
        "hoverinfo": "x+y",
    }
