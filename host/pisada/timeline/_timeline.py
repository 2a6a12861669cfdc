"""The timeline, and how it is built, cut and moved to another clock."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, get_args

from pisada.timeline import counts, floor, freezes, intervals, knee, strides, totals, zones
from pisada.timeline.counts import CountSeries
from pisada.timeline.floor import Footfall, Walk
from pisada.timeline.freezes import Freeze
from pisada.timeline.items import Activity, Bout, Entry, Gap, Item, Span
from pisada.timeline.knee import HeelContact, KneeBout, KneeCurve, KneeNote, KneeStride
from pisada.timeline.strides import Stride
from pisada.timeline.totals import HourTotals
from pisada.timeline.zones import Swing, Zone
from pisada_device import records


@dataclass
class Timeline:
    """Each list is in order of time. `measured` and `gaps` never overlap."""

    step_times_s: list[float] = field(default_factory=list)
    bouts: list[Bout] = field(default_factory=list)
    activities: list[Activity] = field(default_factory=list)
    measured: list[Span] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    totals: list[HourTotals] = field(default_factory=list)
    footfalls: list[Footfall] = field(default_factory=list)
    walks: list[Walk] = field(default_factory=list)
    strides: list[Stride] = field(default_factory=list)
    freezes: list[Freeze] = field(default_factory=list)
    zones: list[Zone] = field(default_factory=list)
    swings: list[Swing] = field(default_factory=list)
    counts: list[CountSeries] = field(default_factory=list)
    knee_strides: list[KneeStride] = field(default_factory=list)
    knee_curves: list[KneeCurve] = field(default_factory=list)
    knee_bouts: list[KneeBout] = field(default_factory=list)
    knee_notes: list[KneeNote] = field(default_factory=list)
    heel_contacts: list[HeelContact] = field(default_factory=list)

    @property
    def steps(self) -> int:
        return len(self.step_times_s) + sum(period.steps for period in self.totals)

    @property
    def measured_s(self) -> float:
        unmeasured_s = sum(period.unmeasured_s for period in self.totals)
        return sum(span.duration_s for span in self.measured) - unmeasured_s


ITEM_TYPES: dict[str, type[Item]] = {
    part.name: get_args(part.type)[0] for part in fields(Timeline) if part.name != "step_times_s"
}


def add_run(
    timeline: Timeline, span: Span, entries: Sequence[Entry], setup: Mapping[str, Any]
) -> None:
    """Append a measured stretch, from its pipeline's records and its description of them."""
    timeline.measured.append(span)
    for walk in _steps_by_bout(entries):
        timeline.step_times_s += walk
        timeline.bouts.append(Bout(walk[0], walk[-1], len(walk)))
    timeline.activities += _activities(span, entries, setup.get("classes", []))
    for module in (counts, floor, freezes, intervals, knee, strides, totals, zones):
        for name, items in module.decode(span, entries, setup).items():
            getattr(timeline, name).extend(items)


def _steps_by_bout(entries: Sequence[Entry]) -> list[list[float]]:
    walks: list[list[float]] = []
    for kind, time_s, _ in entries:
        if kind in (records.STEP, records.FIRST_STEP):
            if kind == records.FIRST_STEP or not walks:
                walks.append([])
            walks[-1].append(time_s)
    return walks


def _activities(span: Span, entries: Sequence[Entry], classes: Sequence[str]) -> list[Activity]:
    changes = [
        (
            min(max(time_s, span.start_s), span.end_s),
            classes[values[0]] if values[0] < len(classes) else "unknown",
        )
        for kind, time_s, values in entries
        if kind == records.ACTIVITY
    ]
    ends_s = [start_s for start_s, _ in changes[1:]] + [span.end_s]
    return [
        Activity(start_s, end_s, label)
        for (start_s, label), end_s in zip(changes, ends_s, strict=False)
        if end_s > start_s
    ]


def retimed(timeline: Timeline, convert: Callable[[float], float]) -> Timeline:
    """The same timeline on another clock."""

    def moved(item: Item) -> Any:  # noqa: ANN401
        times_s = {name: getattr(item, name) for name in item.TIMES}
        return replace(item, **{name: convert(s) for name, s in times_s.items() if s is not None})

    return Timeline(
        [convert(time_s) for time_s in timeline.step_times_s],
        **{name: [moved(item) for item in getattr(timeline, name)] for name in ITEM_TYPES},
    )


def clipped(timeline: Timeline, start_s: float, end_s: float) -> Timeline:
    """The part from `start_s` up to, and not including, `end_s`."""
    times_s = timeline.step_times_s
    steps_s = times_s[bisect_left(times_s, start_s) : bisect_left(times_s, end_s)]

    def cut(name: str) -> list[Any]:
        kind, items = ITEM_TYPES[name], getattr(timeline, name)
        if not issubclass(kind, Span):
            return [item for item in items if start_s <= getattr(item, kind.TIMES[0]) < end_s]
        return [
            span.within(start_s, end_s)
            for span in items
            if span.end_s > start_s and span.start_s < end_s
        ]

    bouts = []
    for bout in timeline.bouts:
        first, end = bisect_left(steps_s, bout.start_s), bisect_right(steps_s, bout.end_s)
        if end > first:
            bouts.append(Bout(steps_s[first], steps_s[end - 1], end - first))
    return Timeline(steps_s, bouts, **{name: cut(name) for name in ITEM_TYPES if name != "bouts"})


def extend(timeline: Timeline, later: Timeline) -> None:
    for part in fields(Timeline):
        getattr(timeline, part.name).extend(getattr(later, part.name))


def extent(timeline: Timeline) -> Span | None:
    spans = [*timeline.measured, *timeline.gaps]
    return Span(min(s.start_s for s in spans), max(s.end_s for s in spans)) if spans else None
