"""A floor recording's signal, with its footfalls marked, and its spectra."""

import html
import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pisada.floor import FloorAnalysis, FloorRecording, filtered
from pisada.floor._even import even_stretches
from pisada.floor.original import _procedure
from pisada.report._charts import _INK, _LAYOUT, Figure, _stack
from pisada.report._floor_feet import Scale, foot_name
from pisada.report._floor_spectra import spectra_chart
from pisada.timeline.floor import Footfall

_Array = NDArray[np.float64]
_Curve = Sequence[tuple[_Array, _Array]]
"""Times and values, for each stretch between gaps."""

_BINS = 5000
_CLOSE_UP_FOOTFALLS = 5
_CLOSE_UP_MARGIN_S = 0.12
_MOST_WALK_NAMES = 12
_FOOT_COLOURS = ("#0072b2", "#d55e00")
_RAW_COLOUR = "#8d949c"
_THRESHOLD_COLOUR = "#009e73"
_WALK_SHADE = "rgba(230, 159, 0, 0.13)"
_LEGEND = {"showlegend": True, "legend": {"orientation": "h", "y": 1.01, "yanchor": "bottom"}}


class Signal:
    def __init__(self, recording: FloorRecording, analysis: FloorAnalysis, scale: Scale) -> None:
        self._recording, self._analysis, self._scale = recording, analysis, scale
        self._filtered = _filtered(recording, analysis.procedure == "published")
        self._raw = self._centred(recording.z)

    def overview(self) -> Figure:
        """The raw signal above the filtered one, with the walks shaded."""
        footfalls = self._analysis.footfalls
        height_px, rows = _stack([130, 220])
        traces = [
            self._line("raw", self._raw, _RAW_COLOUR, "y"),
            self._line("filtered", self._filtered, _INK, "y2"),
            *self._marks(footfalls, "y2", 7 if self._analysis.duration_s < 60 else 4),
            *self._threshold(0, self._analysis.duration_s, "y2"),
        ]
        walks = self._analysis.walks
        # A slammed door may leave the lower plot, or it would flatten every footfall.
        reach = 1.5 * self._scale.factor * max((abs(one.peak) for one in footfalls), default=0)
        layout = (_LAYOUT | _LEGEND) | {
            "height": height_px + 25,
            "xaxis": self._time_axis("y2"),
            "yaxis": self._axis("Raw,", rows[0]),
            "yaxis2": self._axis("Filtered,", rows[1])
            | ({"range": [-reach, reach]} if reach else {}),
            "shapes": [_band(walk.start_s, walk.end_s, _WALK_SHADE) for walk in walks]
            + [_band(gap.start_s, gap.end_s, "#dde2e7") for gap in self._analysis.gaps],
            "annotations": [
                _text(
                    f"{number} {html.escape(walk.label or '', quote=False)}".strip(),
                    walk.start_s,
                    1,
                )
                | {"xanchor": "left", "yanchor": "top"}
                for number, walk in enumerate(walks if len(walks) <= _MOST_WALK_NAMES else [], 1)
            ],
        }
        return {"data": traces, "layout": layout}

    def close_up(self, sequence: Sequence[Footfall], day_start_s: float) -> Figure:
        """The strongest few footfalls in a row, with each one's S and T."""
        footfalls = self._analysis.footfalls
        times_s = np.array([footfall.time_s for footfall in footfalls]) - day_start_s
        first = int(np.abs(times_s - sequence[0].time_s).argmin())
        count = min(_CLOSE_UP_FOOTFALLS, len(sequence))
        first += int(
            np.convolve([abs(one.peak) for one in sequence], np.ones(count), "valid").argmax()
        )
        shown = footfalls[first : first + count]
        start_s, end_s = shown[0].time_s - _CLOSE_UP_MARGIN_S, shown[-1].end_s + _CLOSE_UP_MARGIN_S

        unlisted = {"showlegend": False}
        shapes, texts = [], []
        for footfall in shown:
            shade = _band(footfall.time_s, footfall.end_s, _colour(footfall))
            shapes.append(shade | {"opacity": 0.13})
            texts.append(_interval("S", footfall.time_s, footfall.end_s, 1, _colour(footfall)))
        texts += [
            _interval("T", one.end_s, later.time_s, 0, _INK) for one, later in pairwise(shown)
        ]
        traces = [
            self._line("raw", _between(self._raw, start_s, end_s), "#b9c0c7", "y") | unlisted,
            self._line("filtered", _between(self._filtered, start_s, end_s), _INK, "y") | unlisted,
            *self._marks(shown, "y", 8),
            *self._threshold(start_s, end_s, "y"),
        ]
        reach = 1.2 * max(abs(y) for trace in traces for y in trace["y"] if y is not None)
        layout = (_LAYOUT | _LEGEND) | {
            "height": 400,
            "margin": {"l": 55, "r": 5, "t": 30, "b": 45},
            "xaxis": {"title": {"text": "Time, s"}, "range": [start_s, end_s], "showgrid": False},
            "yaxis": self._axis("", (0, 1)) | {"range": [-reach, reach]},
            "shapes": shapes,
            "annotations": texts,
        }
        return {"data": traces, "layout": layout}

    def axes(self) -> Figure | None:
        """All three on one scale, to show which of them the footfalls reach."""
        if self._recording.xy is None:
            return None
        curves = [*map(self._centred, self._recording.xy.T), self._raw]
        traces = [
            self._line(name, curve, _INK, axis)
            for name, curve, axis in zip("xyz", curves, ("y", "y2", "y3"), strict=True)
        ]
        reach = 1.05 * max(abs(y) for trace in traces for y in trace["y"] if y is not None) or 1
        height_px, rows = _stack([100] * 3)
        layout = _LAYOUT | {"height": height_px, "xaxis": self._time_axis("y3")}
        for axis, name, row in zip(("", "2", "3"), "XYZ", rows, strict=True):
            layout["yaxis" + axis] = self._axis(f"{name},", row) | {"range": [-reach, reach]}
        return {"data": traces, "layout": layout}

    def spectra(self) -> Figure | None:
        return spectra_chart(self._recording, self._filtered, self._analysis.walks)

    def _centred(self, values: _Array) -> _Curve:
        rest, time_s = np.median(values), self._recording.time_s
        return [(time_s[rows], values[rows] - rest) for rows in self._recording.stretches]

    def _line(self, name: str, curve: _Curve, colour: str, axis: str) -> Figure:
        per_bin = math.ceil(sum(len(values) for _, values in curve) / _BINS)
        x: list[float | None] = []
        y: list[float | None] = []
        for time_s, values in curve:
            kept = _extremes(values, per_bin)
            x += [*time_s[kept].round(5).tolist(), None]
            y += [*self._shown(values[kept]), None]
        line = {"width": 1, "color": colour}
        return _scatter(name, x, y, axis) | {"mode": "lines", "line": line, "hoverinfo": "x+y"}

    def _marks(self, footfalls: Sequence[Footfall], axis: str, size: int) -> list[Figure]:
        """The impacts of either foot, and the ends."""
        time_s, values = (np.concatenate(part) for part in zip(*self._filtered, strict=True))

        def marks(name: str, at_s: list[float], texts: list[str], marker: Figure) -> Figure:
            heights = self._shown(np.interp(at_s, time_s, values))
            trace = _scatter(name, [round(s, 4) for s in at_s], heights, axis)
            return trace | {
                "mode": "markers",
                "marker": marker | {"size": size},
                "hovertext": texts,
                "hoverinfo": "x+text",
            }

        traces = []
        for name in sorted(set(map(foot_name, footfalls))):
            own = [footfall for footfall in footfalls if foot_name(footfall) == name]
            marker: Figure = {
                "color": _colour(own[0]),
                "symbol": "circle" if own[0].side else "diamond",
            }
            impacts_s = [footfall.time_s for footfall in own]
            traces.append(
                marks(
                    f"impact, {name[0].lower()}{name[1:]}",
                    impacts_s,
                    list(map(_about, own)),
                    marker,
                )
            )
        for name, cut_short, symbol in (("end", False, "square"), ("end, cut short", True, "x")):
            if own := [footfall for footfall in footfalls if footfall.cut_short == cut_short]:
                marker = {"color": "white", "symbol": symbol, "line": {"width": 1, "color": _INK}}
                ends_s = [footfall.end_s for footfall in own]
                # Beneath the impacts: a footfall that is cut short ends at the next one.
                traces.insert(0, marks(name, ends_s, [name] * len(own), marker))
        return traces

    def _threshold(self, start_s: float, end_s: float, axis: str) -> list[Figure]:
        """Only a fixed one is a height on this curve."""
        setup = self._analysis.setup
        if not setup.get("threshold"):
            return []
        height = self._scale.factor * setup["threshold"] / setup.get("counts_per_unit", 1)
        line = {"width": 1, "color": _THRESHOLD_COLOUR, "dash": "dash"}
        signs = (1,) if self._analysis.procedure == "published" else (1, -1)
        y = [y for sign in signs for y in (sign * height, sign * height, None)]
        trace = _scatter("threshold", [start_s, end_s, None] * len(signs), y, axis)
        return [trace | {"mode": "lines", "line": line, "hoverinfo": "skip"}]

    def _shown(self, values: _Array) -> list[float]:
        return [float(f"{value:.4g}") for value in (self._scale.factor * values).tolist()]

    def _axis(self, title: str, domain: tuple[float, float]) -> Figure:
        text = f"{title} {self._scale.unit}".strip()
        return {"domain": domain, "title": {"text": text}, "fixedrange": True, "zeroline": False}

    def _time_axis(self, anchor: str) -> Figure:
        title = {"text": "Time from the first sample, s"}
        return {"title": title, "anchor": anchor, "range": [0, self._analysis.duration_s]}


def _filtered(recording: FloorRecording, published: bool) -> _Curve:
    if not published:
        return filtered(recording)
    return [(x.time_s, x.values) for x in map(_procedure.filtered, even_stretches(recording))]


def _extremes(values: _Array, per_bin: int) -> NDArray[np.intp]:
    """The rows of the least and the greatest in each bin, which keeps every peak."""
    bins = np.pad(values, (0, -len(values) % per_bin), mode="edge").reshape(-1, per_bin)
    firsts = per_bin * np.arange(len(bins))
    return np.unique([firsts + bins.argmin(axis=1), firsts + bins.argmax(axis=1)])


def _between(curve: _Curve, start_s: float, end_s: float) -> _Curve:
    parts = [(slice(*np.searchsorted(time_s, [start_s, end_s])), time_s, v) for time_s, v in curve]
    return [(time_s[rows], values[rows]) for rows, time_s, values in parts if len(values[rows])]


def _colour(footfall: Footfall) -> str:
    return _FOOT_COLOURS[footfall.side == "right" if footfall.side else footfall.foot]


def _about(footfall: Footfall) -> str:
    gap = "" if footfall.gap_s is None else f", T {1000 * footfall.gap_s:.0f} ms"
    label = "" if footfall.label is None else f", {html.escape(footfall.label, quote=False)}"
    return f"S {1000 * footfall.duration_s:.0f} ms{gap}{label}"


def _scatter(name: str, x: Iterable[float | None], y: Iterable[float | None], axis: str) -> Figure:
    return {"type": "scatter", "name": name, "x": list(x), "y": list(y), "yaxis": axis}


def _band(start_s: float, end_s: float, colour: str) -> Figure:
    place = {"x0": start_s, "x1": end_s, "yref": "paper", "y0": 0, "y1": 1}
    return place | {"type": "rect", "fillcolor": colour, "line": {"width": 0}, "layer": "below"}


def _text(text: str, at_s: float, height: float) -> Figure:
    return {"text": text, "x": at_s, "y": height, "yref": "paper", "showarrow": False}


def _interval(name: str, start_s: float, end_s: float, height: float, colour: str) -> Figure:
    text = f"<b>{name}</b><br>{1000 * (end_s - start_s):.0f} ms"
    return _text(text, (start_s + end_s) / 2, height) | {
        "font": {"size": 11, "color": colour},
        "xanchor": "center",
    }
