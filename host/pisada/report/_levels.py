"""Wear and intensity: the days of an assessment, and a chart of each one's counts."""

import html
import math
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pisada.levels import LEVELS, Assessment, DayLevels, assess
from pisada.levels._assessment import Graded
from pisada.levels._wear import runs_of
from pisada.report._charts import _GAP_COLOUR, _INK, _LAYOUT, Figure, _on_axis, colours_for
from pisada.timeline import Activity
from pisada.wording import duration_text

_COLOURS = dict(zip(LEVELS, ("#56b4e9", "#009e73", "#e69f00", "#a33b00"), strict=True))
_UNWORN_COLOUR = "#d9d2ee"


@dataclass(frozen=True)
class LevelsPart:
    """`name` stands for the date where there is none.

    `activities` are an export's, which has no timeline chart. They count from its first epoch.
    """

    name: str
    assessment: Assessment
    activities: list[Activity] = field(default_factory=list)
    colours = _COLOURS

    @cached_property
    def activity_colours(self) -> dict[str, str]:
        return colours_for([one.label for one in self.activities if one.label != "unknown"])

    def activities_in(self, day: DayLevels) -> dict[str, list[Activity]]:
        first_s, end_s = (
            row * self.assessment.epochs.epoch_s for row in (day.rows.start, day.rows.stop)
        )
        own = [
            a.within(first_s, end_s)
            for a in self.activities
            if a.start_s < end_s and a.end_s > first_s
        ]
        return {label: [a for a in own if a.label == label] for label in self.activity_colours}

    def title(self, day: DayLevels) -> str:
        if day.date is None:
            return self.name if self.assessment.is_short else f"{self.name}, day {day.number}"
        if self.assessment.limits.days == "24h":
            return f"From {self._start(day):%a %d %b %Y, %H:%M}"
        return f"{day.date:%a %d %b %Y}"

    def chart(self, day: DayLevels) -> Figure:
        """A bar for each minute. On a plain scale, the lowest limit would lie on the axis."""
        epochs, limits, graded = self.assessment.epochs, self.assessment.limits, self._minutes
        start = self._start(day) if day.date else None
        since_midnight_s = 3600 * start.hour + 60 * start.minute + start.second if start else 0
        row_0_s = epochs.start_s - day.start_s + since_midnight_s

        first, end = np.searchsorted(graded.first_rows, [day.rows.start, day.rows.stop])
        times_s = row_0_s + graded.first_rows[first:end] * epochs.epoch_s
        rates = graded.counts_per_minute[first:end].round().astype(int)
        top = math.sqrt(1.15 * max(limits.levels_cpm[-1], rates.max(initial=0)))
        traces = [
            self._bands(name, flags[day.rows], row_0_s + day.rows.start * epochs.epoch_s, top)
            for name, flags in (
                ("not worn", epochs.measured & ~self.assessment.worn),
                ("not measured", ~epochs.measured),
            )
        ]
        for level, name in enumerate(LEVELS):
            drawn = (graded.level[first:end] == level) & (rates > 0)
            traces.append(
                {
                    "type": "bar",
                    "name": name,
                    "x": [_on_axis(time_s) for time_s in times_s[drawn].tolist()],
                    "y": np.sqrt(rates[drawn]).round(2).tolist(),
                    "customdata": rates[drawn].tolist(),
                    "width": 1000 * graded.length_s,
                    "offset": 0,
                    "marker": {"color": _COLOURS[name], "line": {"width": 0}},
                    "hovertemplate": "%{x}: %{customdata:,} counts/min",
                }
            )
        traces += [
            {
                "type": "bar",
                "name": label,
                "x": [_on_axis(row_0_s + span.start_s) for span in spans],
                "y": [0.12 * top] * len(spans),
                "base": 1.03 * top,
                "width": [1000 * span.duration_s for span in spans],
                "offset": 0,
                "marker": {"color": self.activity_colours[label], "line": {"width": 0}},
                "hovertext": [
                    f"{html.escape(label)}, {duration_text(s.duration_s)}" for s in spans
                ],
                "hoverinfo": "text",
            }
            for label, spans in self.activities_in(day).items()
        ]

        shown_s = [since_midnight_s, since_midnight_s + day.end_s - day.start_s]
        if epochs.duration_s <= 6 * 3600:
            shown_s = [row_0_s + row * epochs.epoch_s for row in (day.rows.start, day.rows.stop)]
        heights = [math.sqrt(limit) for limit in limits.levels_cpm]
        line = {"width": 1, "dash": "dot", "color": _INK}
        layout = _LAYOUT | {
            "height": 190,
            "margin": {"l": 90, "r": 20, "t": 25, "b": 40},
            "title": {"text": self.title(day), "x": 0, "font": {"size": 13, "weight": 600}},
            "barmode": "overlay",
            "xaxis": {
                "type": "date",
                "title": {"text": self._axis_title(day), "standoff": 4},
                "range": [_on_axis(time_s) for time_s in shown_s],
                "tickformat": "%H:%M" if epochs.duration_s > 900 else "%H:%M:%S",
            },
            "yaxis": {
                "title": {"text": "Counts/min"},
                "range": [0, 1.15 * top if self.activity_colours else top],
                "tickvals": heights,
                "ticktext": [f"{limit:,g}" for limit in limits.levels_cpm],
                "fixedrange": True,
            },
            "shapes": [
                {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y, "line": line}
                for y in heights
            ],
        }
        return {"data": traces, "layout": layout}

    @cached_property
    def _minutes(self) -> Graded:
        """Single epochs would be too many to draw."""
        assessment = self.assessment
        if assessment.limits.per_epoch:
            assessment = assess(assessment.epochs, replace(assessment.limits, per_epoch=False))
        return assessment.graded

    def _start(self, day: DayLevels) -> datetime:
        return datetime.fromtimestamp(day.start_s, self.assessment.epochs.zone)

    def _axis_title(self, day: DayLevels) -> str:
        if day.date is None:
            return "Time from the start"
        start = self._start(day)
        if (start + timedelta(1)).utcoffset() == start.utcoffset():
            return ""
        return f"Time at UTC{start:%z} (the clocks change on this day)"

    def _bands(self, name: str, flags: NDArray[np.bool_], start_s: float, top: float) -> Figure:
        epoch_s = self.assessment.epochs.epoch_s
        firsts, ends = runs_of(flags)
        lengths_s = ((ends - firsts) * epoch_s).tolist()
        hatched = {"color": _GAP_COLOUR, "pattern": {"shape": "/"}}
        return {
            "type": "bar",
            "name": name,
            "x": [_on_axis(start_s + row * epoch_s) for row in firsts.tolist()],
            "y": [top] * len(lengths_s),
            "width": [1000 * length_s for length_s in lengths_s],
            "offset": 0,
            "marker": {"color": _UNWORN_COLOUR} if name == "not worn" else hatched,
            "hovertext": [f"{name}, {duration_text(length_s)}" for length_s in lengths_s],
            "hoverinfo": "text",
        }
