"""Walks by hour and by day, stacked by class."""

import html
from collections import Counter
from collections.abc import Sequence
from itertools import cycle

from pisada.report._charts import _GAP_COLOUR, _LAYOUT, Figure
from pisada.wording import duration_text

# Okabe and Ito's, for colour-blind readers.
_COLOURS = ("#e69f00", "#0072b2", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#6f5bb5", "#b8a900")
_MOSTLY = 0.9


def colours_for(labels: Sequence[str]) -> dict[str, str]:
    return dict(zip(labels, cycle(_COLOURS), strict=False))


def walks_chart(
    names: Sequence[str],
    walks: Sequence[Counter[str | None]],
    measured_s: Sequence[tuple[float, float]],
    colours: dict[str, str],
    period: str,
) -> Figure:
    """`measured_s` has the time measured and the length of each `period`.

    One with no measurement has no number, which is not the same as no walks.
    """
    places = list(range(len(names)))
    series: dict[str | None, str] = dict(colours.items())
    if not colours or any(counts[None] for counts in walks):
        series[None] = _GAP_COLOUR if colours else _COLOURS[0]
    hatches = ["" if seconds > _MOSTLY * length_s else "/" for seconds, length_s in measured_s]
    traces: list[Figure] = []
    for label, colour in series.items():
        name = html.escape(label or ("no class" if colours else "walks"), quote=False)
        traces.append(
            {
                "type": "bar",
                "name": name,
                "x": places,
                "y": [counts[label] for counts in walks],
                "marker": {"color": colour, "pattern": {"shape": hatches, "fillmode": "overlay"}},
                "hovertext": [
                    f"{name}: {counts[label]} in {duration_text(seconds)} measured"
                    for counts, (seconds, _) in zip(walks, measured_s, strict=True)
                ],
                "hoverinfo": "text",
            }
        )
    sums = [
        counts.total() if counts or seconds else None
        for counts, (seconds, _) in zip(walks, measured_s, strict=True)
    ]
    traces.append(
        {"type": "scatter", "name": "sum", "mode": "text", "x": places, "y": sums, "text": sums}
        | {"textposition": "top center", "hoverinfo": "skip", "showlegend": False}
    )
    highest = max([3, *filter(None, sums)])
    every = 1 if period == "hour" else 1 + len(names) // 13
    layout = _LAYOUT | {
        "height": 230 if colours else 200,
        "barmode": "stack",
        "showlegend": bool(colours),
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "xaxis": {
            "title": {"text": f"{period.capitalize()} (hatched: only partly measured)"},
            "range": [-0.5, len(names) - 0.5],
            "tickvals": places[::every],
            "ticktext": ["<br>".join(name.rsplit(" ", 1)) for name in names[::every]],
            "tickangle": 0,
            "showgrid": False,
            "zeroline": False,
            "fixedrange": True,
            "automargin": True,
        },
        "yaxis": {
            "title": {"text": f"Walks by {period}"},
            "range": [0, 1.25 * highest],
            "fixedrange": True,
        }
        | ({"dtick": 1} if highest < 5 else {}),
    }
    return {"data": traces, "layout": layout}
