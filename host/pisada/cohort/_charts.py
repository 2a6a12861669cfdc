"""The cohort's charts, as Plotly figures in plain dictionaries."""

import html
import math
from dataclasses import dataclass
from itertools import compress, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pisada.cohort._groups import BY_BOTH, Group

Figure = dict[str, Any]

# After Okabe and Ito's colours for colour-blind readers.
_GROUP_COLOURS = {
    "female": "#d55e00",
    "male": "#0072b2",
    "underweight": "#cc79a7",
    "normal": "#009e73",
    "overweight": "#e69f00",
}
_GREY, _INK, _GRID = "#8d949c", "#27313b", "#e6eaee"
_LAYOUT = {"font": {"family": "system-ui, sans-serif", "color": _INK, "size": 12}}
_LEGEND = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"}
_FEWEST_FOR_A_SHAPE = 5
_MOST_NAMES_SHOWN = 40


@dataclass(frozen=True)
class Measure:
    """A column of the table of persons."""

    column: str
    name: str
    unit: str
    decimals: int = 1
    colour: str = _GREY

    @property
    def most(self) -> float:
        return 100 if self.unit.startswith("%") else math.inf

    @property
    def title(self) -> str:
        return f"{html.escape(self.name, quote=False)}, {self.unit}"


def means_chart(divided: dict[str, list[Group]], measure: Measure) -> Figure:
    """A row for each group: its people as dots, and over them the mean with its interval."""
    traces, ticks, row = [], {}, 0.0
    for title, groups in divided.items():
        for group in groups:
            if title == BY_BOTH or (estimate := group.mean(measure.column)) is None:
                continue
            persons = group.persons.drop_nulls(measure.column)
            # The golden ratio spreads the dots evenly, and the same way each time.
            spread = (np.arange(persons.height) * 0.618034 + 0.15) % 1 - 0.5
            margin = estimate.margin or 0
            traces += [
                {
                    "x": persons[measure.column].to_list(),
                    "y": (row + 0.6 * spread).round(3).tolist(),
                    "text": [html.escape(name, quote=False) for name in persons["subject"]],
                    "mode": "markers",
                    "marker": {"color": _colour(group), "size": 5, "opacity": 0.45},
                    "hovertemplate": "%{text}: %{x}<extra></extra>",
                },
                {
                    "x": [estimate.mean],
                    "y": [row],
                    "mode": "markers",
                    "marker": {"color": _INK, "size": 8, "symbol": "diamond"},
                    "error_x": {"array": [margin], "color": _INK, "visible": margin > 0},
                    "hovertemplate": f"mean %{{x:.1f}} ± {margin:.1f}<extra></extra>",
                },
            ]
            ticks[row] = _label(group, measure)
            row += 1
        row += 0.5 * (title != BY_BOTH)
    # The interval of a group of two can be many times as wide as the data.
    everyone = divided[""][0].values(measure.column)
    room = 0.06 * (float(np.ptp(everyone)) or 1)
    layout = {
        "height": round(70 + 36 * row),
        "margin": {"l": 10, "r": 15, "t": 10, "b": 45},
        "showlegend": False,
        "xaxis": _axis(measure.title, range=[everyone.min() - room, everyone.max() + room]),
        "yaxis": _axis(
            "",
            range=[row - 0.9, -0.6],
            tickvals=list(ticks),
            ticktext=list(ticks.values()),
            showgrid=False,
        ),
    }
    return _figure(traces, layout)


def everyone_chart(group: Group, shares: list[Measure], floor_pct: int) -> Figure:
    """A bar for each person, by the first share. The scale starts low enough for all of them."""
    first = shares[0]
    persons = group.persons.drop_nulls(first.column).sort(first.column, maintain_order=True)
    names = [html.escape(name, quote=False) for name in persons["subject"]]
    floor_pct = min(floor_pct, 5 * math.floor(group.values(first.column).min() / 5))
    traces = [
        {
            "type": "bar",
            "name": html.escape(share.name, quote=False),
            "y": persons[share.column].to_list(),
            "hovertext": names,
            "hovertemplate": "%{hovertext}: %{y} %",
            "marker": {"color": share.colour, "line": {"width": 0}},
        }
        for share in shares
    ]
    named = names if len(names) <= _MOST_NAMES_SHOWN else []
    title = f"{len(names)} person(s), from the least time {traces[0]['name']} to the most"
    layout = {
        "height": 340,
        "margin": {"l": 55, "r": 15, "t": 30, "b": 40},
        "barmode": "stack",
        "bargap": 0.1 if named else 0,
        "legend": _LEGEND,
        "xaxis": _axis(title, tickvals=list(range(len(named))), ticktext=named),
        "yaxis": _axis(
            first.unit + f", from {floor_pct}" * bool(floor_pct), range=[floor_pct, 100]
        ),
    }
    return _figure(traces, layout)


def histogram(group: Group, measure: Measure) -> Figure:
    values = group.values(measure.column)
    edges = _edges(values, measure)
    heights = np.histogram(values, edges)[0]
    layout = {
        "height": 190,
        "margin": {"l": 45, "r": 10, "t": 10, "b": 40},
        "xaxis": _axis(measure.title),
        "yaxis": _axis("people", dtick=1 if heights.max() < 5 else None),
    }
    return _figure([_bars(edges, heights, measure.colour, "")], layout)


def shapes_chart(everyone: Group, groups: list[Group], measure: Measure) -> Figure:
    """Each group's histogram as a share of that group: all in one panel, and then one by one."""
    edges = _edges(everyone.values(measure.column), measure)
    groups = [group for group in groups if len(group.values(measure.column))]
    heights = [
        100 * np.histogram(values, edges)[0] / len(values)
        for values in (group.values(measure.column) for group in groups)
    ]
    # A lone person is a spike of 100 %, which would flatten the rest.
    shapely = [len(group.values(measure.column)) >= _FEWEST_FOR_A_SHAPE for group in groups]
    highest = max(map(np.max, compress(heights, shapely)), default=100)
    outlines = [
        {
            "x": np.repeat(edges, 2).tolist(),
            "y": [0, *np.repeat(its, 2).round(1).tolist(), 0],
            "mode": "lines",
            "line": {"color": _colour(group), "width": 2, "dash": _dash(group)},
            "hoverinfo": "skip",
        }
        for group, its in compress(zip(groups, heights, strict=True), shapely)
    ]
    panels = [(f"groups of {_FEWEST_FOR_A_SHAPE} or more, together", 130, outlines)]
    panels = panels if len(outlines) > 1 else []
    for group, its in zip(groups, heights, strict=True):
        bars = _bars(edges, its, _colour(group), " %")
        panels.append((_label(group, measure), 60, [bars]))

    title_px = 32
    left_px = total_px = sum(title_px + height_px for _, height_px, _ in panels)
    traces, captions = [], []
    layout: dict[str, Any] = {
        "height": total_px + 50,
        "margin": {"l": 50, "r": 15, "t": 5, "b": 45},
        "showlegend": False,
        "xaxis": _axis(measure.title, anchor="free", position=0, range=[edges[0], edges[-1]]),
    }
    for number, (caption, height_px, its_traces) in enumerate(panels, 1):
        top_px, left_px = left_px - title_px, left_px - title_px - height_px
        suffix = str(number) if number > 1 else ""
        domain = [left_px / total_px, top_px / total_px]
        top = 1.05 * float(max(highest, *its_traces[0]["y"]))
        layout[f"yaxis{suffix}"] = _axis(
            "", domain=domain, range=[0, top], ticksuffix=" %", nticks=height_px // 20
        )
        traces += [trace | {"yaxis": f"y{suffix}"} for trace in its_traces]
        place = {"xref": "paper", "yref": "paper", "x": 0, "y": domain[1], "yanchor": "bottom"}
        captions.append({"text": caption, "showarrow": False, "xanchor": "left"} | place)
    return _figure(traces, layout | {"annotations": captions})


def _edges(values: NDArray[np.float64], measure: Measure) -> NDArray[np.float64]:
    """Bins of a round width, within what the measure can be."""
    wanted = (float(np.ptp(values)) or 1) / min(max(1.5 * math.sqrt(len(values)), 5), 24)
    scale = 10 ** math.floor(math.log10(wanted))
    width = next(step * scale for step in (1, 2, 2.5, 5, 10) if step * scale >= wanted)
    end = math.floor(min(values.max(), measure.most - 1e-6) / width + 1e-9) + 1
    first = min(math.floor(values.min() / width + 1e-9), end - 1)
    return np.asarray(np.arange(first, end + 1) * width, float).round(6)


def _bars(edges: NDArray[np.float64], heights: NDArray[Any], colour: str, unit: str) -> Figure:
    return {
        "type": "bar",
        "x": ((edges[:-1] + edges[1:]) / 2).tolist(),
        "y": heights.round(1).tolist(),
        "width": 0.94 * float(edges[1] - edges[0]),
        "marker": {"color": colour},
        "hovertext": [f"{low:g} to {high:g}" for low, high in pairwise(edges)],
        "hovertemplate": f"%{{hovertext}}: %{{y}}{unit}<extra></extra>",
    }


def _label(group: Group, measure: Measure) -> str:
    return f"{group.name} (n = {len(group.values(measure.column))})"


def _colour(group: Group) -> str:
    return _GROUP_COLOURS.get(group.name.split(", ")[-1], _GREY)


def _dash(group: Group) -> str:
    return "dot" if group.name.startswith("male, ") else "solid"


def _axis(title: str, **more: object) -> dict[str, object]:
    plain = {"gridcolor": _GRID, "zeroline": False, "automargin": True, "fixedrange": True}
    plain |= {"ticks": "outside", "ticklen": 5, "tickcolor": "white"}  # room for the labels
    return plain | {"title": {"text": title, "font": {"size": 12}, "standoff": 8}} | more


def _figure(traces: list[Figure], layout: dict[str, Any]) -> Figure:
    return {"data": traces, "layout": _LAYOUT | layout}
