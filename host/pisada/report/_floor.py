"""The floor's part of a report: what floor.html shows, worked out from a section."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from statistics import median
from typing import TYPE_CHECKING, Any

from pisada.floor import FloorAnalysis, FloorRecording
from pisada.report import _charts, _floor_walks
from pisada.report._charts import Figure
from pisada.report._days import HOUR_S, Day, totals
from pisada.report._floor_feet import FeetTable, Scale, feet_table, footfalls_of, longest_sequence
from pisada.report._sections import Section
from pisada.timeline import Activity
from pisada.timeline.floor import Footfall, Walk

if TYPE_CHECKING:
    from pisada.report._floor_signal import Signal

_MOST_WALKS_IN_DETAIL = 6


@dataclass(frozen=True)
class Summary:
    """`walks` are counted by class, and under None where no model gave one."""

    walks: Counter[str | None]
    footfalls: int
    walking_s: float
    cadence_spm: float | None
    asymmetry_percent: float | None


@dataclass(frozen=True)
class Detail:
    number: int
    walk: Walk
    sequence: list[Footfall]
    feet: FeetTable | None


class View:
    def __init__(self, section: Section) -> None:
        self._section = section
        self.whole = self.summary(*section.days)
        self.labels = sorted(label for label in self.whole.walks if label is not None)
        self._colours = _floor_walks.colours_for(self.labels)
        analysis = section.analysis
        self.analysis = analysis if isinstance(analysis, FloorAnalysis) else None
        units = [walk.unit for day in section.days for walk in day.timeline.walks]
        self.scale = Scale.of(self.analysis.unit if self.analysis else next(iter(units), "g"))

    def signal(self) -> "Signal | None":
        if not (self.analysis and isinstance(self._section.recording, FloorRecording)):
            return None
        from pisada.report._floor_signal import Signal  # other reports need not wait for SciPy

        return Signal(self._section.recording, self.analysis, self.scale)

    def summary(self, *days: Day) -> Summary:
        walks = [walk for day in days for walk in day.timeline.walks]
        periods = [period for day in days for period in day.timeline.totals]
        sums = totals(*days)
        return Summary(
            sum((hour for day in days for hour in _walks_by_hour(day)), Counter()),
            sum(len(day.timeline.footfalls) for day in days) + sum(p.steps for p in periods),
            sum(w.end_s - w.start_s for w in walks) + sum(p.walking_s for p in periods),
            sums.cadence_spm if sums.hourly else _median(walk.cadence_spm for walk in walks),
            _median(walk.step_time_asymmetry_percent for walk in walks),
        )

    def details(self, day: Day) -> list[Detail]:
        """Of the day's longest walks, in order of time."""
        numbered = sorted(enumerate(day.timeline.walks, 1), key=lambda pair: -pair[1].footfalls)
        details = []
        for number, walk in sorted(numbered[:_MOST_WALKS_IN_DETAIL], key=lambda pair: pair[0]):
            if sequence := longest_sequence(footfalls_of(walk, day.timeline.footfalls)):
                details.append(Detail(number, walk, sequence, feet_table(sequence, self.scale)))
        return details

    def thresholds(self) -> list[str]:
        """A sentence for each way in which footfalls were told from noise."""
        analysis = self.analysis
        if analysis and analysis.procedure == "published":
            return [
                "Published procedure: every peak of the filtered signal above "
                f"{self.scale.amplitude(analysis.setup['threshold'])} and more than "
                f"{1000 * analysis.setup['spacing_s']:g} ms from a higher one is a footfall. "
                "It ends at its eighth peak."
            ]
        setups = [s for s in self._section.setups if s.get("placement", "floor") == "floor"]
        return list(dict.fromkeys(map(self._threshold, setups)))

    def by_day_chart(self) -> Figure:
        days = self._section.days
        return _floor_walks.walks_chart(
            [day.title for day in days],
            [self.summary(day).walks for day in days],
            [(totals(day).measured_s, HOUR_S * len(day.hours)) for day in days],
            self._colours,
            "day",
        )

    def by_hour_chart(self, day: Day) -> Figure:
        measured = [(seconds, float(HOUR_S)) for seconds in day.measured_s_by_hour()]
        return _floor_walks.walks_chart(
            day.hours, _walks_by_hour(day), measured, self._colours, "hour"
        )

    def timeline_chart(self, day: Day) -> Figure:
        """A lane for each class."""
        walks = day.timeline.walks
        lanes = [Activity(w.start_s, w.end_s, w.label) for w in walks if w.label is not None]
        day = replace(day, timeline=replace(day.timeline, activities=lanes))
        figure = _charts.timeline_chart(day, self._colours, None)
        figure["layout"]["yaxis2"]["title"]["text"] = "Walks,<br>steps/min"
        return figure

    def _threshold(self, setup: Mapping[str, Any]) -> str:
        if counts := setup.get("threshold"):
            height = self.scale.amplitude(counts / setup["counts_per_unit"])
            return f"The threshold was set by hand, to a peak of {height} in the filtered signal."
        return (
            "The threshold followed the measured noise, and only footfalls in a rhythm were "
            "counted. Noise and threshold are RMS over a tenth of a second, before the filter."
        )


def _walks_by_hour(day: Day) -> list[Counter[str | None]]:
    hours: list[Counter[str | None]] = [Counter() for _ in day.hours]
    for walk in day.timeline.walks:
        hours[min(int(walk.start_s // HOUR_S), len(hours) - 1)][walk.label] += 1
    for hour, periods in zip(hours, day.totals_by_hour(), strict=True):
        for period in periods:
            hour.update(dict(zip(period.labels, period.labelled_walks, strict=True)))
            hour[None] += period.bouts - sum(period.labelled_walks)
    return [+hour for hour in hours]


def _median(values: Iterable[float | None]) -> float | None:
    """Of their sizes, since a sign is known for some walks and not for others."""
    sizes = [abs(value) for value in values if value is not None]
    return median(sizes) if sizes else None
